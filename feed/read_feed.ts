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
  /**
   * Where the body came from. A relative link is resolved against `xml:base`, and then against this
   * URL without its credentials. By default, the address that the feed gives for itself. A base of
   * more than 2,048 characters is ignored, and a link of more than 16,000 is not resolved.
   */
  url?: string | URL;
  /**
   * Elements or JSON keys to give in `extra` of the feed and its entries, named as the feed writes
   * them, such as `["podcast:chapters", "yt:videoId"]` or `["_itunes"]`. Prefix and letter case
   * count. A name is found at any depth, such as inside `media:group`. By default, none.
   */
  extra?: readonly string[];
}

/**
 * Reads the hints and entries of an RSS, RDF, Atom or JSON feed, repairing what it can. Give it
 * bytes rather than text where you have them, so that it can find their encoding.
 *
 * A label of the encoding is ignored where the bytes show that it is wrong:
 *
 * - Valid UTF-8 under a legacy label is read as UTF-8.
 * - In UTF-8 with a few bad bytes, each stray byte is read as windows-1252.
 * - ISO-8859-1 in the header yields to another legacy encoding that the body declares.
 * - Text that is not UTF-8 and has no legacy label is read as windows-1252 if it looks Western.
 *   Otherwise `chardet` guesses, with a complaint. It knows neither IBM866 nor Thai.
 *
 * Three faults can pass without a complaint: one single-byte encoding labelled as another that is
 * not Latin-1, a few Central European words read as Western ones, and text that the publisher
 * garbled before saving it as UTF-8.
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
