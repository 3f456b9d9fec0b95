import type { FeedRow, FeedStore, FeedWrite } from "../feed_store.ts";

/** Checks by the behaviour that they state. */
export type Checks = Record<string, (store: FeedStore) => Promise<void>>;

export function sampleBytes(length: number, seed: number = 0): Uint8Array {
  return new Uint8Array(length).map((_, index) => (index * 31 + (index >> 8) + seed) % 256);
}

export function sampleRow(url: string, fields: Partial<FeedRow> = {}): FeedRow {
  return { url, due: 1000, leased: false, stamp: 1, record: sampleBytes(200), ...fields };
}

/** `count` rows, spread over `hosts` hosts. */
export function sampleRows(count: number, hosts: number): FeedRow[] {
  return Array.from({ length: count }, (_, n) => sampleRow(`https://h${n % hosts}.example/${n}`));
}

export function writeOf({ url, ...row }: FeedRow, expect?: number, seen?: Uint8Array): FeedWrite {
  return { url, expect, row, seen };
}

export function insert(store: FeedStore, rows: FeedRow[]): Promise<boolean[]> {
  return store.writeFeeds(rows.map((row) => writeOf(row)));
}

export function urlsOf(rows: FeedRow[]): string[] {
  return rows.map((row) => row.url).sort();
}
