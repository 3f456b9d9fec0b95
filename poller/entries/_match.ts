// Which entry is which. Missing an entry is worse than repeating one.
import { hash48 } from "../../internal/hash.ts";
import { type FeedDocument, isCutOff, type Item } from "./_document.ts";
import { findRedated, type Habits, learnHabits } from "./_habits.ts";
import type { Remembered } from "./_layout.ts";
import { commonIn, findPairs, holdersOf, MOST_CANDIDATES, Pair, pairOneToOne } from "./_pairs.ts";
import {
  areIdentical,
  type EntryRecord,
  fitsSketch,
  haveSameSource,
  idStems,
  isCurrent,
  signature,
  TRAITS,
} from "./_traits.ts";

/** What is known of a document's items. One that is in none of these is new. */
export interface Recognition {
  /** The remembered entry that each item is. */
  matches: Map<Item, EntryRecord>;
  /** The items whose ids are remembered without traits, with each id's place among those. */
  idsOnly: Map<Item, number>;
  /** The items that list another item of the document again. */
  copies: Set<Item>;
  /** The matched items that have got a later date of their own, with that date. */
  redated: Map<Item, number>;
  habits: Habits;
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

export function recognise(
  document: FeedDocument,
  items: Item[],
  remembered: Remembered,
  options: MatchOptions & { followsLast: boolean },
): Recognition {
  const { records } = remembered;
  const matches = matchUnchanged(items, records);
  const taken = new Set(matches.values());
  const changed = items.filter((item) => !matches.has(item));
  const isCommon = commonIn(items, records);
  // Where entries that are just alike stay under ids of their own, as alerts do, a new id is news.
  const staying = new Set([...taken].map(signature));
  const candidates = findPairs(changed, records.filter((old) => !taken.has(old)), isCommon)
    .filter(({ keepsId, old }) => keepsId || !staying.has(signature(old)))
    // To an older page, the entries of the current document are still listed.
    .filter(({ keepsId, old }) => keepsId || !(options.older && isCurrent(old)));
  const unchanged = [...taken].filter(isCurrent).length;
  const habits = learnHabits({ items, pairs: candidates, unchanged }, remembered, options);
  const believed = candidates.filter((pair) =>
    options.matchEntries ? isSameEntry(pair, habits, document) : pair.old.id === pair.item.record.id
  );
  for (const { item, old } of pairOneToOne(believed)) matches.set(item, old);
  if (isCutOff(document.head) && changed.at(-1) === items.at(-1)) {
    mendLastItem(candidates.filter(({ item }) => item === items.at(-1)), matches);
  }
  const redated = habits.makesUpDates
    ? new Map()
    : findRedated(matches, remembered.siftedAt, options.now);

  // A bare id is believed only where no record has the id, since a record knows better.
  const withRecord = new Set(candidates.map(({ old }) => old.id));
  const strangers = changed.filter((item) => !matches.has(item) && !withRecord.has(item.record.id));
  const idsOnly = findIds(strangers, remembered.ids);
  if (!options.matchEntries) return { matches, idsOnly, copies: new Set(), redated, habits };
  for (const item of idsOnly.keys()) {
    if (!fitsSketch(item.record, remembered.sketches.get(item.record.id))) idsOnly.delete(item);
  }
  // When most entries with new dates have ids that left long ago, the ids have started again.
  const newest = strangers.filter(({ record }) => habits.hasNewDate(record));
  // The ids of format 1 are bare from the start, and that format has no time of reading.
  const hasAged = remembered.siftedAt > 0 && !records.every(isCurrent);
  if (hasAged && 2 * newest.filter((item) => idsOnly.has(item)).length >= newest.length) {
    for (const item of newest) idsOnly.delete(item);
  }
  const present = options.older ? records.filter(isCurrent) : [];
  const unknown: Item[] = [];
  for (const item of items) {
    if (matches.has(item) || idsOnly.has(item)) present.push(item.record);
    else unknown.push(item);
  }
  const copies = findCopies(unknown, present, (item, old) => new Pair(item, old, false, isCommon));
  return { matches, idsOnly, copies, redated, habits };
}

/** As a rule these are all but a few of the items, and they need no weighing. */
function matchUnchanged(items: Item[], records: EntryRecord[]): Map<Item, EntryRecord> {
  const matches = new Map<Item, EntryRecord>();
  const namesakes = holdersOf(items.filter(({ entry }) => entry), records, ({ id }) => id);
  for (const item of items) {
    const { record, entry } = item;
    const old = !entry ? record : namesakes.get(record.id)!
      .find((old) => haveSameSource(record, old) || areIdentical(record, old));
    if (old) matches.set(item, old);
  }
  return matches;
}

/** Steps 2 to 5, of which the earlier wins. Step 1, `pairOneToOne`, chooses among those that pass. */
function isSameEntry(pair: Pair, habits: Habits, document: FeedDocument): boolean {
  const hasGuid = !document.hasNoGuid(pair.item.entry!);
  if (keepsItsName(pair, habits, hasGuid)) return true;
  if (pair.keepsId) return isIdBelieved(pair, habits, hasGuid);
  return !isNews(pair, habits) && sharesEnough(pair, habits, hasGuid);
}

/**
 * Step 2. What has proved to name the feed's entries holds through any rewriting. The name of an
 * entry that has left may have been given to another, so it takes one more trait.
 */
function keepsItsName(pair: Pair, habits: Habits, hasGuid: boolean): boolean {
  const { old } = pair;
  if (hasGuid && !habits.idsChange) {
    return pair.keepsId && (isCurrent(old) || pair.ownCount > 0) && habits.isName("id", old);
  }
  if (!pair.own("link")) return false;
  const isHere = isCurrent(old) || (pair.ownCount > 1 && !isNextIssue(pair, habits));
  return isHere && habits.isName("link", old);
}

/** Step 3. An id that has not proved itself is believed, unless all else speaks against it. */
function isIdBelieved(pair: Pair, habits: Habits, hasGuid: boolean): boolean {
  if (!hasGuid) return !isNextIssue(pair, habits);
  const isRedated = pair.differs("date") && !habits.makesUpDates;
  const changes = (["title", "link", "enclosure", "text"] as const)
    .filter((trait) => pair.differs(trait)).length + Number(isRedated);
  return changes < 2 || pair.ownCount >= (habits.hasSlots ? 2 : 1);
}

/** With no guid, every issue of a notice or column with a fixed title and link has one id. */
function isNextIssue(pair: Pair, habits: Habits): boolean {
  return pair.differs("date") && pair.differs("text") && isNews(pair, habits);
}

/**
 * Step 4. A new id with a date that a new entry could have is news, even in the same words. Where
 * there are no dates, a new text does as much.
 */
function isNews(pair: Pair, habits: Habits): boolean {
  return pair.bothHave("date")
    ? habits.hasNewDate(pair.item.record, pair.old)
    : pair.differs("text");
}

/** Step 5. Otherwise, count what the two share that no other entry has. */
function sharesEnough(pair: Pair, habits: Habits, hasGuid: boolean): boolean {
  const { old, item: { record } } = pair;
  const isDated = pair.bothHave("date") && !habits.makesUpDates;
  // With no date to tell, an entry that had left may have been posted again.
  if (!isDated && !isCurrent(old) && !habits.idsChange) return false;
  // Entries with nothing but an id and a date all look alike.
  if (pair.likeness <= Number(pair.same("date"))) return false;
  if (areIdentical(record, isDated ? old : { ...old, date: record.date })) return true;
  if (habits.hasMoved && pair.own("title")) return true;
  // Another file, other content or another proven guid each speak for another entry.
  const hasOtherContent = pair.differs("text") || record.file !== old.file;
  const isContradicted = (pair.differs("enclosure") && !pair.own("file")) ||
    (hasOtherContent && !(pair.ownAddress && pair.own("date"))) ||
    (hasGuid && !pair.ownAddress && habits.isName("id", old));
  return pair.ownCount >= (isContradicted ? 3 : 2);
}

/** The last item of a cut-off document may be a part of a known entry, which stays as it was. */
function mendLastItem(pairs: Pair[], matches: Map<Item, EntryRecord>): void {
  const taken = new Set(matches.values());
  const whole = pairs.find(({ item, old }) => matches.get(item) === old) ??
    pairs.find((pair) =>
      isCurrent(pair.old) && !taken.has(pair.old) && pair.ownCount > 0 &&
      !TRAITS.some((trait) => pair.differs(trait))
    );
  if (!whole) return;
  matches.set(whole.item, whole.old);
  whole.item.record = whole.old;
  whole.item.entry = undefined;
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

/** Those of `unknown` that repeat an earlier one of them, or one of `known`. */
function findCopies(
  unknown: Item[],
  known: EntryRecord[],
  pairOf: (item: Item, original: EntryRecord) => Pair,
): Set<Item> {
  const originals = holdersOf(unknown, known, signature);
  return new Set(unknown.filter((item) => {
    const alike = originals.get(signature(item.record))!;
    const isCopy = alike.some((original) => {
      if (!areIdentical(item.record, original)) return false;
      if (idStems(item.entry!.id).some((stem) => hash48(stem) === original.id)) return true;
      const pair = pairOf(item, original);
      return pair.same("title") && pair.ownAddress &&
        (pair.same("date") || pair.same("text") || pair.same("enclosure"));
    });
    if (!isCopy && alike.length < MOST_CANDIDATES) alike.push(item.record);
    return isCopy;
  }));
}
