// What a document and the memory show of how their publisher treats ids, links and dates.
import { DAY, MINUTE, SECOND } from "../../internal/units.ts";
import type { Item } from "./_document.ts";
import type { Remembered } from "./_layout.ts";
import { type Pair, sharedValues } from "./_pairs.ts";
import { areIdentical, type EntryRecord, isCurrent, newestDate, UNSURE_ID } from "./_traits.ts";

export interface Reading {
  now: number;
  /** No poll in between has found the last document unchanged. */
  followsLast: boolean;
}

/** So many entries do not change alike by chance. */
const MANY = 5;
/** So many entries must have left the feed before an id or a link is trusted as a name. */
const FEWEST_GONE = 2;
/** A name is trusted though this share of the entries reuse one, as a daily notice does. */
const MOST_REUSED = 0.1;
/** An entry may appear this long after its date, when newer ones are known already. */
const LATE = DAY;
/** How far a date that is the time of the request may be from our clock. */
const SKEW = MINUTE;

export class Habits {
  /** The entries that stayed have mostly got new ids, as of the last document that could tell. */
  readonly idsChange: boolean;
  /** The dates are those of the build or of the request, and say nothing of the entries. */
  readonly makesUpDates: boolean;
  /** Many entries have kept their titles under new ids, as when a site moves. */
  readonly hasMoved: boolean;
  readonly #records: EntryRecord[];
  /** The newest date that is known, in seconds. */
  readonly #frontier: number;
  readonly #rewritesAll: boolean;
  readonly #names: Partial<Record<"id" | "link", (old: EntryRecord) => boolean>> = {};

  /** `pairs` are the likeliest for the items that have changed. `unchanged` others have stayed. */
  constructor(items: Item[], pairs: Pair[], unchanged: number, past: Remembered, reading: Reading) {
    this.#records = past.records;
    this.#frontier = newestDate(past.records, reading.now);
    const listed = pairs.filter(({ old }) => isCurrent(old));
    this.makesUpDates = areDatesRebuilt(items, listed, unchanged) ||
      areDatesOfRequests(listed, past.siftedAt, reading);

    const stayed = listed.filter((pair) =>
      pair.ownCount >= 2 && !this.hasNewDate(pair) && !pair.differs("text")
    );
    const renamed = stayed.filter(({ keepsId }) => !keepsId).length;
    const witnesses = stayed.length + unchanged;
    this.idsChange = witnesses > 0 ? 2 * renamed > witnesses : past.idsChange;
    this.#rewritesAll = 2 * listed.filter((pair) => pair.ownCount < 2).length > items.length;

    const moved =
      pairs.filter((pair) =>
        !pair.keepsId && pair.own("title") && !this.hasNewDate(pair) &&
        !areIdentical(pair.item.record, pair.old)
      ).length;
    // A document that has grown can show no more old entries than the one before had.
    const size = Math.min(items.length, past.records.filter(isCurrent).length);
    // Among thousands of new entries, a few titles have the hashes of old ones.
    this.hasMoved = (moved >= 2 && 2 * moved > size) ||
      (moved >= MANY && 4 * moved >= Math.min(size, pairs.length));
  }

  /** Whether entries have come and gone, each with an id or link of its own, as `old` has. */
  isName(trait: "id" | "link", old: EntryRecord): boolean {
    if (this.#rewritesAll || (trait === "id" && this.idsChange)) return false;
    return (this.#names[trait] ??= learnName(trait, this.#records))(old);
  }

  /** Whether the date has changed to one that an entry published since the last poll could have. */
  hasNewDate(pair: Pair): boolean {
    if (this.makesUpDates || !pair.differs("date")) return false;
    const date = pair.item.record.date!;
    return date >= this.#frontier - (date > pair.old.date! ? LATE / SECOND : 0);
  }

  isNewest({ date }: EntryRecord): boolean {
    return !this.makesUpDates && date !== undefined && date > this.#frontier;
  }
}

function learnName(trait: "id" | "link", records: EntryRecord[]): (old: EntryRecord) => boolean {
  const holders = records.filter((record) => record[trait] !== undefined);
  const gone = holders.filter((old) =>
    !isCurrent(old) && !(trait === "id" && old.flags & UNSURE_ID)
  );
  const reused = sharedValues(holders, trait, areIdentical);
  const isProved = gone.length >= FEWEST_GONE && reused.length <= MOST_REUSED * holders.length;
  const shared = new Set(reused);
  return (old) => isProved && !shared.has(old[trait]);
}

/** Most entries have a new date, and nothing new to say. */
function areDatesRebuilt(items: Item[], listed: Pair[], unchanged: number): boolean {
  const redated = listed.filter((pair) =>
    pair.differs("date") && pair.same("title") && !pair.differs("text") &&
    (pair.ownAddress || (pair.own("text") && !pair.differs("link")))
  );
  if (2 * redated.length <= listed.length + unchanged) return false;
  // A few bulletins may repeat their words, but each at a time of its own.
  const dates = new Set(items.map(({ record }) => Math.floor(record.date! * SECOND / MINUTE)));
  return redated.length >= MANY || (items.length > 1 && dates.size === 1 &&
    (redated.length > 1 || (redated[0].old.flags & UNSURE_ID) !== 0));
}

/** Many entries are dated at this request, and were dated at the one before. */
function areDatesOfRequests(listed: Pair[], last: number, { now, followsLast }: Reading): boolean {
  const isAt = ({ date }: EntryRecord, time: number): boolean =>
    Math.abs(date! * SECOND - time) <= SKEW;
  const stamped = listed.filter((pair) =>
    pair.differs("date") && isAt(pair.old, last) && isAt(pair.item.record, now)
  );
  return followsLast && stamped.length >= MANY;
}
