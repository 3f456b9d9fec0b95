// Finds the items of an XML feed without decoding or reading it. Anything unusual makes the split
// fail, and the document is then read whole.
import { Buffer, isUtf8 } from "node:buffer";
import { concat } from "../../internal/bytes.ts";
import { hash48 } from "../../internal/hash.ts";
import {
  END_TAG,
  NO_TAG,
  ODD_TAG,
  type Scanner,
  START_TAG,
  withScanner,
} from "../../wasm/xml/scanner.ts";

type Range = [start: number, end: number];

/** The reader's limit, which only a whole reading enforces. */
const MOST_ITEMS = 100_000;
/** The reader refuses a body of ever new names at once, and must not have to wait for the split. */
const MOST_NEW_NAMES = 50_000;
const ITEM_TAG = /<\/?(?:[\w.-]+:)?(?:item|entry)(?![\w.:-])/i;
/** Inside an item, these could start another entry, or change how the items after it are read. */
const STRUCTURE = new Set(["item", "entry", "channel", "feed", "rss", "rdf"]);
/** The tags whose attributes bear on how an item is read. */
const CONTEXT = /^<\?xml\s|\sxml(?:ns|:base)/i;
const CHARSETS = /(?:charset|encoding)\s*=\s*["']?([\w.:-]+)/gi;
/** With these labels, valid UTF-8 is read as UTF-8 whatever else the body holds. */
const PLAIN_CHARSET = /^(?:utf-?8|(?:us-)?ascii|iso-8859-1|windows-1252)$/i;

/**
 * A document as the bytes before its items, the items, and the bytes after them. Each item gives at
 * most one entry, and leaves the items after it alone.
 */
export class SplitDocument {
  /** A hash of each item's bytes and of all else that decides what is read from them. */
  readonly hashes: number[];
  readonly #bytes: Uint8Array;
  readonly #ranges: Range[];

  private constructor(bytes: Uint8Array, ranges: Range[], hashes: number[]) {
    this.hashes = hashes;
    this.#bytes = bytes;
    this.#ranges = ranges;
  }

  static from(body: Uint8Array, url: string, contentType: string): SplitDocument | undefined {
    if (!isUtf8(body)) return undefined;
    return withScanner(body, (scanner) => {
      // The reader drops control characters, or takes them for the escapes of ISO-2022-JP.
      const ranges = scanner.hasControls() ? [] : findItems(scanner);
      const context = ranges.length > 0 ? contextOf(body, ranges, contentType) : undefined;
      if (context === undefined) return undefined;
      const seed = hash48(`${url} ${context}`);
      const hashes = ranges.map(([start, end]) => scanner.hash(start, end, seed));
      return new SplitDocument(body, ranges, hashes);
    });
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

/** The first run of usual items with no other tag between them. */
function findItems(scanner: Scanner): Range[] {
  const ranges: Range[] = [];
  let item: string | undefined;
  let start = 0;
  for (let kind; (kind = scanner.next()) !== NO_TAG;) {
    if (ranges.length === MOST_ITEMS || scanner.newNames > MOST_NEW_NAMES) break;
    const { spelling, local } = scanner.name;
    if (item === undefined) {
      if (kind === START_TAG && (spelling === "item" || spelling === "entry")) {
        [item, start] = [spelling, scanner.startByte];
      } else if (ranges.length > 0) break;
    } else if (kind === END_TAG && spelling === item) {
      ranges.push([start, scanner.endByte]);
      item = undefined;
    } else if (kind === ODD_TAG || STRUCTURE.has(local)) break;
  }
  return ranges;
}

/** What around the items decides how they are read, unless they cannot be read apart. */
function contextOf(body: Uint8Array, ranges: Range[], contentType: string): string | undefined {
  const bytes = Buffer.from(body.buffer, body.byteOffset, body.length);
  const before = bytes.toString("latin1", 0, ranges[0][0]);
  // JSON may quote items, and a DOCTYPE may define what they mean.
  if (!/^(?:\xef\xbb\xbf)?\s*</.test(before) || /<!ENTITY/i.test(before)) return undefined;
  const after = bytes.toString("latin1", ranges.at(-1)![1]);
  // An item that is not in the run would be read with every part.
  if (ITEM_TAG.test(before) || ITEM_TAG.test(after)) return undefined;
  const context = before.match(/<[^<>]*>/g)?.filter((tag) => CONTEXT.test(tag)).join("") ?? "";
  const labels = [...`${contentType} ${context}`.matchAll(CHARSETS)];
  return labels.every(([, label]) => PLAIN_CHARSET.test(label)) ? context : undefined;
}
