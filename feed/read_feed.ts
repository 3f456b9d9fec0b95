import type { Complaint } from "../timing/types.ts";
import type { FeedDraft } from "./_draft.ts";
import { Totals } from "./_limits.ts";
import { checkExtra } from "./check_extra.ts";
import { type BodyText, bodyText } from "./decoding/_body_text.ts";
import { FeedError } from "./feed_error.ts";
import { readJsonFeed } from "./json/_json_feed.ts";
import { finishFeed } from "./normalize/_finish_feed.ts";
import { describe, describeBinary } from "./sniffing/_describe.ts";
import { sniff, type Sniffed } from "./sniffing/_sniff.ts";
import type { Feed } from "./types.ts";
import { readXmlFeed } from "./xml/_xml_feed.ts";

/** What is known about a body besides its bytes. */
export interface ReadFeedOptions {
  /** The `Content-Type` header. Only its charset counts, and only for bytes. */
  contentType?: string | null;
  /** Where the body came from, for relative links. By default, the address that the feed gives. */
  url?: string | URL;
  /**
   * Elements or JSON keys to give in `extra` of the feed and its entries, named as the feed writes
   * them, such as `["podcast:chapters", "yt:videoId"]`. By default, none.
   */
  extra?: readonly string[];
}

/**
 * Reads the hints and entries of an RSS, RDF, Atom or JSON feed, repairing what it can. Give it
 * bytes rather than text where you have them, so that it can find their encoding.
 *
 * @throws {FeedError} If the body is no feed, or is beyond a limit, such as 100,000 entries.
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
  const extra = checkExtra(options.extra);
  const names = extra?.length ? new Set(extra) : undefined;
  const decoded = bodyText(body, options.contentType ?? undefined);
  const { text, doubtful, guess } = decoded;
  // Ids are made from the text without the guess, so that they never depend on a guess.
  const forIds = guess ? { text: guess.unguessed } : decoded;
  const totals = new Totals(forIds.text.length + (guess ? text.length : 0));
  const draft = readDraft(forIds, totals, names);
  if (!draft) throw notAFeed(body, text);
  const guessed = guess && withIdsOf(draft, readDraft(decoded, totals, names));
  const feed = finishFeed(guessed ?? draft, options.url?.toString(), totals);
  if (doubtful) feed.complaints.push(encodingComplaint(guessed && guess?.encoding));
  return feed;
}

function readDraft(
  body: BodyText,
  totals: Totals,
  extra?: ReadonlySet<string>,
): FeedDraft | undefined {
  const { kind, start } = sniff(body.text);
  if (isXmlFeed(kind)) return readXmlFeed(body, start, kind, totals, extra);
  return kind === "json" ? readJsonFeed(body.text.slice(start), totals, extra) : undefined;
}

function isXmlFeed(kind: Sniffed["kind"]): kind is "rss" | "rdf" | "atom" {
  return kind === "rss" || kind === "rdf" || kind === "atom";
}

/** `draft` with the ids of another reading of its body, if the two have the same entries. */
function withIdsOf(other: FeedDraft, draft: FeedDraft | undefined): FeedDraft | undefined {
  if (draft?.entries.length !== other.entries.length) return undefined;
  for (const [index, { idSource, idApart }] of other.entries.entries()) {
    Object.assign(draft.entries[index], { idSource, idApart });
  }
  return draft;
}

function notAFeed(body: Uint8Array | string, text: string): FeedError {
  const { kind, start } = sniff(text);
  const looks = describeBinary(body) ??
    describe(text, { kind: isXmlFeed(kind) ? "xml" : kind, start });
  return new FeedError("not-a-feed", `The body is not a feed: it is ${looks}`);
}

function encodingComplaint(guess: string | undefined): Complaint {
  const outcome = guess ? `it was read as ${guess}, which is a guess` : "its text may be garbled";
  return {
    code: "unknown-encoding",
    field: "body",
    value: guess,
    message: `The body names no encoding that fits it, so ${outcome}; ` +
      "give its charset in contentType",
  };
}
