// Finds the items of an XML feed without parsing it. Anything unusual makes the split fail, and the
// document is then read whole.
import { Buffer, isUtf8 } from "node:buffer";
import { concat } from "../../internal/bytes.ts";
import { hash48 } from "../../internal/hash.ts";

/** The reader's limit, which only a whole reading enforces. */
const MOST_ITEMS = 100_000;
const FIRST_ITEM = /<(item|entry)[\s>]/;
const ITEM_TAG = /<\/?(?:[\w.-]+:)?(?:item|entry)(?![\w.:-])/i;
/** What could start another entry, or change how the items after it are read. */
const STRUCTURE =
  /<(?:\?|(?:[\w.-]+:)?(?:item|entry)(?![\w.:-])|\/(?:[\w.-]+:)?(?:channel|feed|rss|rdf)(?![\w.:-]))/i;
/** The tags whose attributes bear on how an item is read. */
const CONTEXT = /^<\?xml\s|\sxml(?:ns|:base)/i;
const CHARSETS = /(?:charset|encoding)\s*=\s*["']?([\w.:-]+)/gi;
/** With these labels, valid UTF-8 is read as UTF-8 whatever else the body holds. */
const PLAIN_CHARSET = /^(?:utf-?8|(?:us-)?ascii|iso-8859-1|windows-1252)$/i;

/** A document as the bytes before its items, the items, and the bytes after them. */
export class SplitDocument {
  /** A hash of each item's bytes and of all else that decides what is read from them. */
  readonly hashes: number[];
  readonly #bytes: Uint8Array;
  readonly #text: string;
  /** The start and end of each item. */
  readonly #ranges: [number, number][];

  private constructor(bytes: Uint8Array, text: string, ranges: [number, number][], seed: number) {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.hashes = ranges.map(([start, end]) => hashBytes(view, start, end, seed));
    this.#bytes = bytes;
    this.#text = text;
    this.#ranges = ranges;
  }

  static from(bytes: Uint8Array, url: string, contentType: string): SplitDocument | undefined {
    if (!isUtf8(bytes)) return undefined;
    // One character a byte, for the engine's fast searches.
    const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
    // ISO-2022-JP has seven bits, and is guessed from its escapes.
    if (text.includes("\x1b")) return undefined;
    const ranges = findItems(text);
    if (ranges.length === 0 || ranges.length > MOST_ITEMS) return undefined;
    const [before, after] = [text.slice(0, ranges[0][0]), text.slice(ranges.at(-1)![1])];
    // JSON may quote items, and a DOCTYPE may define what they mean.
    if (!/^(?:\xef\xbb\xbf)?\s*</.test(before) || /<!ENTITY/i.test(before)) return undefined;
    if (ITEM_TAG.test(before) || ITEM_TAG.test(after)) return undefined;
    const context = before.match(/<[^<>]*>/g)?.filter((tag) => CONTEXT.test(tag)).join("") ?? "";
    for (const [, label] of `${contentType} ${context}`.matchAll(CHARSETS)) {
      if (!PLAIN_CHARSET.test(label)) return undefined;
    }
    return new SplitDocument(bytes, text, ranges, hash48(`${url} ${context}`));
  }

  /** Whether an item can give at most one entry, and leaves the items after it alone. */
  isSelfContained(index: number): boolean {
    const [start, end] = this.#ranges[index];
    const item = this.#text.slice(start + 1, end);
    return !STRUCTURE.test(item) && !leavesOpen(item, "<![CDATA[", "]]>") &&
      !leavesOpen(item, "<!--", "-->");
  }

  /** The document with only these items. */
  with(indexes: number[]): Uint8Array {
    const [bytes, ranges] = [this.#bytes, this.#ranges];
    return concat([
      bytes.subarray(0, ranges[0][0]),
      ...indexes.map((index) => bytes.subarray(...ranges[index])),
      bytes.subarray(ranges.at(-1)![1]),
    ]);
  }
}

function leavesOpen(text: string, opener: string, closer: string): boolean {
  // Searching forwards is several times as fast, and most items have no opener.
  return text.includes(opener) && !text.includes(closer, text.lastIndexOf(opener));
}

/** The first run of items that have only white space between them. */
function findItems(text: string): [number, number][] {
  const first = FIRST_ITEM.exec(text);
  if (!first) return [];
  const endTag = `</${first[1]}>`;
  const nextItem = /\s*(?=<(?:item|entry)[\s>])/y;
  const ranges: [number, number][] = [];
  for (let start = first.index; ranges.length <= MOST_ITEMS; start = nextItem.lastIndex) {
    const end = text.indexOf(endTag, start);
    if (end < 0) break;
    nextItem.lastIndex = end + endTag.length;
    ranges.push([start, nextItem.lastIndex]);
    if (!nextItem.test(text)) break;
  }
  return ranges;
}

/** A 48-bit hash, never 0, of at least 8 bytes. It takes 8 bytes a step. Its values are stored. */
function hashBytes(view: DataView, start: number, end: number, seed: number): number {
  let low = seed | 0;
  let high = (seed / 2 ** 32 | 0) ^ end - start;
  for (let next = start; next < end; next += 8) {
    const at = Math.min(next, end - 8);
    low = Math.imul(low ^ view.getInt32(at, true), 0xcc9e2d51);
    high = Math.imul(high ^ view.getInt32(at + 4, true), 0x85ebca6b);
    // A second round, or a change to one word's top byte could be undone by the next word.
    low = Math.imul(low ^ low >>> 15 ^ high >>> 16, 0xc2b2ae35);
    high = (high ^ high >>> 13) + low | 0;
    low ^= low >>> 16;
  }
  return (high >>> 16) * 2 ** 32 + (low >>> 0) || 1;
}
