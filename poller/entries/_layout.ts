// The bytes of a feed's `seen` value, and its bounds. docs/entries.md describes the layout.
import { Buffer } from "node:buffer";
import { NO_BYTES } from "../../internal/bytes.ts";
import { type EntryRecord, isCurrent, UNSURE_ID } from "./_traits.ts";

/** What a feed remembers, with the current document's entries first, then those seen last. */
export interface Remembered {
  /** The number of entries in the feed's longest document, which sets how many are remembered. */
  longest: number;
  /** When a document was last sifted, in milliseconds. */
  siftedAt: number;
  /** What `Habits` last learned. */
  idsChange: boolean;
  records: EntryRecord[];
  /** The hashes of further ids, whose entries' traits are not kept. */
  ids: number[];
  /** Ids that name no entry any more. They only tell that a new entry's id was used before. */
  formerIds: number[];
}

/** Takes the next number of `size` bytes, or 0 past the end. */
type Read = (size: number) => number;

/** What every store has been promised. */
const MOST_BYTES = 660_006;
const MOST_ENTRIES = 100_000;
/** Format 1 starts with a 6-byte count, so with a zero. */
const FORMAT = 3;
const HEADER_BYTES = 23;
const ID_BYTES = 6;
const RECORD_BYTES = 42;
/** Besides twice its longest document, so that even a short feed remembers months of entries. */
const SPARE_IDS = 2000;
const SPARE_RECORDS = 200;
const MOST_RECORDS = 12_000;
/** Enough to say of every id whether its entry is unhandled. */
const LEAST_BACKLOG_BYTES = 32_000;
/** Makes the dates before 1970 positive. */
const DATE_OFFSET = 2 ** 44;

/** Cuts what is remembered to its bounds, and says how many bytes that leaves for a backlog. */
export function bound(remembered: Remembered, hasBacklog: boolean): [Remembered, room: number] {
  const { longest, records, ids, formerIds } = remembered;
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
  const rest = records.slice(withTraits);
  const idsOf = (areFormer: boolean): number[] =>
    rest.filter((old) => (!isCurrent(old) && (old.flags & UNSURE_ID) !== 0) === areFormer)
      .map(({ id }) => id);
  const kept = {
    ...remembered,
    records: records.slice(0, withTraits),
    ids: idsOf(false).concat(ids).slice(0, total - withTraits),
    formerIds: [] as number[],
  };
  const spare = Math.min(
    longest + SPARE_IDS,
    Math.floor((room + HEADER_BYTES - sizeOf(kept)) / ID_BYTES),
  );
  kept.formerIds = idsOf(true).concat(formerIds).slice(0, spare);
  return [kept, MOST_BYTES - sizeOf(kept)];
}

export function allIds({ records, ids }: Remembered): number[] {
  return records.map(({ id }) => id).concat(ids);
}

function sizeOf({ records, ids, formerIds }: Remembered): number {
  return HEADER_BYTES + records.length * RECORD_BYTES + (ids.length + formerIds.length) * ID_BYTES;
}

export function encodeSeen(remembered: Remembered, backlog: Uint8Array): Uint8Array {
  const { records, ids, formerIds } = remembered;
  const bytes = new Uint8Array(sizeOf(remembered) + backlog.length);
  const buffer = Buffer.from(bytes.buffer);
  let at = 0;
  const write = (size: number, value = 0): number => at = buffer.writeUIntBE(value, at, size);
  write(1, FORMAT);
  write(1, Number(remembered.idsChange));
  write(3, remembered.longest);
  write(6, Math.max(0, Math.floor(remembered.siftedAt)));
  for (const { length } of [records, ids, backlog, formerIds]) write(3, length);
  for (const record of records) {
    const { title, link, path, enclosure, file, text, date } = record;
    write(6, record.id);
    write(6, record.source);
    write(2, record.flags);
    for (const hash of [title, link, path, enclosure, file, text]) write(3, hash);
    write(6, date === undefined ? 0 : date + DATE_OFFSET);
    write(4, record.reported);
  }
  for (const id of ids.concat(formerIds)) write(ID_BYTES, id);
  bytes.set(backlog, at);
  return bytes;
}

/** Reads any format. Of damaged bytes, it reads as much as there is. */
export function decodeSeen(bytes: Uint8Array): [Remembered, backlog: Uint8Array] {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 0;
  const read: Read = (size) => (at += size) > bytes.length ? 0 : buffer.readUIntBE(at - size, size);
  const list = <T>(count: number, readOne: () => T): T[] => {
    const values: T[] = [];
    while (values.length < count) {
      const value = readOne();
      if (at > bytes.length) break;
      values.push(value);
    }
    return values;
  };
  const format = read(1);
  const isFormat1 = format !== 2 && format !== FORMAT;
  const idsChange = read(1) === 1;
  const longest = Math.min(read(isFormat1 ? 4 : 3), MOST_ENTRIES);
  const [siftedAt, recordCount, idCount, backlogBytes] = isFormat1
    ? [0, 0, Infinity, 0]
    : [read(6), read(3), read(3), read(3)];
  const formerCount = format === FORMAT ? read(3) : 0;
  const records = list(recordCount, () => readRecord(read, format));
  const [ids, formerIds] = [idCount, formerCount].map((count) => list(count, () => read(ID_BYTES)));
  // Taken from the end, so that a backlog that was cut off whole still shows as damaged.
  const backlog = backlogBytes > 0 ? bytes.subarray(-backlogBytes) : NO_BYTES;
  return [{ longest, siftedAt, idsChange, records, ids, formerIds }, backlog];
}

function readRecord(read: Read, format: number): EntryRecord {
  const record = {
    id: read(6),
    source: read(6) || undefined,
    flags: read(2),
    title: read(3) || undefined,
    link: read(3) || undefined,
    path: read(3) || undefined,
    enclosure: read(3) || undefined,
    file: read(3) || undefined,
    text: read(3) || undefined,
    date: read(6) || undefined,
    reported: format === FORMAT ? read(4) : 0,
  };
  if (record.date !== undefined) record.date -= DATE_OFFSET;
  return record;
}
