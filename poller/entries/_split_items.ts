// Finds the items of an XML feed without parsing it. Anything unusual makes the split fail, and the
// document is then read whole.
import { Buffer, isUtf8 } from "node:buffer";
import { concat } from "../../internal/bytes.ts";
import { hash48 } from "../../internal/hash.ts";

/** The reader's limit, which only a whole reading enforces. */
const MOST_ITEMS = 100_000;
/** A large body is searched in pieces, as fresh memory for all of it costs more than the search. */
const WINDOW_BYTES = 65_536;
/** ISO-2022-JP passes for UTF-8, and is guessed from these anywhere in the body. */
const ESCAPE = "\x1b";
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
  readonly #bytes: Buffer;
  /** The start and end of each item. */
  readonly #ranges: [number, number][];

  private constructor(bytes: Buffer, ranges: [number, number][], seed: number) {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.hashes = ranges.map(([start, end]) => hashBytes(view, start, end, seed));
    this.#bytes = bytes;
    this.#ranges = ranges;
  }

  static from(body: Uint8Array, url: string, contentType: string): SplitDocument | undefined {
    if (!isUtf8(body)) return undefined;
    const bytes = Buffer.from(body.buffer, body.byteOffset, body.length);
    const ranges = findItems(bytes);
    if (ranges.length === 0 || ranges.length > MOST_ITEMS) return undefined;
    const [before, after] = [textOf(bytes, 0, ranges[0][0]), textOf(bytes, ranges.at(-1)![1])];
    // JSON may quote items, and a DOCTYPE may define what they mean.
    if (!/^(?:\xef\xbb\xbf)?\s*</.test(before) || /<!ENTITY/i.test(before)) return undefined;
    if ([before, after].some((text) => ITEM_TAG.test(text) || text.includes(ESCAPE))) {
      return undefined;
    }
    const context = before.match(/<[^<>]*>/g)?.filter((tag) => CONTEXT.test(tag)).join("") ?? "";
    for (const [, label] of `${contentType} ${context}`.matchAll(CHARSETS)) {
      if (!PLAIN_CHARSET.test(label)) return undefined;
    }
    return new SplitDocument(bytes, ranges, hash48(`${url} ${context}`));
  }

  /** Whether an item can give at most one entry, and leaves the items after it alone. */
  isSelfContained(index: number): boolean {
    const [start, end] = this.#ranges[index];
    const item = textOf(this.#bytes, start + 1, end);
    return !STRUCTURE.test(item) && !item.includes(ESCAPE) &&
      !leavesOpen(item, "<![CDATA[", "]]>") &&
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
function findItems(bytes: Buffer): [number, number][] {
  const first = FIRST_ITEM.exec(textOf(bytes, 0, WINDOW_BYTES)) ?? FIRST_ITEM.exec(textOf(bytes));
  if (!first) return [];
  const endTag = `</${first[1]}>`;
  const nextItem = /\s*(?=<(?:item|entry)[\s>])/y;
  const ranges: [number, number][] = [];
  for (let offset = first.index, size = WINDOW_BYTES; ranges.length <= MOST_ITEMS;) {
    const text = textOf(bytes, offset, offset + size);
    const reachesEnd = offset + size >= bytes.length;
    let start = 0;
    for (let at; (at = text.indexOf(endTag, start)) >= 0; start = nextItem.lastIndex) {
      const end = nextItem.lastIndex = at + endTag.length;
      const hasNext = nextItem.test(text);
      if (hasNext || reachesEnd) ranges.push([offset + start, offset + end]);
      if (!hasNext) break;
    }
    if (reachesEnd) break;
    offset += start;
    size = start > 0 ? WINDOW_BYTES : 2 * size;
  }
  return ranges;
}

/** One character a byte, for the engine's fast searches. */
function textOf(bytes: Buffer, start?: number, end?: number): string {
  return bytes.toString("latin1", start, end);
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
