import { createClient } from "../fetch/request_path.ts";
import type { ClientOptions } from "../fetch/types.ts";
import { ArgumentError } from "../internal/argument_error.ts";
import { refuse } from "../internal/arguments.ts";
import { parseUrl } from "../internal/url.ts";
import { entryHandler } from "./delivery/_entry_handler.ts";
import type { PollHandler } from "./events.ts";
import type { EachEntryOptions } from "./options.ts";
import type { Receiver } from "./webhook/_receiver.ts";

const SECRET =
  /^(?:whsec_)?((?:[A-Za-z\d+/]{4})*[A-Za-z\d+/]{2}(?:[A-Za-z\d+/]{2}|[A-Za-z\d+/]=?|==)?)$/;

/** Options for {@linkcode webhookHandler}. Those of the client are for the receiver alone. */
export interface WebhookOptions
  extends Omit<EachEntryOptions, "to">, Omit<ClientOptions, "maxBytes" | "now"> {
  /**
   * What to post: a Standard Webhooks event, or a message for Discord or Slack. By default, the
   * format that the URL's host is known to take, or else "standard".
   */
  format?: "standard" | "discord" | "slack";
  /**
   * Signs each message: `whsec_` and a key in base64, as the receiver has it. While a secret is
   * being replaced, give both with a space between them. By default, messages are not signed.
   */
  secret?: string;
}

/**
 * Makes a handler that posts each new entry to `url`, with the order and the retries of
 * `eachEntry`. In the Standard Webhooks format, the body is
 * `{ type: "entry.new", timestamp, data: { feed, ...entry } }`, and a retry has the same `webhook-id`.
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
  const { format } = options;
  if (format !== undefined && !["standard", "discord", "slack"].includes(format)) {
    refuse("invalid-option", "format", '"standard", "discord" or "slack"', format);
  }
  let receiver: Receiver;
  return entryHandler({
    name: target.href,
    action: (entry, event, { key }) => receiver.post(entry, event, key),
    async inTurn(call): Promise<unknown> {
      const { Receiver } = await import("./webhook/_receiver.ts");
      return await (receiver ??= new Receiver(client, target, keys, format)).inTurn(call);
    },
  }, { ...options, to: undefined });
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
