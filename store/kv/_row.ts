// A feed has one key for its row, and one in the queue, which orders feeds by their due times.
// A large record has a third key, for its tail.
import { Buffer } from "node:buffer";
import { concat, fromUtf8, NO_BYTES, utf8 } from "../../internal/bytes.ts";
import { hostOf } from "../../internal/url.ts";
import { shortKey } from "../_keys.ts";
import type { FeedRow } from "../feed_store.ts";
import type { Entry, Key } from "./_binding.ts";
import type { Commit, Database, Found } from "./_database.ts";

const ROW_HEADER_BYTES = 22;
// Our rows all claim a tail of format 2, and have none. A process of that format which is still
// running thus fails on them, where it would take their records for damaged ones and overwrite them.
const [LEASED, HAS_OLD_TAIL, IS_FORMAT_3, HAS_TAIL] = [1, 2, 4, 8];
/** A poll writes its row twice, so a row holds only this much of the record. */
const MOST_RECORD_IN_ROW = 1536;
const TAIL_STEP = 512;
const QUEUE_VALUE_BYTES = 9;
/** How many feeds of one host stand together in the queue before other hosts have their turn. */
const FEEDS_PER_RANK = 16;

/** Past the entry that stops workers of format 2. */
export const QUEUE_START: Key = ["queue", -Number.MAX_VALUE];

export interface StoredRow extends FeedRow {
  /** How many KV values its seen entries take. */
  seenChunks: number;
  /** Orders the feeds that are due at the same moment. See `rankRows`. */
  rank: number;
  /** As it is stored, its tail is under the key of format 2. */
  hasOldTail?: boolean;
}

/** A row as it was read or written. */
export interface Version {
  stored: StoredRow | undefined;
  versionstamp: string | null;
}

/** What the queue says of a row, which is enough to tell whether a claim may take it. */
export interface Queued extends Pick<FeedRow, "due" | "leased" | "stamp"> {
  rowKey: Key;
  host: string;
}

export function rowKey(url: string): Key {
  return ["feed", shortKey(url)];
}

export function publicRow({ url, due, leased, stamp, record }: FeedRow): FeedRow {
  return { url, due, leased, stamp, record };
}

/**
 * Gives each host's first few rows rank 0, its next few rank 1, and so on, among rows with the same
 * due time. A claim after a large import then finds many hosts at the front of the queue.
 */
export function rankRows(rows: StoredRow[]): void {
  const counts = new Map<string, number>();
  for (const row of rows) {
    const group = `${row.due} ${hostOf(row.url)}`;
    const count = counts.get(group) ?? 0;
    counts.set(group, count + 1);
    row.rank = Math.floor(count / FEEDS_PER_RANK) & 0xffff;
  }
}

/** The changes that replace `old` by `row` under `key`, and keep the queue in step. */
export function rowChanges(key: Key, old?: StoredRow, row?: StoredRow): Commit["changes"] {
  const [oldTail, tail] = [old?.hasOldTail ? undefined : tailOf(old), tailOf(row)];
  const changes: Commit["changes"] = [{ key, value: row && encodeRow(row, key, tail?.length) }];
  if (old?.hasOldTail) changes.push({ key: ["tail", key[1]] });
  if (oldTail && tail ? Buffer.compare(oldTail, tail) !== 0 : oldTail !== tail) {
    changes.push({ key: ["end", key[1]], value: tail });
  }
  if (old && old.due < Infinity && (old.due !== row?.due || old.rank !== row.rank)) {
    changes.push({ key: ["queue", old.due, old.rank, key[1]] });
  }
  if (row && row.due < Infinity) {
    changes.push({ key: ["queue", row.due, row.rank, key[1]], value: encodeQueued(row, key) });
  }
  return changes;
}

/** The rows of these entries. One that has a tail is read again with it, in the same snapshot. */
export async function loadRows(database: Database, entries: Entry[]): Promise<Version[]> {
  const keys = entries.filter(hasTail).flatMap((
    { key },
  ) => [key, ["end", key[1]], ["tail", key[1]]]);
  const triples = await database.getMany(keys, 3);
  return entries.map((first) => {
    const [entry, end, old] = hasTail(first) ? triples.splice(0, 3) : [first];
    const tail = end?.value ?? old?.value;
    return { stored: decodeRow(database, entry, tail), versionstamp: entry.versionstamp };
  });
}

