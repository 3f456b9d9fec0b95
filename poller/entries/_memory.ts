import { Buffer } from "node:buffer";
import type { Entry } from "../../feed/types.ts";
import { SECOND } from "../../internal/units.ts";
import { type Backlog, Unhandled } from "./_backlog.ts";
import { overlaps } from "./_continuity.ts";
import { type FeedDocument, type FeedHead, isCutOff, type Item } from "./_document.ts";
import { findEdits } from "./_edits.ts";
import { Comparison } from "./_evidence.ts";
import { allIds, bound, decodeSeen, encodeSeen, type Remembered } from "./_layout.ts";
import { findCopies, matchById, matchByTraits, type Matches, unmatchReusedIds } from "./_match.ts";
import {
  areIdentical,
  CURRENT,
  type EntryRecord,
  FIRST_EDIT_BIT,
  REIDENTIFIED,
} from "./_traits.ts";

export interface SiftOptions {
  now: number;
  /** If false, ids alone decide what is new. */
  matchEntries: boolean;
  /** The document is a page of older entries, read after the current document. */
  older?: boolean;
  /**
   * The `now` of the feed's last successful poll, a 304 included. Without it, an entry that changed
   * in every document is taken to change at every poll.
   */
  lastPolled?: number;
}

export interface Sifted {
  /** Never fetched before, in document order. */
  fresh: Entry[];
  /** Handled before, and changed since. */
  edited: Entry[];
  /** How many new ids were recognised as known entries, or as copies of another entry. */
  repeats: number;
  /** How many entries the document has. */
  count: number;
  /** The date of every dated entry in the document, in milliseconds. */
  dates: number[];
  /** How many of the document's entries had been fetched before. */
  known: number;
  /** The document joins up with what had been fetched, and not by a pinned post alone. */
  reachesKnown: boolean;
  /** The newest date among the entries fetched before. */
  newestKnown?: number;
}

/** Fewer items than this cost less to read again than the memory costs to write. */
const ITEMS_WORTH_A_WRITE = 100;
/** Up to this many searches of the ids are faster than one pass with a Map. */
const FEW_SEARCHES = 16;

/** What a feed remembers of its entries. One instance serves one poll. */
export class EntryMemory {
  readonly #seen: Uint8Array;
  readonly #remembered: Remembered;
  readonly #unhandled: Unhandled;
  /** The ids that older pages of this poll have added. */
  readonly #olderIds = new Set<number>();
  #mayHaveChanged = false;
  #hasEncoded = false;

  /** `seen` may be empty, of format 1 or damaged. */
  constructor(seen: Uint8Array) {
    const [remembered, backlog] = decodeSeen(seen);
    this.#seen = seen;
    this.#remembered = remembered;
    this.#unhandled = new Unhandled(backlog, remembered);
  }

