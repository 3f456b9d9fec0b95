import { createHmac } from "node:crypto";
import type { Entry } from "../../feed/types.ts";
import { FetchError } from "../../fetch/fetch_error.ts";
import {
  type Ask,
  type Client,
  isSuccess,
  LONGEST_ABSENCE,
  request,
  retryAfter,
  statusFailure,
} from "../../fetch/request_path.ts";
import { utf8 } from "../../internal/bytes.ts";
import { digest } from "../../internal/hash.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import { SECOND } from "../../internal/units.ts";
import type { UpdatedEvent } from "../events.ts";
import { Receipt } from "../poll/_receipt.ts";

/** Statuses that say that the receiver is in trouble, and nothing about one message. */
const UNAVAILABLE = [408, 429, 502, 503, 504];

/** The server that webhooks are posted to. */
export class Receiver {
  readonly #client: Client;
  readonly #url: URL;
  readonly #key: Uint8Array | undefined;
  /** The end of its `Retry-After` is noted under this key, for other workers and later runs. */
  readonly #note: string;
  /** The events during which it was down. Their other entries wait, and so keep their order. */
  readonly #failures = new WeakMap<UpdatedEvent, FetchError>();

  constructor(client: Client, url: URL, key: Uint8Array | undefined) {
    this.#client = client;
    this.#url = url;
    this.#key = key;
    this.#note = `webhook-${digest(url.href)}`;
  }

  async post(entry: Entry, event: UpdatedEvent): Promise<void> {
    const earlier = this.#failures.get(event);
    if (earlier) throw earlier;
    const { notes, now = Date.now, signal } = Receipt.of(event)?.poller ?? {};
    try {
      const wait = (await notes?.get<number>(this.#note) ?? 0) - now();
      if (wait > 0 && wait <= LONGEST_ABSENCE) {
        const message = `The webhook's receiver asked us to wait, for ${
          Math.ceil(wait / SECOND)
        } s more`;
        throw new FetchError("http", message, { url: this.#url.href, httpStatus: 429 });
      }
      const reply = await request(this.#client, { ...this.#message(entry, event), signal });
      if (isSuccess(reply.status)) return;
      const asked = retryAfter(reply.headers, now());
      if (asked) await notes?.set(this.#note, now() + asked);
      throw statusFailure(reply);
    } catch (thrown) {
      if (!(thrown instanceof FetchError)) throw thrown;
      const { code, message, url, httpStatus, headers } = thrown;
      // The path of a webhook is often its only secret, so an error names the origin alone.
      const options = { url: this.#url.origin, httpStatus, headers };
      const error = new FetchError(code, message.replace(` (${url})`, ""), options);
      if (!httpStatus || UNAVAILABLE.includes(httpStatus)) this.#failures.set(event, error);
      throw error;
    }
  }

  #message(entry: Entry, event: UpdatedEvent): Ask {
    const { url, settings } = event;
    // Receivers check the signature's time against their own clock, so it is always the real one.
    const sentAt = new Date();
    const data = { feed: maskPasswords(url), ...entry, data: settings.data };
    const body = JSON.stringify({ type: "entry.new", timestamp: sentAt, data });
    // With the date, since a feed may use an id again for a new entry.
    const identity = [Receipt.of(event)?.feedKey ?? url, entry.id, entry.published];
    const id = `msg_${digest(JSON.stringify(identity))}`;
    const timestamp = String(Math.floor(sentAt.getTime() / SECOND));
    const headers: Record<string, string> = {
      ...this.#client.headers,
      "accept": "*/*",
      "content-type": "application/json",
      "webhook-id": id,
      "webhook-timestamp": timestamp,
    };
    if (this.#key) {
      const hmac = createHmac("sha256", this.#key).update(`${id}.${timestamp}.${body}`);
      headers["webhook-signature"] = `v1,${hmac.digest("base64")}`;
    }
    // A redirect would turn the POST into a GET, whose success would lose the entry.
    const bytes = utf8(body) as Uint8Array<ArrayBuffer>;
    return { url: this.#url, method: "POST", headers, body: bytes, redirect: "manual" };
  }
}
