import { hash48 } from "../../internal/hash.ts";
import type { FeedDocument, Item } from "./_document.ts";
import { Comparison, Evidence } from "./_evidence.ts";
import type { Remembered } from "./_layout.ts";
import { isAnotherEntry, isListedTwice, MANY, RULES, type Support } from "./_rules.ts";
import {
  areIdentical,
  type EntryRecord,
  haveSameSource,
  idStems,
  isCurrent,
  signature,
  TRAITS,
  type Traits,
} from "./_traits.ts";

/** The remembered entry that each item is, for the items that have one. */
export type Matches = Map<Item, EntryRecord>;

/** What is known of a document's items. One that is in none of these is new. */
export interface Recognition {
  matches: Matches;
  /** The items whose ids are remembered without traits, with each id's place among those. */
  idsOnly: Map<Item, number>;
  /** The items that list another item of the document again. */
  copies: Set<Item>;
}

export interface MatchOptions {
  now: number;
  /** If false, ids alone decide what is new. */
  matchEntries: boolean;
  /** The document is a page of older entries, read after the current document. */
  older?: boolean;
}

/** Up to this many searches of the ids are faster than one pass with a Map. */
const FEW_SEARCHES = 16;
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

export function recognise(
  document: FeedDocument,
  items: Item[],
  { records, ids }: Remembered,
  { now, matchEntries, older }: MatchOptions,
): Recognition {
  const matches = matchById(items, records);
  const idsOnly = findIds(items.filter((item) => !matches.has(item)), ids);
  if (!matchEntries) return { matches, idsOnly, copies: new Set() };

  const allIdsAreNew = matches.size + idsOnly.size === 0;
  const comparison = new Comparison(document, items, records, { now, allIdsAreNew });
  unmatchReusedIds(matches, comparison);
  // To an older page, the entries of the current document are as good as its own.
  const present = older ? records.filter(isCurrent) : [];
  matchByTraits(matches, records.slice(present.length), comparison);
  const unknown: Item[] = [];
  for (const item of items) {
    if (matches.has(item) || idsOnly.has(item)) present.push(item.record);
    else unknown.push(item);
  }
  return { matches, idsOnly, copies: findCopies(unknown, present, comparison) };
}

function matchById(items: Item[], records: EntryRecord[]): Matches {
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

function findIds(items: Item[], ids: number[]): Map<Item, number> {
  const positions = items.length > FEW_SEARCHES && new Map(ids.map((id, index) => [id, index]));
  const found = new Map<Item, number>();
  for (const item of items) {
    const position = positions ? positions.get(item.record.id) ?? -1 : ids.indexOf(item.record.id);
    if (position >= 0) found.set(item, position);
  }
  return found;
}

/** Undoes the matches of entries that have only their id in common. */
function unmatchReusedIds(matches: Matches, comparison: Comparison): void {
  for (const [item, old] of matches) {
    if (haveSameSource(item.record, old)) continue;
    if (isAnotherEntry(new Evidence(item, old, comparison))) matches.delete(item);
  }
}

/** Matches the items that are left to those of `records` that no item has been matched to. */
function matchByTraits(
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
  const size = Math.min(items.length, records.filter(isCurrent).length);
  const isMost = (count: number): boolean => count >= 2 && 2 * count > size;
  const count = (...levels: Support[]): Evidence[] =>
    chosen.flatMap(({ pair, needs }) => levels.includes(needs) ? pair : []);
  // Entries that all have one title and date show nothing by matching others that do.
  const moved = count("none", "many-moved")
    .filter((pair) => !pair.isIdentical && (pair.unique("title") || pair.unique("date"))).length;
  const matched = count("none", "many-moved", "most-redated");
  return {
    "none": true,
    "many-moved": isMost(moved) || (moved >= MANY && 4 * moved >= Math.min(unknownCount, size)),
    "most-redated": isMost(matched.filter((pair) => pair.differs("date")).length),
    "most-matched": isMost(matched.length),
  };
}

/** Those of `unknown` that repeat an earlier one of them, or one of `known`. */
function findCopies(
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
