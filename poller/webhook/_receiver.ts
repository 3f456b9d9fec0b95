import { createHmac } from "node:crypto";
import type { Entry } from "../../feed/types.ts";
import { FetchError } from "../../fetch/fetch_error.ts";
import {
  type Ask,
  type Client,
  isSuccess,
  request,
  retryAfter,
  statusFailure,
} from "../../fetch/request_path.ts";
import { utf8 } from "../../internal/bytes.ts";
import { digest } from "../../internal/hash.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import { SECOND } from "../../internal/units.ts";
import type { UpdatedEvent } from "../events.ts";
import { NotedPause } from "../health/_noted_pause.ts";
import { Receipt } from "../poll/_receipt.ts";

/** Statuses that may be about one message alone. Any other says that the receiver takes none. */
const REFUSALS = [400, 403, 406, 409, 413, 422, 451, 500];

/** The server that webhooks are posted to. */
export class Receiver {
  readonly #client: Client;
  readonly #url: URL;
  readonly #keys: Uint8Array[];
  readonly #pause: NotedPause;
  /** The events during which it was down. Their other entries wait, and so keep their order. */
  readonly #failures = new WeakMap<UpdatedEvent, FetchError>();

  constructor(client: Client, url: URL, keys: Uint8Array[]) {
    this.#client = client;
    this.#url = url;
    this.#keys = keys;
    this.#pause = new NotedPause(url.href);
  }

  async post(entry: Entry, event: UpdatedEvent): Promise<void> {
    const earlier = this.#failures.get(event);
    if (earlier) throw earlier;
    const { notes, now = Date.now, signal } = Receipt.of(event)?.poller ?? {};
    try {
      const seconds = Math.ceil(await this.#pause.left(notes, now()) / SECOND);
      if (seconds > 0) {
        const message = `The webhook's receiver asked us to wait, for ${seconds} s more`;
        throw new FetchError("http", message, { url: this.#url.href });
      }
      const message = this.#message(entry, event, now());
      const reply = await request(this.#client, { ...message, signal });
      if (isSuccess(reply.status)) return;
      const asked = retryAfter(reply.headers, now());
      if (asked) await this.#pause.extend(notes, now(), asked);
      throw statusFailure(reply);
    } catch (thrown) {
      if (!(thrown instanceof FetchError)) throw thrown;
      const error = this.#withoutPath(thrown);
      if (!REFUSALS.includes(error.httpStatus!)) this.#failures.set(event, error);
      throw error;
    }
  }

  /** The path of a webhook is often its only secret, so an error names the origin alone. */
  #withoutPath({ code, message, url, httpStatus, headers }: FetchError): FetchError {
    const { origin } = this.#url;
    const cause = message.replace(` (${url})`, "").replace(/https?:\/\/[^\s)]+/g, origin);
    return new FetchError(code, cause, { url: origin, httpStatus, headers });
  }

  #message(entry: Entry, event: UpdatedEvent, now: number): Ask {
    const { url, settings } = event;
    const date = entry.published ?? entry.updated;
    const data = { feed: maskPasswords(url), ...entry, data: settings.data };
    // The time of the event, which a retry does not change, and not that of the attempt.
    const body = JSON.stringify({ type: "entry.new", timestamp: date ?? new Date(now), data });
    // With the date, since a feed may use an id again for a new entry.
    const id = `msg_${digest(JSON.stringify([Receipt.of(event)?.feedKey ?? url, entry.id, date]))}`;
    // Receivers check this against their own clock, so it is always the real time.
    const timestamp = String(Math.floor(Date.now() / SECOND));
    const headers: Record<string, string> = {
      ...this.#client.headers,
      "accept": "*/*",
      "content-type": "application/json",
      "webhook-id": id,
      "webhook-timestamp": timestamp,
    };
    const signatures = this.#keys.map((key) =>
      `v1,${createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64")}`
    );
    if (signatures.length > 0) headers["webhook-signature"] = signatures.join(" ");
    // A redirect would turn the POST into a GET, whose success would lose the entry.
    const bytes = utf8(body) as Uint8Array<ArrayBuffer>;
    return { url: this.#url, method: "POST", headers, body: bytes, redirect: "manual" };
  }
}
