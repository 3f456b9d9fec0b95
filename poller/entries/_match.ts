import { hash48 } from "../../internal/hash.ts";
import type { Item } from "./_document.ts";
import { type Comparison, Evidence } from "./_evidence.ts";
import { isAnotherEntry, isListedTwice, RULES, type Support } from "./_rules.ts";
import {
  areIdentical,
  CURRENT,
  type EntryRecord,
  idStems,
  signature,
  TRAITS,
  type Traits,
} from "./_traits.ts";

/** The remembered entry that each item is, for the items that have one. */
export type Matches = Map<Item, EntryRecord>;

const MANY = 5;
/** A value that more entries have says little, and trying them all would take quadratic time. */
const MOST_CANDIDATES = 8;
/** Every rule asks for one of these to be the same. */
const KEYS: ((traits: Traits) => number | undefined)[] = [
  signature,
  ({ title }) => title,
  ({ link }) => link,
  ({ enclosure }) => enclosure,
  ({ text }) => text,
  ({ title, date }) => date && (date + (title ?? 0)) & 0x3fffffff,
];

export function matchById(items: Item[], records: EntryRecord[]): Matches {
  const matches: Matches = new Map();
  const unmatched = new Map<number, Item>();
  for (const item of items) {
    if (item.entry) unmatched.set(item.record.id, item);
    else matches.set(item, item.record);
  }
  // Of the entries that have had one id, the latest comes first.
  for (const record of records) {
    const item = unmatched.get(record.id);
    if (item && !matches.has(item)) matches.set(item, record);
  }
  return matches;
}

/** Undoes the matches of entries that have only their id in common. */
export function unmatchReusedIds(matches: Matches, comparison: Comparison): void {
  for (const [item, old] of matches) {
    const isUnchanged = item.record.source !== undefined && item.record.source === old.source;
    if (!isUnchanged && isAnotherEntry(new Evidence(item, old, comparison))) matches.delete(item);
  }
}

/** Matches the items that are left to those of `records` that no item has been matched to. */
export function matchByTraits(
  matches: Matches,
  records: EntryRecord[],
  comparison: Comparison,
): void {
  const items = comparison.items.filter((item) => !matches.has(item));
  if (items.length === 0) return;
  const taken = new Set(matches.values());
  const proposals = findCandidates(items, records.filter((record) => !taken.has(record)))
    .map(([item, old]) => {
      const pair = new Evidence(item, old, comparison);
      const rank = RULES.findIndex((rule) => rule.holds(pair));
      return { pair, rank, likeness: TRAITS.filter((trait) => pair.same(trait)).length };
    })
    // Entries with nothing but an id and a date all look alike.
    .filter(({ pair, rank, likeness }) => rank >= 0 && likeness > Number(pair.same("date")))
    .sort((a, b) => a.rank - b.rank || b.likeness - a.likeness);

  const chosen = new Map<Item, { pair: Evidence; needs: Support }>();
  for (const { pair, rank } of proposals) {
    if (chosen.has(pair.item) || taken.has(pair.old)) continue;
    chosen.set(pair.item, { pair, needs: RULES[rank].needs });
    taken.add(pair.old);
  }
  const support = supportOf([...chosen.values()], items.length, comparison);
  for (const [item, { pair, needs }] of chosen) if (support[needs]) matches.set(item, pair.old);
}

function findCandidates(items: Item[], records: EntryRecord[]): [Item, EntryRecord][] {
  if (records.length === 0) return [];
  const candidates = items.map(() => new Set<EntryRecord>());
  for (const keyOf of KEYS) {
    const holders = holdersOf(items, records, keyOf);
    for (const [index, { record }] of items.entries()) {
      for (const holder of holders.get(keyOf(record)) ?? []) candidates[index].add(holder);
    }
  }
  return items.flatMap((item, index) =>
    [...candidates[index]].map((record): [Item, EntryRecord] => [item, record])
  );
}

/** The first few of `records` for each key that one of `items` has. */
function holdersOf(
  items: Item[],
  records: EntryRecord[],
  keyOf: (traits: Traits) => number | undefined,
): Map<number | undefined, EntryRecord[]> {
  const holders = new Map(items.map(({ record }) => [keyOf(record), [] as EntryRecord[]]));
  holders.delete(undefined);
  for (const record of records) {
    const list = holders.get(keyOf(record));
    if (list && list.length < MOST_CANDIDATES) list.push(record);
  }
  return holders;
}

function supportOf(
  chosen: { pair: Evidence; needs: Support }[],
  unknownCount: number,
  { items, records }: Comparison,
): Record<Support, boolean> {
  // A document that has grown can show no more old entries than the one before had.
  const size = Math.min(items.length, records.filter(({ flags }) => flags & CURRENT).length);
  const isMost = (count: number): boolean => count >= 2 && 2 * count > size;
  const count = (...levels: Support[]): Evidence[] =>
    chosen.flatMap(({ pair, needs }) => levels.includes(needs) ? pair : []);
  const moved = count("none", "many-moved").filter((pair) => !pair.isIdentical).length;
  const matched = count("none", "many-moved", "most-redated");
  return {
    "none": true,
    "many-moved": isMost(moved) || (moved >= MANY && 4 * moved >= Math.min(unknownCount, size)),
    "most-redated": isMost(matched.filter((pair) => pair.differs("date")).length),
    "most-matched": isMost(matched.length),
  };
}

/** Those of `unknown` that repeat an earlier one of them, or one of `known`. */
export function findCopies(
  unknown: Item[],
  known: EntryRecord[],
  comparison: Comparison,
): Set<Item> {
  const originals = holdersOf(unknown, known, signature);
  return new Set(unknown.filter((item) => {
    const { record, entry } = item;
    const alike = originals.get(signature(record))!;
    const isCopy = alike.some((original) =>
      areIdentical(record, original) &&
      (idStems(entry!.id).some((stem) => hash48(stem) === original.id) ||
        isListedTwice(new Evidence(item, original, comparison)))
    );
    if (!isCopy && alike.length < MOST_CANDIDATES) alike.push(record);
    return isCopy;
  }));
}
