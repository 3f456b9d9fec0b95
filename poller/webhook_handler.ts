import { createClient, httpUrl } from "../fetch/request_path.ts";
import type { ClientOptions } from "../fetch/types.ts";
import { ArgumentError } from "../internal/argument_error.ts";
import { eachEntry, type EachEntryOptions } from "./each_entry.ts";
import type { PollHandler } from "./events.ts";
import type { Receiver } from "./webhook/_receiver.ts";

/** Options for {@linkcode webhookHandler}. Those of the client are for the receiver alone. */
export interface WebhookOptions extends EachEntryOptions, Omit<ClientOptions, "maxBytes" | "now"> {
  /** Signs each message: `whsec_` and a key in base64, as the receiver has it. By default, unsigned. */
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
  const target = httpUrl(url);
  const key = options.secret === undefined ? undefined : decodeSecret(options.secret);
  let receiver: Receiver | undefined;
  return eachEntry(async (entry, event) => {
    const { Receiver } = await import("./webhook/_receiver.ts");
    await (receiver ??= new Receiver(client, target, key)).post(entry, event);
  }, options);
}

function decodeSecret(secret: string): Uint8Array {
  const base64 = typeof secret === "string" ? secret.trim().replace(/^whsec_/, "") : "";
  if (
    /^(?:[A-Za-z\d+/]{4})*(?:[A-Za-z\d+/]{4}|[A-Za-z\d+/]{3}=?|[A-Za-z\d+/]{2}(?:==)?)$/.test(
      base64,
    )
  ) {
    return Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  }
  // The value is not shown, as it is a secret.
  const message =
    'The webhook secret must be "whsec_" and a key in base64, of 24 to 64 random bytes';
  throw new ArgumentError("invalid-option", message);
}
