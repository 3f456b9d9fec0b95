// The bytes of a feed's `seen` value, and its bounds. docs/entries.md describes the layout.
import { NO_BYTES } from "../../internal/bytes.ts";
import type { EntryRecord } from "./_traits.ts";

/** What a feed remembers, with the current document's entries first, then those seen last. */
export interface Remembered {
  /** The number of entries in the feed's longest document, which sets how many are remembered. */
  longest: number;
  /** When a document was last sifted, in milliseconds. */
  siftedAt: number;
  records: EntryRecord[];
  /** The hashes of further ids, whose entries' traits are not kept. */
  ids: number[];
}

/** What every store has been promised. */
const MOST_BYTES = 660_006;
const MOST_ENTRIES = 100_000;
/** Format 1 starts with a 6-byte count, so with a zero. */
const FORMAT = 2;
const HEADER_BYTES = 20;
const ID_BYTES = 6;
const RECORD_BYTES = 38;
/** Besides twice its longest document, so that even a short feed remembers months of entries. */
const SPARE_IDS = 2000;
const SPARE_RECORDS = 200;
const MOST_RECORDS = 12_000;
/** Enough to say of every id whether its entry is unhandled. */
const LEAST_BACKLOG_BYTES = 32_000;
/** Makes the dates before 1970 positive. */
const DATE_OFFSET = 2 ** 44;

/** Cuts what is remembered to its bounds, and says how many bytes that leaves for a backlog. */
export function bound(
  { longest, siftedAt, records, ids }: Remembered,
  hasBacklog: boolean,
): [Remembered, room: number] {
  const room = MOST_BYTES - HEADER_BYTES - (hasBacklog ? LEAST_BACKLOG_BYTES : 0);
  const total = Math.min(
    records.length + ids.length,
    2 * longest + SPARE_IDS,
    Math.floor(room / ID_BYTES),
  );
  const withTraits = Math.min(
    records.length,
    2 * longest + SPARE_RECORDS,
    MOST_RECORDS,
    Math.floor((room - total * ID_BYTES) / (RECORD_BYTES - ID_BYTES)),
  );
  const kept = {
    longest,
    siftedAt,
    records: records.slice(0, withTraits),
    ids: records.slice(withTraits).map(({ id }) => id).concat(ids).slice(0, total - withTraits),
  };
  return [kept, MOST_BYTES - sizeOf(kept)];
}

export function allIds({ records, ids }: Remembered): number[] {
  return records.map(({ id }) => id).concat(ids);
}

function sizeOf({ records, ids }: Remembered): number {
  return HEADER_BYTES + records.length * RECORD_BYTES + ids.length * ID_BYTES;
}

export function encodeSeen(remembered: Remembered, backlog: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(sizeOf(remembered) + backlog.length);
  const cursor = new Cursor(bytes);
  cursor.write16(FORMAT << 8);
  cursor.write24(remembered.longest);
  cursor.write48(remembered.siftedAt);
  cursor.write24(remembered.records.length);
  cursor.write24(remembered.ids.length);
  cursor.write24(backlog.length);
  for (const record of remembered.records) {
    cursor.write48(record.id);
    cursor.write48(record.source);
    cursor.write16(record.flags);
    cursor.write24(record.title);
    cursor.write24(record.link);
    cursor.write24(record.path);
    cursor.write24(record.enclosure);
    cursor.write24(record.file);
    cursor.write24(record.text);
    cursor.write48(record.date === undefined ? 0 : record.date + DATE_OFFSET);
  }
  for (const id of remembered.ids) cursor.write48(id);
  bytes.set(backlog, cursor.at);
  return bytes;
}

/** Reads format 1 or 2. Of damaged bytes, it reads as much as there is. */
export function decodeSeen(bytes: Uint8Array): [Remembered, backlog: Uint8Array] {
  const remembered: Remembered = { longest: 0, siftedAt: 0, records: [], ids: [] };
  const cursor = new Cursor(bytes);
  let [recordCount, idCount, backlogBytes] = [0, Infinity, 0];
  if (bytes[0] === FORMAT && cursor.has(HEADER_BYTES)) {
    cursor.read16();
    remembered.longest = cursor.read24();
    remembered.siftedAt = cursor.read48();
    [recordCount, idCount, backlogBytes] = [cursor.read24(), cursor.read24(), cursor.read24()];
  } else if (cursor.has(ID_BYTES)) remembered.longest = cursor.read48();
  remembered.longest = Math.min(remembered.longest, MOST_ENTRIES);
  while (recordCount-- > 0 && cursor.has(RECORD_BYTES)) remembered.records.push(readRecord(cursor));
  while (idCount-- > 0 && cursor.has(ID_BYTES)) remembered.ids.push(cursor.read48());
  // Taken from the end, so that a backlog that was cut off whole still shows as damaged.
  return [remembered, backlogBytes > 0 ? bytes.subarray(-backlogBytes) : NO_BYTES];
}

function readRecord(cursor: Cursor): EntryRecord {
  const record = {
    id: cursor.read48(),
    source: cursor.read48() || undefined,
    flags: cursor.read16(),
    title: cursor.read24() || undefined,
    link: cursor.read24() || undefined,
    path: cursor.read24() || undefined,
    enclosure: cursor.read24() || undefined,
    file: cursor.read24() || undefined,
    text: cursor.read24() || undefined,
    date: cursor.read48() || undefined,
  };
  if (record.date !== undefined) record.date -= DATE_OFFSET;
  return record;
}

/** Reads and writes big-endian numbers in turn. A missing number is written as 0. */
class Cursor {
  at = 0;
  readonly #view: DataView;

  constructor(bytes: Uint8Array) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  has(length: number): boolean {
    return this.at + length <= this.#view.byteLength;
  }

  read16(): number {
    return this.#view.getUint16((this.at += 2) - 2);
  }

  read24(): number {
    return this.read16() << 8 | this.#view.getUint8(this.at++);
  }

  read48(): number {
    return this.read16() * 2 ** 32 + this.#view.getUint32((this.at += 4) - 4);
  }

  write16(value: number): void {
    this.#view.setUint16((this.at += 2) - 2, value);
  }

  write24(value = 0): void {
    this.write16(value >>> 8);
    this.#view.setUint8(this.at++, value);
  }

  write48(value = 0): void {
    this.write16(value / 2 ** 32);
    this.#view.setUint32((this.at += 4) - 4, value);
  }
}
