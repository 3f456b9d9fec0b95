// A backlog as compressed JSON, within the room that it is given. docs/formats.md describes it.
import { deflateSync, inflateSync } from "node:zlib";
import type { Entry } from "../../feed/types.ts";
import { fromUtf8 } from "../../internal/bytes.ts";
import type { FeedHead } from "./_document.ts";
import { ANYONE, byMark, type Debt, type Kept, type Mark, markOf } from "./_kept.ts";
import type { Remembered } from "./_layout.ts";
import { isCurrent } from "./_traits.ts";

/** Bounds the memory and time that a backlog takes, however well it compresses. */
const MOST_CHARACTERS = 16_000_000;
/** So that the next try is likely to fit. */
const MARGIN = 0.95;
/** Keys do not compress, so only so many entries keep theirs without keeping the entry. */
const MOST_BARE_KEYS = 1000;

export interface Contents {
  head: FeedHead | undefined;
  kept: Kept[];
  isLost: boolean;
}

/** What many entries have in common. Destinations are given by their places in one list. */
interface Duty extends Pick<Kept, "isEdit" | "isReused"> {
  debts: [destination: number, debt: Debt][];
  paid?: number[];
}

interface Stored {
  head?: FeedHead;
  lost: boolean;
  destinations: number[];
  duties: Duty[];
  /** An entry that did not fit is given by its place in the memory, less that of the one before. */
  kept: [
    entry: Entry | number,
    duty: number,
    since: number,
    key?: string,
    more?: Pick<Kept, "isFirst" | "otherKeys">,
  ][];
}

interface Format2 extends Pick<Stored, "head" | "lost"> {
  entries: Entry[];
  edited: Entry[];
  /** A letter for each remembered id: "n" for a new entry that did not fit, "e" for an edit. */
  omitted: string;
}

/** Damaged bytes, which zlib's checksum shows, give a backlog that says that it is lost. */
export function unpack(bytes: Uint8Array, remembered: Remembered): Contents {
  try {
    const json: Stored | Format2 = JSON.parse(fromUtf8(inflateSync(bytes)), reviveDates);
    const stored = "kept" in json ? json : fromFormat2(json, remembered.siftedAt);
    const { head, lost, destinations, duties } = stored;
    const marks = marksOf(remembered);
    let place = 0;
    const kept = stored.kept.map(([entry, duty, since, key, more]): Kept => {
      const { debts, paid, ...rest } = duties[duty];
      return {
        ...rest,
        ...typeof entry === "number" ? { mark: marks[place += entry] ?? { id: 0 } } : { entry },
        since,
        key: key ?? undefined,
        ...more,
        debts: new Map(debts.map(([at, debt]) => [destinations[at], debt])),
        paid: paid && new Set(paid.map((at) => destinations[at])),
      };
    });
    return { head, kept, isLost: lost };
  } catch {
    return { head: undefined, kept: [], isLost: true };
  }
}

function fromFormat2({ head, lost, entries, edited, omitted }: Format2, since: number): Stored {
  const duty: Duty = { debts: [[0, { tries: 0 }]], paid: [] };
  const kept: Stored["kept"] = [];
  let last = 0;
  for (const { 0: letter, index } of omitted.matchAll(/[ne]/g)) {
    kept.push([index - last, Number(letter === "e"), since]);
    last = index;
  }
  for (const entry of entries) kept.push([entry, 0, since]);
  for (const entry of edited) kept.push([entry, 1, since]);
  return { head, lost, destinations: [ANYONE], duties: [duty, { ...duty, isEdit: true }], kept };
}

/** At most `room` bytes, with as many whole entries as fit. `contents` is cut down to match. */
export function pack(contents: Contents, remembered: Remembered, room: number): Uint8Array {
  const placeOf = byMark(marksOf(remembered).map((mark, place) => [mark, place]));
  const candidates = byPriority(contents.kept, remembered);
  for (let budget = MOST_CHARACTERS;;) {
    let used = 0;
    for (const { kept, length } of candidates) {
      if (kept.entry && used + length <= budget) used += length;
      else Object.assign(kept, { mark: markOf(kept), entry: undefined });
    }
    // No document can bring back an entry that is not remembered.
    cutTo(contents, (kept) => kept.entry !== undefined || placeOf(markOf(kept)) !== undefined);
    const bytes = deflateSync(JSON.stringify(toStored(contents, placeOf), tagDates));
    if (bytes.length <= room) return bytes;
    if (used > 0) budget = Math.floor(used * MARGIN * room / bytes.length);
    else if (contents.head) contents.head = undefined;
    else cutTo(contents, (_, index) => index % 2 === 1);
  }
}

function cutTo(contents: Contents, stays: (kept: Kept, index: number) => boolean): void {
  contents.isLost ||= contents.kept.some((kept, index) => !kept.isEdit && !stays(kept, index));
  contents.kept = contents.kept.filter(stays);
}

/** First the new entries that have left the feed, then those that will leave next, then edits. */
function byPriority(all: Kept[], { records }: Remembered): { kept: Kept; length: number }[] {
  const current = new Set(records.filter(isCurrent).map(({ id }) => id));
  const rankOf = (kept: Kept): number => kept.isEdit ? 2 : Number(current.has(markOf(kept).id));
  return all.toReversed().filter(({ entry }) => entry)
    .map((kept) => ({ kept, length: JSON.stringify(kept.entry).length }))
    .sort((a, b) => rankOf(a.kept) - rankOf(b.kept));
}

function toStored(contents: Contents, placeOf: (mark: Mark) => number | undefined): Stored {
  const [destinations, duties] = [new Map<number, number>(), new Map<string, number>()];
  let [last, bare] = [0, 0];
  const kept = contents.kept.map((each): Stored["kept"][number] => {
    const { entry, key, otherKeys, since, isEdit, isReused, isFirst } = each;
    const debts = [...each.debts].map(([name, debt]) => [numbered(destinations, name), debt]);
    const paid = each.paid && [...each.paid].map((name) => numbered(destinations, name));
    const flags = { isEdit: isEdit || undefined, isReused: isReused || undefined };
    const duty = numbered(duties, JSON.stringify({ debts, paid, ...flags }));
    const more: [Stored["kept"][number][4]?] = isFirst || otherKeys ? [{ isFirst, otherKeys }] : [];
    if (entry) return [entry, duty, since, key, ...more];
    const step = placeOf(markOf(each))! - last;
    last += step;
    return [step, duty, since, ++bare <= MOST_BARE_KEYS ? key : undefined, ...more];
  });
  return {
    head: contents.head,
    lost: contents.isLost,
    destinations: [...destinations.keys()],
    duties: [...duties.keys()].map((duty) => JSON.parse(duty)),
    kept,
  };
}

/** The place of `value` among those that `places` has been asked about. */
function numbered<T>(places: Map<T, number>, value: T): number {
  if (!places.has(value)) places.set(value, places.size);
  return places.get(value)!;
}

function marksOf({ records, ids }: Remembered): Mark[] {
  return [...records, ...ids.map((id) => ({ id }))];
}

function tagDates(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  return original instanceof Date ? { $date: original.getTime() } : value;
}

function reviveDates(_key: string, value: { $date?: unknown } | null): unknown {
  return typeof value?.$date === "number" ? new Date(value.$date) : value;
}
