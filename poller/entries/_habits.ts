// What a document and the memory show of how their publisher treats ids, links and dates.
import { DAY, MINUTE, SECOND } from "../../internal/units.ts";
import type { Item } from "./_document.ts";
import type { Remembered } from "./_layout.ts";
import { type Pair, pairOneToOne, sharedValues } from "./_pairs.ts";
import {
  areIdentical,
  type EntryRecord,
  isCurrent,
  isWholeDay,
  newestDate,
  UNSURE_ID,
} from "./_traits.ts";

export interface Habits {
  /** The entries that stayed have mostly got new ids, in the last document that could tell. */
  idsChange: boolean;
  /** The dates are those of the build or of the request, and say nothing of the entries. */
  makesUpDates: boolean;
  /** Many entries have kept their titles under new ids, as when a site moves. */
  hasMoved: boolean;
  /** Most ids or links now hold something else, so they may only be places in the list. */
  hasSlots: boolean;
  /** Whether entries have come and gone, each with an id or link of its own, as `old` has. */
  isName(trait: "id" | "link", old: EntryRecord): boolean;
  /** Whether an entry that was published since the last poll could have the record's date. */
  hasNewDate(record: EntryRecord, old?: EntryRecord): boolean;
}

/** So many entries do not change alike by chance. */
const MANY = 5;
/** So many entries must have left the feed before an id or a link is trusted as a name. */
const FEWEST_GONE = 2;
/** A name is trusted though this share of the entries reuse one, as a daily notice does. */
const MOST_REUSED = 0.1;
/** An entry may appear this long after its date, when newer ones are known already. */
const LATE = DAY / SECOND;

/** `unchanged` counts the entries that are listed as before. `pairs` are those of the others. */
export function learnHabits(
  { items, pairs, unchanged }: { items: Item[]; pairs: Pair[]; unchanged: number },
  { records, siftedAt, idsChange: idsChanged }: Remembered,
  { now, followsLast }: { now: number; followsLast: boolean },
): Habits {
  const likeliest = pairOneToOne(pairs.filter((pair) => pair.keepsId || pair.ownCount > 0));
  const listed = likeliest.filter(({ old }) => isCurrent(old));
  const makesUpDates = areDatesRebuilt(items, listed, unchanged) ||
    (followsLast && areDatesOfRequests(listed, siftedAt, now));
  const newest = newestDate(records, now);
  // Only a date that has moved forward is given the benefit of being late.
  const hasNewDate: Habits["hasNewDate"] = ({ date }, old) =>
    !makesUpDates && date !== undefined && date !== old?.date &&
    (date > newest || (old?.date !== undefined && date >= newest - (date > old.date ? LATE : 0)));

  const kept = likeliest.filter(({ keepsId, item, old }) =>
    keepsId || !hasNewDate(item.record, old)
  );
  const idsChange = haveIdsChanged(kept, unchanged) ?? idsChanged;
  const hasMoved = haveManyMoved(kept, items, records);
  const refilled = pairs.filter((pair) =>
    isCurrent(pair.old) && (pair.keepsId || pair.own("link")) && pair.ownCount < 2
  );
  const hasSlots = 2 * refilled.length > items.length;
  const names: Partial<Record<"id" | "link", (old: EntryRecord) => boolean>> = {};
  const isName: Habits["isName"] = (trait, old) =>
    !hasSlots && !(trait === "id" && idsChange) &&
    (names[trait] ??= learnName(trait, records))(old);
  return { idsChange, makesUpDates, hasMoved, hasSlots, isName, hasNewDate };
}

