import { bodyText } from "./decoding/_body_text.ts";
import { FeedError } from "./feed_error.ts";
import { readOpmlList } from "./lists/_opml_list.ts";
import { readPlainList, startsAsPlainList } from "./lists/_plain_list.ts";
import { describe, describeBinary } from "./sniffing/_describe.ts";
import { sniff } from "./sniffing/_sniff.ts";
import type { SubscriptionList } from "./types.ts";

/**
 * Reads an OPML file, or a plain list with one URL a line. A line that cannot be read becomes a
 * complaint, and the rest go in.
 *
 * @throws {FeedError} If the body is something else, such as a feed or a web page.
 *
 * @example
 * ```ts
 * import { readSubscriptions } from "@feedclock/feedclock/feed";
 * import assert from "node:assert/strict";
 *
 * const { subscriptions, complaints } = readSubscriptions("# News\nfeed://example.com/rss\noops");
 * assert.deepEqual(subscriptions, [{ url: "http://example.com/rss" }]);
 * assert.equal(complaints[0].line, 3);
 * ```
 */
export function readSubscriptions(body: Uint8Array | string): SubscriptionList {
  const text = bodyText(body);
  if (startsAsPlainList(text)) return readPlainList(text);
  const sniffed = sniff(text);
  if (sniffed.kind === "opml") return readOpmlList(text);
  const binary = describeBinary(body);
  if (!binary && (sniffed.kind === "text" || sniffed.kind === "empty")) return readPlainList(text);
  const looks = binary ?? describe(text, sniffed);
  throw new FeedError("not-a-list", `The body is not a list of feeds: it is ${looks}`);
}
