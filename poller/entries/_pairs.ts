// Which remembered entries an item resembles, and in what.
import type { Item } from "./_document.ts";
import {
  areIdentical,
  canCompareFiles,
  type EntryRecord,
  isCurrent,
  isWholeDay,
  LINK_IS_HOME,
  newestDate,
  signature,
  type Trait,
  TRAITS,
  UNSURE_ID,
} from "./_traits.ts";

type Key = (record: EntryRecord) => number | undefined;
type IsCommon = (trait: Trait, value: number | undefined) => boolean;

/** A value that more entries have says little, and trying them all would take quadratic time. */
export const MOST_CANDIDATES = 8;
/** Two entries that have none of these in common are never taken for one. */
const KEYS: Key[] = [
  signature,
  ({ title }) => title,
  ({ link }) => link,
  ({ file }) => file,
  ({ text }) => text,
  // A Map is much faster with small integers.
  ({ date }) => date && date & 0x3fffffff,
];

/** An item beside a remembered entry that it may be. */
export class Pair {
  readonly item: Item;
  readonly old: EntryRecord;
  /** The item has the entry's id, and the feed has not given that id away since. */
  readonly keepsId: boolean;
  /** In how many traits the two are the same, with the id to break a tie. */
  readonly likeness: number;
  readonly #isCommon: IsCommon;

  constructor(item: Item, old: EntryRecord, keepsId: boolean, isCommon: IsCommon) {
    this.item = item;
    this.old = old;
    this.keepsId = keepsId;
    this.likeness = TRAITS.filter((trait) => this.same(trait)).length + Number(keepsId) / 2;
    this.#isCommon = isCommon;
  }

  same(trait: Trait): boolean {
    return this.bothHave(trait) && this.old[trait] === this.item.record[trait];
  }

  differs(trait: Trait): boolean {
    return this.bothHave(trait) && this.old[trait] !== this.item.record[trait];
  }

  bothHave(trait: Trait): boolean {
    const { old, item: { record } } = this;
    if ((trait === "enclosure" || trait === "file") && !canCompareFiles(record, old)) return false;
    return old[trait] !== undefined && record[trait] !== undefined;
  }

  /** The two have a value that no other entry has. A home page is anyone's. */
  own(trait: Trait): boolean {
    if (!this.same(trait) || (trait === "link" && this.old.flags & LINK_IS_HOME)) return false;
    return !this.#isCommon(trait, this.old[trait]);
  }

  /** A link or a file, perhaps at another host or with another query. */
  get ownAddress(): boolean {
    return this.own("link") || this.own("path") || this.own("enclosure") || this.own("file");
  }

  /** How many of title, address, text and date the two have to themselves. */
  get ownCount(): number {
    return [this.own("title"), this.ownAddress, this.own("text"), this.own("date")]
      .filter(Boolean).length;
  }
}

/** The pairs that are worth a look, the most alike first, and of those the last seen. */
export function findPairs(items: Item[], records: EntryRecord[], isCommon: IsCommon): Pair[] {
  if (records.length === 0) return [];
  const byId = holdersOf(items, records, ({ id }) => id);
  const byKey = KEYS.map((keyOf) => holdersOf(items, records, keyOf));
  return items.flatMap((item) => {
    const [namesake] = byId.get(item.record.id)!;
    const holdsId = namesake && (isCurrent(namesake) || !(namesake.flags & UNSURE_ID));
    const alike = KEYS.flatMap((keyOf, at) => byKey[at].get(keyOf(item.record)) ?? []);
    return [...new Set(namesake ? [namesake, ...alike] : alike)]
      .map((old) => new Pair(item, old, old === namesake && holdsId, isCommon));
  }).sort((a, b) => b.likeness - a.likeness || +isCurrent(b.old) - +isCurrent(a.old));
}

/**
 * Step 1. The most alike come first, and an id is one likeness among the others. So a guid that is
 * reused, shared or renumbered goes to the entry that it fits.
 */
export function pairOneToOne(pairs: Pair[]): Pair[] {
  const [items, records] = [new Set<Item>(), new Set<EntryRecord>()];
  return pairs.filter(({ item, old }) =>
    !items.has(item) && !records.has(old) && items.add(item) && records.add(old)
  );
}

/** The first few of `records` for each key that one of `items` has. */
export function holdersOf(
  items: Item[],
  records: EntryRecord[],
  keyOf: Key,
): Map<number | undefined, EntryRecord[]> {
  const holders = new Map(items.map(({ record }) => [keyOf(record), [] as EntryRecord[]]));
  holders.delete(undefined);
  if (holders.size === 0) return holders;
  for (const record of records) {
    const list = holders.get(keyOf(record));
    if (list && list.length < MOST_CANDIDATES) list.push(record);
  }
  return holders;
}

/** Tells the values that different entries have, such as a stock text or a column's title. */
export function commonIn(items: Item[], records: EntryRecord[]): IsCommon {
  const common: Partial<Record<Trait, Set<number | undefined>>> = {};
  const newest = newestDate(records);
  return (trait, value) => {
    // More entries of the last day may come, and a date with no time will be theirs too.
    if (trait === "date" && value === newest && isWholeDay(newest)) return true;
    // The memory may hold several versions of one entry, which must not count as different ones.
    const other = trait === "title" ? "date" : "title";
    common[trait] ??= new Set([
      ...sharedValues(items.map(({ record }) => record), trait, areIdentical),
      ...sharedValues(records, trait, (a, b) => a[other] === b[other]),
    ]);
    return common[trait].has(value);
  };
}

/** A value for each record that has it after another entry. */
export function sharedValues(
  records: EntryRecord[],
  trait: Trait | "id",
  areOne: (a: EntryRecord, b: EntryRecord) => boolean,
): (number | undefined)[] {
  const holders = new Map<number | undefined, EntryRecord>();
  return records.filter((record) => {
    const holder = holders.get(record[trait]);
    if (!holder) holders.set(record[trait], record);
    return holder && !areOne(holder, record);
  }).map((record) => record[trait]);
}
