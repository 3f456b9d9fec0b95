// The bytes of a feed's `seen` value, and its bounds. docs/formats.md describes the layout.
import { NO_BYTES } from "../../internal/bytes.ts";
import { type EntryRecord, isCurrent, sketchOf, UNSURE_ID } from "./_traits.ts";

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
  /** For those of `ids` whose entries have left lately, the `sketchOf` each. */
  sketches: Map<number, number>;
  /** Ids that name no entry any more. They only tell that a new entry's id was used before. */
  formerIds: number[];
}

/** What every store has been promised. */
const MOST_BYTES = 660_006;
const MOST_ENTRIES = 100_000;
/** Format 1 starts with a 6-byte count, so with a zero. */
const FORMAT = 3;
const HEADER_BYTES = 25;
const FORMAT_2_HEADER_BYTES = 20;
const SKETCH_BYTES = 4;
const ID_BYTES = 6;
const RECORD_BYTES = 44;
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
  const { longest, records, ids, sketches, formerIds } = remembered;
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
    sketches: new Map<number, number>(),
    formerIds: [] as number[],
  };
  const roomFor = (most: number, size: number): number =>
    Math.min(most, Math.floor((room + HEADER_BYTES - sizeOf(kept)) / size));
  const aged = new Map(rest.map((old) => [old.id, isCurrent(old) ? 0 : sketchOf(old)]));
  for (const id of kept.ids.slice(0, roomFor(SPARE_IDS, SKETCH_BYTES))) {
    kept.sketches.set(id, aged.get(id) ?? sketches.get(id) ?? 0);
  }
  kept.formerIds = idsOf(true).concat(formerIds).slice(0, roomFor(longest + SPARE_IDS, ID_BYTES));
  return [kept, MOST_BYTES - sizeOf(kept)];
}

function sizeOf({ records, ids, sketches, formerIds }: Remembered): number {
  return HEADER_BYTES + records.length * RECORD_BYTES + sketches.size * SKETCH_BYTES +
    (ids.length + formerIds.length) * ID_BYTES;
}

export function encodeSeen(remembered: Remembered, backlog: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(sizeOf(remembered) + backlog.length);
  const cursor = new Cursor(bytes);
  cursor.write16(FORMAT << 8 | Number(remembered.idsChange));
  cursor.write24(remembered.longest);
  cursor.write48(remembered.siftedAt);
  const { records, ids, sketches, formerIds } = remembered;
  for (const { length } of [records, ids, backlog, formerIds]) cursor.write24(length);
  cursor.write16(sketches.size);
  for (const record of records) {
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
    cursor.write48(record.reported);
  }
  for (const list of [ids, formerIds]) for (const id of list) cursor.write48(id);
  for (const id of ids.slice(0, sketches.size)) cursor.write32(sketches.get(id)!);
  bytes.set(backlog, cursor.at);
  return bytes;
}

/** Reads any format. Of damaged bytes, it reads as much as there is. */
export function decodeSeen(bytes: Uint8Array): [Remembered, backlog: Uint8Array] {
  const cursor = new Cursor(bytes);
  const isFormat2 = bytes[0] === 2;
  let [longest, siftedAt, idsChange] = [0, 0, false];
  let [recordCount, idCount, backlogBytes, formerCount, sketchCount] = [0, Infinity, 0, 0, 0];
  if (
    isFormat2 ? cursor.has(FORMAT_2_HEADER_BYTES) : bytes[0] === FORMAT && cursor.has(HEADER_BYTES)
  ) {
    [idsChange, longest, siftedAt] = [cursor.read16() % 2 === 1, cursor.read24(), cursor.read48()];
    [recordCount, idCount, backlogBytes] = [cursor.read24(), cursor.read24(), cursor.read24()];
    if (!isFormat2) [formerCount, sketchCount] = [cursor.read24(), cursor.read16()];
  } else if (cursor.has(ID_BYTES)) longest = cursor.read48();
  longest = Math.min(longest, MOST_ENTRIES);
  const remembered: Remembered = {
    longest,
    siftedAt,
    idsChange,
    records: [],
    ids: [],
    sketches: new Map(),
    formerIds: [],
  };
  while (recordCount-- > 0 && cursor.has(RECORD_BYTES - (isFormat2 ? 6 : 0))) {
    remembered.records.push(readRecord(cursor, isFormat2));
  }
  while (idCount-- > 0 && cursor.has(ID_BYTES)) remembered.ids.push(cursor.read48());
  while (formerCount-- > 0 && cursor.has(ID_BYTES)) remembered.formerIds.push(cursor.read48());
  for (const id of remembered.ids.slice(0, sketchCount)) {
    if (cursor.has(SKETCH_BYTES)) remembered.sketches.set(id, cursor.read32());
  }
  // Taken from the end, so that a backlog that was cut off whole still shows as damaged.
  return [remembered, backlogBytes > 0 ? bytes.subarray(-backlogBytes) : NO_BYTES];
}

function readRecord(cursor: Cursor, isFormat2: boolean): EntryRecord {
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
    reported: isFormat2 ? 0 : cursor.read48(),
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

  read32(): number {
    return this.#view.getUint32((this.at += 4) - 4);
  }

  read48(): number {
    return this.read16() * 2 ** 32 + this.read32();
  }

  write16(value: number): void {
    this.#view.setUint16((this.at += 2) - 2, value);
  }

  write24(value = 0): void {
    this.write16(value >>> 8);
    this.#view.setUint8(this.at++, value);
  }

  write32(value: number): void {
    this.#view.setUint32((this.at += 4) - 4, value);
  }

  write48(value = 0): void {
    this.write16(value / 2 ** 32);
    this.write32(value);
  }
}
