import { FeedError } from "../../feed/feed_error.ts";
import { FetchError } from "../../fetch/fetch_error.ts";
import {
  applyTo,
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
import { MINUTE } from "../../internal/units.ts";
import type { RoundContext } from "../dispatch/_context.ts";
import { NotSent, type Permit } from "../dispatch/_permit.ts";
import { FeedDocument } from "../entries/_document.ts";
import type { Answer, ErrorAnswer } from "../policy/_decide.ts";
import { LONGEST_URL, type State } from "../record/_state.ts";
import { ownHeaders } from "../subscriptions/_move.ts";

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
  readonly #context: RoundContext;
  readonly #permit: Permit;
  #share: Share | undefined;

  /** `permit` already allows the first request. */
  constructor(context: RoundContext, permit: Permit, url: string, state: State) {
    this.#context = context;
    this.#permit = permit;
    this.url = new URL(url);
    this.state = state;
  }

  /** Sends the request that the permit allows, and says what the reply is. */
  async ask(url: URL, asking: Asking): Promise<Answer> {
    const { config: { client }, hosts, network, bytes, signal } = this.#context;
    const { state } = this;
    let reply: Reply | undefined;
    let error: FetchError | undefined;
    try {
      reply = await request(client, {
        url,
        ...this.#headersFor(url, asking),
        signal,
        validators: asking.validators,
        share: this.#share = bytes.share(state.size),
        waited: state.lastError?.code === "redirect",
        pacer: this.#permit,
      });
    } catch (thrown) {
      if (!(thrown instanceof FetchError)) throw thrown;
      error = thrown;
    }
    const now = client.now();
    if (error && isOutOfDescriptors(error)) {
      // The lack is ours, so the feed is put off and not blamed.
      throw new NotSent({ state, wait: { after: "hold", now: now + MINUTE, paused: false } });
    }
    const host = this.#permit.hostName;
    const outageUntil = network.observe(host, error, state, now);
    // Before the host is freed, or its next feed would be sent in spite of a 429.
    const rest = reply ? hosts.observeReply(host, reply, now) : undefined;
    if (error?.code === "timeout" && !outageUntil) hosts.observeTimeout(host, this.url.href, now);
    this.#permit.answered();
    if (!reply) return { kind: "error", error: error!, outageUntil };
    try {
      return judge(reply, state, asking);
    } catch (thrown) {
      return { ...errorAnswer(thrown, reply), rest };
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
      if (error instanceof NotSent && error.outcome.wait) return undefined;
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
    const { config: { client }, credentials } = this.#context;
    strayed ??= this.state.strayed || url !== this.url && !isSameSite(this.url, url);
    if (!strayed) credentials.goTo(url);
    const shared = strayed ? harmlessHeaders(client.headers) : client.headers;
    const own = ownHeaders(url.href, this.state);
    const headers = own ? { ...shared, ...checkHeaders("headers", own) } : shared;
    return { headers, foreignHeaders: shared };
  }
}

function judge(reply: Reply, state: State, { validators, knownHash }: Asking): Answer {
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
  const document = new FeedDocument(bytes, { url, contentType, isKnown: !!state.bodyHash });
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
