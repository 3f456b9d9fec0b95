import { FeedError } from "../../feed/feed_error.ts";
import { FetchError } from "../../fetch/fetch_error.ts";
import {
  applyTo,
  type ByteBudget,
  checkHeaders,
  harmlessHeaders,
  isOutOfDescriptors,
  isSameSite,
  isSuccess,
  type Reply,
  request,
  type Share,
  statusFailure,
  type Validators,
} from "../../fetch/request_path.ts";
import { digest } from "../../internal/hash.ts";
import type { Config } from "../_config.ts";
import { NotSent, type Permit } from "../dispatch/_permit.ts";
import { type DocumentOptions, FeedDocument } from "../entries/_document.ts";
import type { CredentialWatch } from "../health/_credentials.ts";
import type { Hosts } from "../health/_hosts.ts";
import type { Network } from "../health/_network.ts";
import type { Answer, ErrorAnswer } from "../policy/_decide.ts";
import { ownHeaders } from "../policy/_join.ts";
import { type Address, LONGEST_URL, type State } from "../record/_state.ts";

/** What requests are sent with, and who learns from their answers. */
export interface Sender {
  config: Pick<Config, "client" | "extra">;
  bytes: ByteBudget;
  credentials: CredentialWatch;
  hosts: Hosts;
  /** Left out if a failure would say nothing about our own network. */
  network?: Network;
  signal?: AbortSignal;
}

/** How a request of a session differs from the plainest one. */
export interface Asking {
  validators?: Validators;
  /** A body with this hash is known, and need not be read. */
  knownHash?: string;
  /** The user's credentials must not be sent. By default, if the URL is not on the feed's site. */
  strayed?: boolean;
}

/** The requests of one poll: for the feed, and for whatever that leads to. */
export class Session {
  readonly url: URL;
  readonly state: State;
  /** The feed that discovery is about to ask for. */
  candidate: Address["announced"];
  readonly #sender: Sender;
  readonly #permit: Permit;
  #share: Share | undefined;

  /** `permit` already allows the first request. */
  constructor(sender: Sender, permit: Permit, url: string, state: State) {
    this.#sender = sender;
    this.#permit = permit;
    this.url = new URL(url);
    this.state = state;
  }

  /** Sends the request that the permit allows, and says what the reply is. */
  async ask(url: URL, asking: Asking): Promise<Answer> {
    const { config: { client, extra }, hosts, network, bytes, signal } = this.#sender;
    const { state } = this;
    let reply: Reply | undefined;
    let error: FetchError | undefined;
    try {
      reply = await request(client, {
        url,
        ...this.#headersFor(url, asking),
        signal,
        validators: asking.validators,
        share: this.#share = bytes.share(state.address.size),
        waited: state.address.lastError?.code === "redirect",
        pacer: this.#permit,
      });
    } catch (thrown) {
      if (!(thrown instanceof FetchError)) throw thrown;
      error = thrown;
    }
    const now = client.now();
    const host = this.#permit.hostName;
    // The lack is ours, so the feed is put off and not blamed.
    if (error && isOutOfDescriptors(error)) throw new NotSent("descriptors", host);
    const isOffline = network?.observe(host, error, state, now);
    const asker = { url: this.url.href, waitsFor: state.plan.waitsFor };
    // Before the host is freed, or its next feed would be sent in spite of a 429.
    const isRefusal = reply && hosts.observeReply(host, reply, asker, now);
    if (error?.code === "timeout" && !isOffline) hosts.observeTimeout(host, asker, now);
    this.#permit.answered();
    if (!reply) return { kind: "error", error: error!, isOffline };
    try {
      return judge(reply, asking, { isKnown: !!state.publisher.bodyHash, extra });
    } catch (thrown) {
      const restsUntil = isRefusal ? hosts.restsUntil(host, now) : undefined;
      return { ...errorAnswer(thrown, reply), restsUntil };
    }
  }

  /** Waits for a turn at the URL's host, and asks. */
  async askNext(url: URL, asking: Asking = {}): Promise<Answer> {
    // Room held during the wait could be the room that the feeds ahead of us need.
    this.close();
    await this.#permit.waitAt(url.host);
    return await this.ask(url, asking);
  }

  /** `askNext` for what the poll can do without. Nothing if the host may not be asked now. */
  async tryNext(url: URL, asking?: Asking): Promise<Answer | undefined> {
    try {
      return await this.askNext(url, asking);
    } catch (error) {
      this.#sender.signal?.throwIfAborted();
      if (error instanceof NotSent) return undefined;
      throw error;
    }
  }

  /** Gives back the room that the last body took. */
  close(): void {
    this.#share?.release();
  }

  #headersFor(
    url: URL,
    { strayed }: Asking,
  ): { headers: Record<string, string>; foreignHeaders: Record<string, string> } {
    const { config: { client }, credentials } = this.#sender;
    strayed ??= this.state.subscription.strayed || url !== this.url && !isSameSite(this.url, url);
    if (!strayed) credentials.goTo(url);
    const shared = strayed ? harmlessHeaders(client.headers) : client.headers;
    const own = ownHeaders(url.href, this.state.subscription);
    const headers = own ? { ...shared, ...checkHeaders("headers", own) } : shared;
    return { headers, foreignHeaders: shared };
  }
}

function judge(
  reply: Reply,
  { validators, knownHash }: Asking,
  reading: Pick<DocumentOptions, "isKnown" | "extra">,
): Answer {
  const { status, bytes, headers, url } = reply;
  const movedTo = storable(reply.movedTo);
  if (status === 410) return { kind: "gone", reply };
  // Only the URL that gave us a feed can say that it is the same, and is known to be one.
  const isKnownUrl = validators?.issuer !== undefined && applyTo(validators, url);
  if (status === 304 && isKnownUrl) return { kind: "same", reply, movedTo };
  if (!isSuccess(status)) throw statusFailure(reply);
  const bodyHash = digest(bytes);
  if (bodyHash === knownHash) return { kind: "same", reply, movedTo };
  const contentType = headers.get("content-type");
  const document = new FeedDocument(bytes, { url, contentType, ...reading });
  return { kind: "changed", reply, bodyHash, document, movedTo };
}

/** The answer for a reply that is no feed. Any other error is thrown again. */
export function errorAnswer(error: unknown, reply: Reply): ErrorAnswer {
  if (!(error instanceof FetchError || error instanceof FeedError)) throw error;
  return { kind: "error", error, reply };
}

/** A feed whose new URL is too long to store stays where it is, and is followed each time. */
export function storable(url: string | undefined): string | undefined {
  return url && url.length <= LONGEST_URL ? url : undefined;
}