/** As much of a row as `rowChanges` needs to replace it, sharing no bytes with the caller's row. */
export function keptForChange(row: StoredRow): StoredRow {
  return { ...row, hasOldTail: false, record: tailOf(row) ? new Uint8Array(row.record) : NO_BYTES };
}

function hasTail({ value }: Entry): boolean {
  return value !== null && (value[16] & (value[16] & IS_FORMAT_3 ? HAS_TAIL : HAS_OLD_TAIL)) !== 0;
}

/**
 * The end of a large record, which is written only when it changes. A poll changes the start of a
 * record, and often its length, so the tail is measured from the end, in steps.
 */
function tailOf(row: StoredRow | undefined): Uint8Array | undefined {
  if (!row || row.record.length <= MOST_RECORD_IN_ROW) return undefined;
  const steps = Math.ceil((row.record.length - MOST_RECORD_IN_ROW) / TAIL_STEP);
  return row.record.subarray(-steps * TAIL_STEP);
}

/** The URL is stored only if the key had to shorten it. */
function encodeRow(row: StoredRow, key: Key, tailLength: number = 0): Uint8Array {
  const record = tailLength > 0 ? row.record.subarray(0, -tailLength) : row.record;
  const url = row.url === key[1] ? NO_BYTES : utf8(row.url);
  // From Buffer's pool, since a buffer of its own would cost more than the rest of the encoding.
  const bytes = Buffer.allocUnsafe(ROW_HEADER_BYTES + url.length + record.length);
  bytes.writeDoubleBE(row.due, 0);
  bytes.writeDoubleBE(row.stamp, 8);
  bytes[16] = IS_FORMAT_3 | HAS_OLD_TAIL | (row.leased ? LEASED : 0) |
    (tailLength > 0 ? HAS_TAIL : 0);
  bytes[17] = row.seenChunks;
  bytes.writeUInt16BE(row.rank, 18);
  bytes.writeUInt16BE(url.length, 20);
  bytes.set(url, ROW_HEADER_BYTES);
  bytes.set(record, ROW_HEADER_BYTES + url.length);
  return bytes;
}

function decodeRow(
  database: Database,
  entry: Entry,
  tail?: Uint8Array | null,
): StoredRow | undefined {
  const { key, value } = entry;
  if (!value) return undefined;
  if (value.length < ROW_HEADER_BYTES || hasTail(entry) && !tail) {
    throw database.damaged("a feed's row cannot be read");
  }
  const view = new DataView(value.buffer, value.byteOffset);
  const urlEnd = ROW_HEADER_BYTES + view.getUint16(20);
  return {
    url: urlEnd > ROW_HEADER_BYTES
      ? fromUtf8(value.subarray(ROW_HEADER_BYTES, urlEnd))
      : String(key[1]),
    due: view.getFloat64(0),
    leased: (value[16] & LEASED) !== 0,
    stamp: view.getFloat64(8),
    record: tail ? concat([value.subarray(urlEnd), tail]) : value.subarray(urlEnd),
    seenChunks: value[17],
    rank: view.getUint16(18),
    hasOldTail: hasTail(entry) && !(value[16] & IS_FORMAT_3),
  };
}

/** The host is stored only if the key had to shorten the URL. */
function encodeQueued({ url, stamp, leased }: StoredRow, key: Key): Uint8Array {
  const host = url === key[1] ? NO_BYTES : utf8(hostOf(url));
  const bytes = Buffer.allocUnsafe(QUEUE_VALUE_BYTES + host.length);
  bytes.writeDoubleBE(stamp, 0);
  bytes[8] = leased ? 1 : 0;
  bytes.set(host, QUEUE_VALUE_BYTES);
  return bytes;
}

export function decodeQueued(database: Database, { key, value }: Found): Queued {
  if (value.length < QUEUE_VALUE_BYTES) throw database.damaged("its queue cannot be read");
  return {
    rowKey: ["feed", key[3]],
    host: value.length > QUEUE_VALUE_BYTES
      ? fromUtf8(value.subarray(QUEUE_VALUE_BYTES))
      : hostOf(String(key[3])),
    due: Number(key[1]),
    leased: value[8] === 1,
    stamp: new DataView(value.buffer, value.byteOffset).getFloat64(0),
  };
}
