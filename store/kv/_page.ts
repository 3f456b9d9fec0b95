// Feeds are stored a few dozen to a KV value, in pages that cover adjoining ranges of URLs. A KV
// operation costs as much as a whole 304 does, whatever its size, so a key per feed would make the
// store the slowest part of a poll.
import { fromUtf8, utf8 } from "../../internal/bytes.ts";
import { hash48 } from "../../internal/hash.ts";
import { hostOf } from "../../internal/url.ts";
import { shortKey } from "../_keys.ts";
import type { FeedRow } from "../feed_store.ts";
import type { Key } from "./_database.ts";

/** Larger pages make a round of all feeds cheaper, and the poll of a lone feed dearer. */
const PAGE_TARGET = 16_384;
const HEADER_BYTES = 4;
const ROW_BYTES = 20;
/** How many hosts a page's index entry names. */
const INDEXED_HOSTS = 4;

export interface PageRow extends FeedRow {
  /** How many KV values its seen entries take. */
  seenChunks: number;
}

export interface Page {
  /** The least key that belongs here; "" in the first page. */
  start: string;
  /** The least key of the next page; "" in the last. */
  end: string;
  /** In the order of their keys. */
  rows: readonly PageRow[];
  /** Null for a page that is not stored yet. */
  versionstamp: string | null;
}

export function covers(page: Page, key: string): boolean {
  return key >= page.start && (page.end === "" || key < page.end);
}

export function rowBytes(url: string, record: Uint8Array): number {
  return ROW_BYTES + url.length + 1 + record.length;
}

export function pageBytes(page: Page): number {
  return page.rows.reduce((sum, row) => sum + rowBytes(row.url, row.record), page.end.length);
}

/** The length of the text, the text (`end` and the URLs, a line each), then each row's fields. */
export function encodePage(page: Page): Uint8Array {
  const text = utf8([page.end, ...page.rows.map((row) => row.url)].join("\n"));
  let offset = HEADER_BYTES + text.length;
  const bytes = new Uint8Array(
    page.rows.reduce((sum, row) => sum + ROW_BYTES + row.record.length, offset),
  );
  const view = new DataView(bytes.buffer);
  view.setUint32(0, text.length);
  bytes.set(text, HEADER_BYTES);
  for (const row of page.rows) {
    view.setFloat64(offset, row.due);
    view.setFloat64(offset + 8, row.stamp);
    view.setUint8(offset + 16, row.leased ? 1 : 0);
    view.setUint8(offset + 17, row.seenChunks);
    view.setUint16(offset + 18, row.record.length);
    bytes.set(row.record, offset + ROW_BYTES);
    offset += ROW_BYTES + row.record.length;
  }
  return bytes;
}

/** Throws a RangeError if `bytes` is no page. */
export function decodePage(start: string, bytes: Uint8Array, versionstamp: string | null): Page {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let offset = HEADER_BYTES + view.getUint32(0);
  const [end, ...urls] = fromUtf8(bytes.subarray(HEADER_BYTES, offset)).split("\n");
  const rows = urls.map((url): PageRow => {
    const at = offset;
    offset += ROW_BYTES + view.getUint16(at + 18);
    return {
      url,
      due: view.getFloat64(at),
      leased: view.getUint8(at + 16) === 1,
      stamp: view.getFloat64(at + 8),
      record: bytes.subarray(at + ROW_BYTES, offset),
      seenChunks: view.getUint8(at + 17),
    };
  });
  if (offset !== bytes.length) throw new RangeError("Its rows do not add up to its length");
  return { start, end, rows, versionstamp };
}

/** `page`, halved until every part is small enough or is a single row. */
export function splitPage(page: Page): Page[] {
  const { rows } = page;
  if (rows.length < 2 || pageBytes(page) <= PAGE_TARGET) return [page];
  const middle = rows.length >> 1;
  const boundary = shortKey(rows[middle].url);
  return [
    ...splitPage({ ...page, end: boundary, rows: rows.slice(0, middle) }),
    ...splitPage({ start: boundary, end: page.end, rows: rows.slice(middle), versionstamp: null }),
  ];
}

/** The page's key in the due index; none if it has nothing to poll, ever. */
export function dueKey(page: Page): Key | undefined {
  const due = page.rows.reduce((least, row) => Math.min(least, row.due), Infinity);
  // The hash mixes the hosts of feeds that were added together, and so are due together.
  return due === Infinity ? undefined : ["due", due, hash48(page.start), page.start];
}

/** The value in the due index: the hosts that are due first, so a claim can pass the page unread. */
export function encodeDueHosts(page: Page): Uint8Array {
  const hosts: [string, number][] = [];
  let rows = page.rows.filter((row) => row.due < Infinity);
  while (rows.length > 0 && hosts.length < INDEXED_HOSTS) {
    const first = rows.reduce((least, row) => row.due < least.due ? row : least);
    hosts.push([hostOf(first.url), first.due]);
    const origin = first.url.slice(0, first.url.indexOf("/", "https://".length) + 1);
    rows = rows.filter((row) => !row.url.startsWith(origin));
  }
  return utf8(JSON.stringify(hosts));
}

/** Whether the page behind an index value may have a row due by `until` outside `skipped`. */
export function mayHaveWork(value: Uint8Array, until: number, skipped: Set<string>): boolean {
  if (skipped.size === 0) return true;
  const hosts: [string, number][] = JSON.parse(fromUtf8(value));
  for (const [host, due] of hosts) {
    if (due > until) return false;
    if (!skipped.has(host)) return true;
  }
  return hosts.length === INDEXED_HOSTS;
}
