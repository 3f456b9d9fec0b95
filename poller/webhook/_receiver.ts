import { createHmac } from "node:crypto";
import { unescape } from "node:querystring";
import type { Entry } from "../../feed/types.ts";
import { FetchError } from "../../fetch/fetch_error.ts";
import {
  type Ask,
  type Client,
  isSuccess,
  reasonIn,
  type Reply,
  request,
  retryAfter,
  statusFailure,
} from "../../fetch/request_path.ts";
import { utf8 } from "../../internal/bytes.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import { SECOND } from "../../internal/units.ts";
import { withGrace } from "../../internal/wait.ts";
import { HandlerTimeout } from "../delivery/_handler_timeout.ts";
import { GRACE, Receipt } from "../delivery/_receipt.ts";
import type { UpdatedEvent } from "../events.ts";
import {
  type ChatFormat,
  chatMessage,
  chatRetryAfter,
  formatFor,
  postingUrl,
} from "./_chat_formats.ts";

/** Statuses that may be about one message alone. Any other says that the receiver takes none. */
const REFUSALS = [400, 403, 406, 409, 413, 422, 451, 500];
/** Shorter parts of a path, such as "api", are no secrets, and hiding them would garble the text. */
const SHORTEST_SECRET = 5;

/** The server that webhooks are posted to. Its errors tell `eachEntry` when to try again. */
export class Receiver {
  readonly #client: Client;
  readonly #url: URL;
  readonly #keys: Uint8Array[];
  readonly #format: "standard" | ChatFormat;
  /** The end of a quota that is used up: by the poller's clock, which may stand still, and the real one. */
  #quotaEnd = { own: 0, real: 0 };
  /** The last of the posts to a chat that are under way or in line. */
  #lastPost: Promise<unknown> | undefined;

  constructor(client: Client, url: URL, keys: Uint8Array[], format = formatFor(url)) {
    this.#client = client;
    this.#url = postingUrl(url);
    this.#keys = keys;
    this.#format = format;
  }

  /** A chat bans those who keep passing its quota, so the posts of all feeds go one at a time. */
  async inTurn(post: () => unknown): Promise<unknown> {
    if (this.#format === "standard") return await post();
    const posted = this.#lastPost = Promise.resolve(this.#lastPost).then(post, (error) => {
      // The rest of the line would fare no better.
      if (error?.retryAfter || error?.isDown) throw error;
      if (error instanceof HandlerTimeout) {
        throw Object.assign(new Error("An earlier post to the webhook has timed out"), {
          isDown: true,
        });
      }
      return post();
    });
    return await posted.finally(() => {
      if (this.#lastPost === posted) this.#lastPost = undefined;
    });
  }

  async post(entry: Entry, event: UpdatedEvent, key: string): Promise<void> {
    const { now = Date.now, signal } = Receipt.of(event)?.poller ?? {};
    const left = Math.min(this.#quotaEnd.own - now(), this.#quotaEnd.real - performance.now());
    if (left > 0) {
      throw Object.assign(new Error("The webhook's quota is used up"), { retryAfter: left });
    }
    let reply: Reply;
    try {
      const message = this.#message(entry, event, key, now());
      reply = await withGrace(
        signal,
        GRACE,
        (signal) => request(this.#client, { ...message, signal }),
      );
    } catch (thrown) {
      throw thrown instanceof FetchError ? this.#failure(thrown, "", undefined) : thrown;
    }
    const wait = chatRetryAfter(this.#format, reply);
    const asked = reply.status === 429 ? wait : undefined;
    if (wait && !asked) this.#quotaEnd = { own: now() + wait, real: performance.now() + wait };
    if (isSuccess(reply.status)) return;
    const reason = reasonIn(reply, (text) => this.#withoutSecrets(text));
    throw this.#failure(statusFailure(reply), reason, asked ?? retryAfter(reply.headers, now()));
  }

  /** The path of a webhook is often its only secret, so an error names the origin alone. */
  #failure(error: FetchError, reason: string, wait: number | undefined): FetchError {
    const { code, message, url, httpStatus, headers } = error;
    const { origin } = this.#url;
    const what = message.replace(` (${url})`, "").replace(/https?:\/\/[^\s)]+/g, origin);
    const text = this.#withoutSecrets(what) + (reason && `: ${reason}`);
    const failure = new FetchError(code, text, { url: origin, httpStatus, headers });
    return Object.assign(
      failure,
      wait ? { retryAfter: wait } : { isDown: !REFUSALS.includes(httpStatus!) },
    );
  }

  /** A receiver may quote what it was asked for, in whole or in parts, escaped or not. */
  #withoutSecrets(text: string): string {
    const { pathname, search, password } = this.#url;
    const wholes = [pathname + search, pathname, password].flatMap((all) => [all, unescape(all)]);
    // No way of escaping changes these parts.
    const parts = wholes.flatMap((whole) => whole.split(/[^\p{L}\d_-]+/u));
    const secrets = wholes.filter((whole) => whole.length > 1)
      .concat(parts.filter((part) => part.length >= SHORTEST_SECRET));
    return secrets.reduce((shown, secret) => shown.replaceAll(secret, "***"), text);
  }

  #message(entry: Entry, event: UpdatedEvent, key: string, now: number): Ask {
    const body = JSON.stringify(this.#payload(entry, event, now));
    // Receivers check this against their own clock, so it is always the real time.
    const timestamp = String(Math.floor(Date.now() / SECOND));
    const headers: Record<string, string> = {
      ...this.#client.headers,
      "accept": "*/*",
      "content-type": "application/json",
      "webhook-id": key,
      "webhook-timestamp": timestamp,
    };
    const signatures = this.#keys.map((secret) =>
      `v1,${createHmac("sha256", secret).update(`${key}.${timestamp}.${body}`).digest("base64")}`
    );
    if (signatures.length > 0) headers["webhook-signature"] = signatures.join(" ");
    const bytes = utf8(body) as Uint8Array<ArrayBuffer>;
    // A redirect would turn the POST into a GET, whose success would lose the entry.
    return {
      url: this.#url,
      method: "POST",
      headers,
      body: bytes,
      redirect: "manual",
      excerpt: true,
    };
  }

  #payload(entry: Entry, event: UpdatedEvent, now: number): object {
    const { url, settings } = event;
    if (this.#format !== "standard") {
      return chatMessage(this.#format, entry, { title: settings.name ?? event.feed?.title, url });
    }
    const data = { feed: maskPasswords(url), ...entry, data: settings.data };
    // The time of the event, which a retry does not change, and not that of the attempt.
    return {
      type: "entry.new",
      timestamp: entry.published ?? entry.updated ?? new Date(now),
      data,
    };
  }
}
