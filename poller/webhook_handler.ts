import { createClient } from "../fetch/request_path.ts";
import type { ClientOptions } from "../fetch/types.ts";
import { ArgumentError } from "../internal/argument_error.ts";
import { parseUrl } from "../internal/url.ts";
import { eachEntry, type EachEntryOptions } from "./each_entry.ts";
import type { PollHandler } from "./events.ts";
import { Receipt } from "./poll/_receipt.ts";
import type { Receiver } from "./webhook/_receiver.ts";

const SECRET =
  /^(?:whsec_)?((?:[A-Za-z\d+/]{4})*[A-Za-z\d+/]{2}(?:[A-Za-z\d+/]{2}|[A-Za-z\d+/]=?|==)?)$/;

/** Options for {@linkcode webhookHandler}. Those of the client are for the receiver alone. */
export interface WebhookOptions extends EachEntryOptions, Omit<ClientOptions, "maxBytes" | "now"> {
  /**
   * Signs each message: `whsec_` and a key in base64, as the receiver has it. While a secret is
   * being replaced, give both with a space between them. By default, messages are not signed.
   */
  secret?: string;
}

/**
 * Makes a handler that posts each new entry to `url`, oldest first, by the Standard Webhooks
 * scheme. The body is `{ type: "entry.new", timestamp, data: { feed, ...entry } }`. An entry that
 * the receiver does not accept is kept, and is posted again later with the same `webhook-id`.
 *
 * @example
 * ```ts
 * import { openStore, Poller, webhookHandler } from "@feedclock/feedclock";
 * import assert from "node:assert/strict";
 *
 * const titles: string[] = [];
 * await using receiver = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
 *   titles.push((await request.json()).data.title);
 *   return new Response(null, { status: 204 });
 * });
 *
 * const fetch = () => new Response("<rss><channel><item><title>Hello</title></item></channel></rss>");
 * await using store = await openStore(":memory:");
 * const poller = new Poller({ store, fetch });
 * await poller.add("https://example.com/feed.xml");
 * await poller.pollDue(webhookHandler(`http://127.0.0.1:${receiver.addr.port}/`));
 * assert.deepEqual(titles, ["Hello"]);
 * ```
 *
 * @throws {ArgumentError} If the URL, the secret or an option cannot be used.
 */
export function webhookHandler(url: string | URL, options: WebhookOptions = {}): PollHandler {
  const client = createClient(options);
  const target = parseUrl(String(url));
  if (!target || !/^https?:$/.test(target.protocol)) {
    // The value is not shown, as its path may be a secret.
    throw new ArgumentError("invalid-url", "The webhook's URL must start with http:// or https://");
  }
  const keys = options.secret === undefined
    ? []
    : (typeof options.secret === "string" ? options.secret : "").trim().split(/\s+(?=whsec_)/).map(
      decodeSecret,
    );
  let receiver: Receiver | undefined;
  const postEach = eachEntry(async (entry, event) => {
    const { Receiver } = await import("./webhook/_receiver.ts");
    await (receiver ??= new Receiver(client, target, keys)).post(entry, event);
  }, options);
  return async (event) => {
    await postEach(event);
    // A receiver that is down fails all of a feed's entries with one error, which is reported once.
    const errors = event.type === "updated" && Receipt.of(event)?.errors;
    if (errors) errors.splice(0, Infinity, ...new Set(errors));
  };
}

function decodeSecret(secret: string): Uint8Array {
  const [, base64] = SECRET.exec(secret) ?? [];
  if (base64) return Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  // The value is not shown, as it is a secret.
  throw new ArgumentError(
    "invalid-option",
    'The webhook secret must be "whsec_" and a key in base64',
  );
}