  /** The memory of two feeds that have become one. */
  static merge(first: Uint8Array, second: Uint8Array): Uint8Array {
    const [memory, other] = [new EntryMemory(first), new EntryMemory(second)];
    const [into, from] = [memory.#remembered, other.#remembered];
    const ownIds = new Set(allIds(into));
    memory.#unhandled.merge(other.#unhandled, ownIds, new Set(allIds(from)));
    const withTraits = new Set(into.records.map(({ id }) => id));
    into.records = byTurns(into.records, from.records.filter(({ id }) => !withTraits.has(id)))
      .sort((a, b) => (b.flags & CURRENT) - (a.flags & CURRENT));
    for (const { id } of from.records) withTraits.add(id);
    into.ids = [...new Set(byTurns(into.ids, from.ids))].filter((id) => !withTraits.has(id));
    into.longest = Math.max(into.longest, from.longest);
    memory.#mayHaveChanged = first.length + second.length > 0;
    return memory.encode() ?? first;
  }

  /** What has been fetched and not handled. Read it after `sift`, which brings it up to date. */
  get backlog(): Backlog {
    return this.#unhandled.backlog;
  }

  /**
   * Some unhandled entries did not fit in the backlog, and only the document can bring them back,
   * so the next poll must sift it even if it has not changed. Read it after `encode`.
   */
  get needsDocument(): boolean {
    return this.#unhandled.hasOverflowed || this.#unhandled.omitted.size > 0;
  }

  /**
   * Sorts a document's entries, and remembers them.
   *
   * @throws {FeedError} As `FeedDocument.items` does, with nothing changed.
   */
  sift(document: FeedDocument, options: SiftOptions): Sifted {
    const { now, matchEntries, older = false, lastPolled = -Infinity } = options;
    const { records, siftedAt } = this.#remembered;
    const items = document.items(this.#skippable());
    const matches = matchById(items, records);
    const idsOnly = this.#findIds(items.filter((item) => !matches.has(item)));
    const isKnown = (item: Item): boolean => matches.has(item) || idsOnly.has(item);
    let copies = new Set<Item>();
    if (matchEntries) {
      const comparison = new Comparison(document, items, records, newestDate(records, now));
      comparison.allIdsAreNew = matches.size + idsOnly.size === 0;
      unmatchReusedIds(matches, comparison);
      const present = older ? records.filter(isCurrent) : [];
      matchByTraits(matches, records.slice(present.length), comparison);
      const known = [...present, ...items.filter(isKnown).map(({ record }) => record)];
      copies = findCopies(items.filter((item) => !isKnown(item)), known, comparison);
    }

    const known = items.filter(isKnown)
      .map((item): [Item, EntryRecord] => [item, matches.get(item) ?? item.record]);
    const fresh = items.filter((item) => !isKnown(item) && !copies.has(item));
    const newestKnown = newestDate([
      ...records,
      ...[...idsOnly.keys()].map(({ record }) => record),
    ]);
    const reachesKnown = older
      ? known.some(([, old]) => !isCurrent(old) && !this.#olderIds.has(old.id))
      : known.length > 0 && (fresh.length === 0 || this.#overlaps(items, matches, idsOnly));
    const repeats = copies.size +
      known.filter(([item, old]) => item.record.id !== old.id && !idsOnly.has(item)).length;

    let edited: Item[] = [];
    if (older) this.#rememberOlder(items.filter((item) => !isKnown(item)));
    else {
      const waiting = this.#unhandled.refresh(known, document.head);
      edited = findEdits(matches, lastPolled <= siftedAt).filter((item) => !waiting.has(item));
      if (!isCutOff(document.head)) this.#forget(this.#unhandled.giveUp());
      // An empty document is more often a publisher's slip than the end of all its entries.
      if (items.length > 0) this.#remember(items, matches, idsOnly);
      this.#remembered.siftedAt = now;
    }
    const [freshEntries, editedEntries] = [fresh, edited].map((list) =>
      list.map(({ entry }) => entry!)
    );
    this.#unhandled.preserve([...freshEntries, ...editedEntries]);
    return {
      fresh: freshEntries,
      edited: editedEntries,
      repeats,
      count: items.length,
      dates: items.filter(({ record }) => record.date !== undefined)
        .map(({ record }) => record.date! * SECOND),
      known: known.length,
      reachesKnown,
      newestKnown: newestKnown === -Infinity ? undefined : newestKnown * SECOND,
    };
  }

  /** Replaces the backlog. Empty lists clear it, and `lost` with it. */
  keep(head: FeedHead, entries: Entry[], edited: Entry[], lost: boolean): void {
    this.#mayHaveChanged ||= !this.#unhandled.isEmpty || entries.length + edited.length > 0;
    this.#unhandled.backlog = entries.length + edited.length > 0
      ? { head, entries, edited, lost }
      : { entries, edited, lost: false };
  }

  /** The new `seen`, or undefined if nothing has changed that is worth a write. */
  encode(): Uint8Array | undefined {
    if (!this.#mayHaveChanged) return undefined;
    const [remembered, room] = bound(this.#remembered, !this.#unhandled.isEmpty);
    const bytes = encodeSeen(remembered, this.#unhandled.pack(remembered, room));
    // Once other bytes have been given out, the store may no longer hold those it began with.
    this.#hasEncoded ||= Buffer.compare(bytes, this.#seen) !== 0;
    return this.#hasEncoded ? bytes : undefined;
  }

  /** The records whose items need not be read again, by the hash of their bytes. */
  #skippable(): Map<number | undefined, EntryRecord> {
    const unhandled = this.#unhandled.ids();
    const skippable = new Map<number | undefined, EntryRecord>();
    for (const record of this.#remembered.records) {
      if (record.source && !unhandled.has(record.id)) skippable.set(record.source, record);
    }
    return skippable;
  }

  /** Where each item's id stands among the ids with no traits, if it does. */
  #findIds(items: Item[]): Map<Item, number> {
    const { ids } = this.#remembered;
    const positions = items.length > FEW_SEARCHES && new Map(ids.map((id, index) => [id, index]));
    const found = new Map<Item, number>();
    for (const item of items) {
      const position = positions
        ? positions.get(item.record.id) ?? -1
        : ids.indexOf(item.record.id);
      if (position >= 0) found.set(item, position);
    }
    return found;
  }

  #overlaps(items: Item[], matches: Matches, idsOnly: Map<Item, number>): boolean {
    const { records, ids, longest } = this.#remembered;
    const former = records.filter(isCurrent);
    const positions = new Map(former.map((record, position) => [record, position]));
    // Format 1 has no records, but its ids start with those of the last document.
    const length = former.length || Math.min(longest, ids.length);
    const survivors = items
      .map((item, position) => ({
        position,
        formerPosition:
          (former.length > 0 ? positions.get(matches.get(item)!) : idsOnly.get(item)) ??
            length,
      }))
      .filter(({ formerPosition }) => formerPosition < length);
    return overlaps(survivors, items.length, former.length > 0 ? former : new Array(length));
  }

  #remember(items: Item[], matches: Matches, idsOnly: Map<Item, number>): void {
    const remembered = this.#remembered;
    const formerIds: number[] = [];
    const current = items.map((item): EntryRecord => {
      const old = matches.get(item);
      let flags = item.record.flags | CURRENT | (old?.flags ?? 0) & REIDENTIFIED;
      // An item that was not read has not changed.
      if (!item.entry) flags &= (1 << FIRST_EDIT_BIT) - 1;
      if (old && old.id !== item.record.id) {
        // Only an entry's first id is kept, or guids made up at every build would fill the memory.
        if (!(flags & REIDENTIFIED)) formerIds.push(old.id);
        flags |= REIDENTIFIED;
      }
      return flags === item.record.flags ? item.record : { ...item.record, flags };
    });
    this.#mayHaveChanged ||= isWorthWriting(remembered.records, current) ||
      items.some((item) => !matches.has(item) && !idsOnly.has(item));

    const matched = new Set(matches.values());
    const departed = remembered.records.filter((record) => !matched.has(record));
    for (const record of departed) record.flags &= (1 << FIRST_EDIT_BIT) - 1 & ~CURRENT;
    remembered.records = [...current, ...superseded(departed, items)];
    remembered.longest = Math.max(remembered.longest, items.length);
    if (formerIds.length + idsOnly.size === 0) return;
    const learned = new Set(idsOnly.values());
    remembered.ids = formerIds.concat(remembered.ids.filter((_, index) => !learned.has(index)));
  }

  #rememberOlder(items: Item[]): void {
    const { records } = this.#remembered;
    // The items of another page say nothing of how the feed's own document is read.
    const added = items.map(({ record }) => ({ ...record, source: undefined }));
    const departed = superseded(records.filter((record) => !isCurrent(record)), items);
    this.#remembered.records = [...records.filter(isCurrent), ...added, ...departed];
    for (const { id } of added) this.#olderIds.add(id);
    this.#mayHaveChanged ||= added.length > 0;
  }

  /** An entry that was never delivered is new if it comes back. */
  #forget(ids: Set<number>): void {
    if (ids.size === 0) return;
    const remembered = this.#remembered;
    remembered.records = remembered.records.filter(({ id }) => !ids.has(id));
    remembered.ids = remembered.ids.filter((id) => !ids.has(id));
    this.#mayHaveChanged = true;
  }
}

function isCurrent({ flags }: EntryRecord): boolean {
  return (flags & CURRENT) !== 0;
}

/** In seconds, leaving out the dates after `until`, which is in milliseconds. */
function newestDate(records: EntryRecord[], until = Infinity): number {
  let newest = -Infinity;
  for (const { date } of records) {
    if (date !== undefined && date > newest && date * SECOND <= until) newest = date;
  }
  return newest;
}

/** Only the latest entry with an id may stand for an item unread, as only it is matched by id. */
function superseded(departed: EntryRecord[], items: Item[]): EntryRecord[] {
  const ids = new Set(items.flatMap(({ entry, record }) => entry ? record.id : []));
  for (const record of departed) if (ids.has(record.id)) record.source = undefined;
  return departed;
}

/** The bytes of a few items may change in ways that no entry shows, as with a count of views. */
function isWorthWriting(records: EntryRecord[], current: EntryRecord[]): boolean {
  const former = records.filter(isCurrent);
  let newSources = 0;
  return former.length === 0 || former.some((old, index) => {
    const record = current[index];
    if (record?.id !== old.id || record.flags !== old.flags) return true;
    if (record.source !== old.source) newSources++;
    return !areIdentical(record, old) || newSources >= ITEMS_WORTH_A_WRITE;
  }) || (current.length > former.length && records.length > former.length);
}

/** So that a bound cuts the oldest of each. */
function byTurns<T>(first: T[], second: T[]): T[] {
  return (first.length > second.length ? first : second)
    .flatMap((_, index) => [...first.slice(index, index + 1), ...second.slice(index, index + 1)]);
}
