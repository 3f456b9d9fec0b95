import { DAY, SECOND } from "../../internal/units.ts";
import type { FeedDocument, Item } from "./_document.ts";
import {
  areIdentical,
  type EntryRecord,
  ID_IS_LINK,
  isCurrent,
  LINK_IS_HOME,
  LONG_TEXT,
  newestDate,
  REIDENTIFIED,
  SHARED_ID,
  type Trait,
} from "./_traits.ts";

const DAY_SECONDS = DAY / SECOND;

/** A document beside the memory of its feed: what gives a shared trait its weight. */
export class Comparison {
  readonly document: FeedDocument;
  readonly items: Item[];
  readonly records: EntryRecord[];
  /** An entry that was published since the last reading has this date or a later one. */
  readonly frontier: number;
  /** No entry of the document has an id that is known. */
  readonly allIdsAreNew: boolean;
  readonly hasSeveralDates: boolean;
  readonly #common = new Map<Trait, Set<number | undefined>>();

  constructor(
    document: FeedDocument,
    items: Item[],
    records: EntryRecord[],
    { now, allIdsAreNew }: { now: number; allIdsAreNew: boolean },
  ) {
    this.document = document;
    this.items = items;
    this.records = records;
    this.frontier = newestDate(records, now);
    this.allIdsAreNew = allIdsAreNew;
    this.hasSeveralDates = items.some(({ record }) => record.date !== items[0].record.date);
  }

  /** Whether different entries have this value, as with a home page for a link or a stock text. */
  isCommon(trait: Trait, value: number | undefined): boolean {
    let common = this.#common.get(trait);
    if (!common) {
      // The memory may hold several versions of one entry, which must not count as different ones.
      const other = trait === "title" ? "date" : "title";
      common = new Set([
        ...commonValues(this.items.map(({ record }) => record), trait, areIdentical),
        ...commonValues(this.records, trait, (a, b) => a[other] === b[other]),
      ]);
      this.#common.set(trait, common);
    }
    return common.has(value);
  }
}

function commonValues(
  records: EntryRecord[],
  trait: Trait,
  areOne: (a: EntryRecord, b: EntryRecord) => boolean,
): (number | undefined)[] {
  const holders = new Map<number | undefined, EntryRecord>();
  return records.filter((record) => {
    const holder = holders.get(record[trait]);
    if (!holder) holders.set(record[trait], record);
    return holder && !areOne(holder, record);
  }).map((record) => record[trait]);
}

/** What speaks for and against an item being a remembered entry. */
export class Evidence {
  readonly item: Item;
  readonly old: EntryRecord;
  readonly #record: EntryRecord;
  readonly #comparison: Comparison;

  constructor(item: Item, old: EntryRecord, comparison: Comparison) {
    this.item = item;
    this.old = old;
    this.#record = item.record;
    this.#comparison = comparison;
  }

  /** Both have the trait, with one value. */
  same(trait: Trait): boolean {
    return this.old[trait] !== undefined && this.old[trait] === this.#record[trait];
  }

  /** Both have the trait, with different values. */
  differs(trait: Trait): boolean {
    const [before, now] = [this.old[trait], this.#record[trait]];
    return before !== undefined && now !== undefined && before !== now;
  }

  /** Both have the trait with one value, and no other entry has that value. */
  unique(trait: Trait): boolean {
    if (trait === "link" && this.old.flags & LINK_IS_HOME) return false;
    return this.same(trait) && !this.#comparison.isCommon(trait, this.old[trait]);
  }

  get isIdentical(): boolean {
    return areIdentical(this.#record, this.old);
  }

  /** At least one of the two has no date. */
  get isUndated(): boolean {
    return this.old.date === undefined || this.#record.date === undefined;
  }

  get sameAddress(): boolean {
    return this.unique("link") || this.unique("enclosure");
  }

  /** The address is the same but for its host and query. */
  get similarAddress(): boolean {
    return this.sameAddress || this.unique("path") || this.unique("file");
  }

  get otherEnclosure(): boolean {
    return this.differs("enclosure") && !this.unique("file");
  }

  get sameLongText(): boolean {
    return (this.old.flags & LONG_TEXT) !== 0 && this.unique("text");
  }

  /** The remembered entry was in the document before this one. */
  get hasJustLeft(): boolean {
    return isCurrent(this.old);
  }

  /** It has just left, and not because newer entries of its own date pushed it out. */
  get wasWithdrawn(): boolean {
    return this.hasJustLeft && this.#comparison.hasSeveralDates;
  }

  get hadAnotherId(): boolean {
    return (this.old.flags & REIDENTIFIED) !== 0;
  }

  get allIdsAreNew(): boolean {
    return this.#comparison.allIdsAreNew;
  }

  get entryCount(): number {
    return this.#comparison.items.length;
  }

  /** A lone entry's link may be a fixed one, and a date with no time may be a whole day's. */
  get isCorroborated(): boolean {
    return this.entryCount > 1 || (this.same("date") && this.old.date! % DAY_SECONDS !== 0);
  }

  get hasNoGuid(): boolean {
    return this.#comparison.document.hasNoGuid(this.item.entry!);
  }

  get sharesItsId(): boolean {
    return ((this.old.flags | this.#record.flags) & SHARED_ID) !== 0;
  }

  /** The id is made from the link, and changed only because the link is spelled another way. */
  get isRespelled(): boolean {
    return this.old.id !== this.#record.id && this.unique("link") && this.same("title") &&
      ((this.old.flags & this.#record.flags & ID_IS_LINK) !== 0 || this.hasNoGuid);
  }

  /** The date changed to one that a new entry could have, if it was held up by at most `days`. */
  hasNewDate(days = 0): boolean {
    return this.differs("date") &&
      this.#record.date! >= this.#comparison.frontier - days * DAY_SECONDS;
  }
}
