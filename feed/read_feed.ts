import { bodyText } from "./decoding/_body_text.ts";
import { encodingComplaint } from "./decoding/_encoding_complaint.ts";
import { FeedError } from "./feed_error.ts";
import { readJsonFeed } from "./json/_json_feed.ts";
import { finishFeed } from "./normalize/_finish_feed.ts";
import { describe, describeBinary } from "./sniffing/_describe.ts";
import { sniff } from "./sniffing/_sniff.ts";
import type { Feed } from "./types.ts";
import { readXmlFeed } from "./xml/_xml_feed.ts";

/** What is known about a body besides its bytes. */
export interface ReadFeedOptions {
  /** The `Content-Type` header. Only its charset counts, and only for bytes. */
  contentType?: string | null;
  /** Where the body came from, for relative links. By default, the address that the feed gives. */
  url?: string | URL;
}

/**
 * Reads the hints and entries of an RSS, RDF, Atom or JSON feed, repairing what it can. Give it
 * bytes rather than text where you have them, so that it can find their encoding.
 *
 * @throws {FeedError} If the body is no feed, is nested more than 1,000 deep or has more than
 * 100,000 entries.
 *
 * @example
 * ```ts
 * import { readFeed } from "@feedclock/feedclock/feed";
 * import assert from "node:assert/strict";
 *
 * const feed = readFeed(
 *   `<rss><channel><ttl> 60 </ttl>
 *      <item><guid>1</guid><title>Fish & chips</title><link>/fish</link></item>
 *    </channel></rss>`,
 *   { url: "https://example.com/feed.xml" },
 * );
 * assert.deepEqual(feed.hints, { ttl: 60 });
 * assert.deepEqual(feed.entries, [
 *   { id: "1", title: "Fish & chips", url: "https://example.com/fish", enclosures: [] },
 * ]);
 * ```
 */
export function readFeed(body: Uint8Array | string, options: ReadFeedOptions = {}): Feed {
  const contentType = options.contentType ?? undefined;
  const text = bodyText(body, contentType);
  const { kind, start } = sniff(text);
  const isXml = kind === "rss" || kind === "rdf" || kind === "atom";
  const draft = isXml
    ? readXmlFeed(text.slice(start), kind)
    : kind === "json" && readJsonFeed(text.slice(start));
  if (!draft) {
    const looks = describeBinary(body) ?? describe(text, { kind: isXml ? "xml" : kind, start });
    throw new FeedError("not-a-feed", `The body is not a feed: it is ${looks}`);
  }
  const feed = finishFeed(draft, options.url?.toString());
  const garbled = body instanceof Uint8Array && encodingComplaint(feed, body, contentType);
  if (garbled) feed.complaints.push(garbled);
  return feed;
}