/** The later dates of their own that known entries have got. `last` is when they were last read. */
export function findRedated(
  matches: Map<Item, EntryRecord>,
  last: number,
  now: number,
): Map<Item, number> {
  const dates = new Map<Item, number>();
  for (const [item, old] of matches) {
    // It is not remembered, so it is new if it follows the last reading.
    const updated = Number(item.entry?.updated);
    if (item.record.date! > old.date!) dates.set(item, item.record.date! * SECOND);
    else if (updated > last && updated <= now + MINUTE) dates.set(item, updated);
  }
  const formerDate = (item: Item): number => matches.get(item)!.date! * SECOND;
  const formerDates = [...dates.keys()].map(formerDate);
  const [shared, sharedBefore] = [[...dates.values()], formerDates].map(crowded);
  const wereOneBatch = new Set(formerDates).size === 1;
  // Entries that had dates of their own, and now share one, have only been rebuilt. Many feeds give
  // `updated` the time of the build, so there it takes more to believe otherwise.
  const isRebuilt = (item: Item, date: number): boolean =>
    shared.has(date) &&
    !(date === item.record.date! * SECOND ? sharedBefore.has(formerDate(item)) : wereOneBatch);
  return new Map([...dates].filter(([item, date]) => !isRebuilt(item, date)));
}

/** The times that have another within a minute. */
function crowded(times: number[]): Set<number> {
  const sorted = times.filter(Number.isFinite).sort((a, b) => a - b);
  return new Set(
    sorted.filter((time, at) => time - sorted[at - 1] < MINUTE || sorted[at + 1] - time < MINUTE),
  );
}

/** Undefined if no entry has stayed that could tell. */
function haveIdsChanged(pairs: Pair[], unchanged: number): boolean | undefined {
  const stayed = pairs.filter((pair) =>
    isCurrent(pair.old) && pair.ownCount >= 2 && (pair.same("date") || !pair.differs("text"))
  );
  const count = stayed.length + unchanged;
  return count > 0 ? 2 * stayed.filter(({ keepsId }) => !keepsId).length > count : undefined;
}

function haveManyMoved(pairs: Pair[], items: Item[], records: EntryRecord[]): boolean {
  const moved = pairs.filter((pair) =>
    !pair.keepsId && pair.own("title") && !areIdentical(pair.item.record, pair.old)
  );
  // Among thousands of entries, a few titles share a hash.
  const byChance = items.length * records.length / 2 ** 24;
  // In a short feed it takes the dates too. One that has grown shows no more old entries than before.
  const { length: withDates } = moved.filter((pair) => pair.own("date"));
  return moved.length >= MANY + Math.floor(4 * byChance) ||
    (withDates >= 2 && 2 * withDates > Math.min(items.length, records.filter(isCurrent).length));
}

function learnName(trait: "id" | "link", records: EntryRecord[]): (old: EntryRecord) => boolean {
  const holders = records.filter((record) => record[trait] !== undefined);
  const reused = sharedValues(holders, trait, areIdentical);
  const shared = new Set(reused);
  const gone = holders.filter((old) =>
    !isCurrent(old) && !shared.has(old[trait]) && !(trait === "id" && old.flags & UNSURE_ID)
  );
  const isProved = gone.length >= FEWEST_GONE && reused.length <= MOST_REUSED * holders.length;
  return (old) => isProved && !shared.has(old[trait]);
}

/** Most entries have a new date, and nothing new to say. */
function areDatesRebuilt(items: Item[], listed: Pair[], unchanged: number): boolean {
  const redated = listed.filter((pair) =>
    pair.differs("date") && pair.same("title") && !pair.differs("text") && !pair.differs("file") &&
    (pair.ownAddress || (pair.own("text") && !pair.differs("link")))
  );
  if (2 * redated.length <= listed.length + unchanged) return false;
  // A few bulletins may repeat their words, but each at a time of its own.
  const isOneBuild = items.length > 1 &&
    items.every(({ record }) => isAt(record, items[0].record.date! * SECOND));
  return redated.length >= MANY ||
    (isOneBuild && (redated.length > 1 || (redated[0].old.flags & UNSURE_ID) !== 0));
}

/** Many entries are dated at this request, and were dated at the one before. */
function areDatesOfRequests(listed: Pair[], last: number, now: number): boolean {
  return listed.filter((pair) =>
    pair.differs("date") && isAt(pair.old, last) && isAt(pair.item.record, now) &&
    // A job at midnight finds the same in a feed whose dates have no time.
    !(isWholeDay(pair.old.date) && isWholeDay(pair.item.record.date))
  ).length >= MANY;
}

/** As far as a build's length and the skew of clocks can tell. */
function isAt({ date }: EntryRecord, time: number): boolean {
  return Math.abs(date! * SECOND - time) <= MINUTE;
}
