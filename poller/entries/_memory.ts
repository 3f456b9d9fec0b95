import { Buffer } from "node:buffer";
import type { Entry } from "../../feed/types.ts";
import { SECOND } from "../../internal/units.ts";
import { type Backlog, Unhandled } from "./_backlog.ts";
import { isBumped, overlapsLastDocument } from "./_continuity.ts";
import { type FeedDocument, type FeedHead, isCutOff, type Item } from "./_document.ts";
import { findEdits } from "./_edits.ts";
import { allIds, bound, decodeSeen, encodeSeen, type Remembered } from "./_layout.ts";
import { type MatchOptions, recognise, type Recognition } from "./_match.ts";
import {
  areIdentical,
  CURRENT,
  type EntryRecord,
  FIRST_EDIT_BIT,
  isCurrent,
  newestDate,
  UNSURE_ID,
} from "./_traits.ts";

export interface SiftOptions extends MatchOptions {
  /**
   * The time of the feed's last successful poll, a 304 included. Without it, an entry that changed
   * in every document is taken to change at every poll.
   */
  lastPolled?: number;
}

export interface Sifted {
  /** Never fetched before, in document order. */
  fresh: Entry[];
  /** Handled before, and changed since. */
  edited: Entry[];
  /** Entries with a new id that were taken for known ones, or for copies, and held back. */
  repeats: Entry[];
  /** The fresh entries whose id and date another entry of the feed may have had. */
  reused: Set<Entry>;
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
/** A poll reads the clock again after it has sifted, so its two times differ a little. */
const SAME_POLL = SECOND;
/** The flags of an entry that did not change at the last reading. */
const AT_REST = (1 << FIRST_EDIT_BIT) - 1;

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
    into.formerIds = [...new Set(byTurns(into.formerIds, from.formerIds))];
    into.siftedAt = Math.min(into.siftedAt, from.siftedAt);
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
    const remembered = this.#remembered;
    const items = document.items(this.#skippable());
    const followsLast = (options.lastPolled ?? 0) < remembered.siftedAt + SAME_POLL;
    const recognition = recognise(document, items, remembered, { ...options, followsLast });
    const { matches, idsOnly, copies } = recognition;
    const known = new Map<Item, EntryRecord>();
    const unknown: Item[] = [];
    const repeats: Entry[] = [];
    for (const item of items) {
      const old = matches.get(item) ?? (idsOnly.has(item) ? item.record : undefined);
      if (old) known.set(item, old);
      else unknown.push(item);
      if (old ? old.id !== item.record.id : copies.has(item)) repeats.push(item.entry!);
    }
    const freshItems = unknown.filter((item) => !copies.has(item));
    const fresh = freshItems.map(({ entry }) => entry!);
    const reused = findReused(freshItems, remembered);
    const newest = Math.max(newestDate(remembered.records), newestDate([...known.values()]));
    const reachesKnown = options.older
      ? [...known].some(([item, old]) =>
        !isCurrent(old) && !this.#olderIds.has(old.id) && !isBumped(item, recognition)
      )
      : known.size > 0 && (!fresh.length || overlapsLastDocument(items, recognition, remembered));

    let edited: Entry[] = [];
    if (options.older) this.#rememberOlder(unknown);
    else {
      const waiting = this.#unhandled.refresh(known, document.head);
      edited = findEdits(recognition, followsLast)
        .filter((item) => !waiting.has(item)).map(({ entry }) => entry!);
      if (!isCutOff(document.head)) this.#forget(this.#unhandled.giveUp());
      // An empty document is more often a publisher's slip than the end of all its entries.
      if (items.length > 0) this.#remember(items, recognition);
      remembered.siftedAt = options.now;
    }
    this.#mayHaveChanged ||= unknown.length > 0;
    this.#unhandled.preserve([...fresh, ...edited]);
    return {
      fresh,
      edited,
      repeats,
      reused,
      count: items.length,
      dates: items.map(({ record }) => (record.date ?? NaN) * SECOND).filter(Number.isFinite),
      known: known.size,
      reachesKnown,
      newestKnown: Number.isFinite(newest) ? newest * SECOND : undefined,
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

  /** The current records whose items need not be read again, by the hash of their bytes. */
  #skippable(): Map<number | undefined, EntryRecord> {
    const unhandled = this.#unhandled.ids();
    const skippable = new Map<number | undefined, EntryRecord>();
    for (const record of this.#remembered.records) {
      if (!isCurrent(record)) break;
      if (record.source && !unhandled.has(record.id)) skippable.set(record.source, record);
    }
    return skippable;
  }

  #remember(items: Item[], { matches, idsOnly, habits }: Recognition): void {
    const remembered = this.#remembered;
    const formerIds: number[] = [];
    const current = items.map((item): EntryRecord => {
      const old = matches.get(item);
      let flags = item.record.flags & ~UNSURE_ID | CURRENT;
      // An item that was not read has not changed.
      if (!item.entry) flags &= AT_REST;
      if (old && old.id !== item.record.id) {
        // Ids that lasted for one document only would fill the memory.
        if (!(isCurrent(old) && old.flags & UNSURE_ID)) formerIds.push(old.id);
        flags |= UNSURE_ID;
      }
      return flags === item.record.flags ? item.record : { ...item.record, flags };
    });
    this.#mayHaveChanged ||= isWorthWriting(remembered.records, current);

    const matched = new Set(matches.values());
    const departed = remembered.records.filter((record) => !matched.has(record));
    for (const record of departed) record.flags &= AT_REST & ~CURRENT;
    remembered.records = current.concat(departed);
    remembered.longest = Math.max(remembered.longest, items.length);
    const learned = new Set(idsOnly.values());
    if (learned.size > 0) remembered.ids = remembered.ids.filter((_, index) => !learned.has(index));
    remembered.idsChange = habits.idsChange;
    // After a renumbering, new entries may be given any of the old ids.
    if (habits.idsChange) { for (const record of departed) record.flags |= UNSURE_ID; }
    const retired = formerIds.concat(habits.idsChange ? remembered.ids.splice(0) : []);
    if (retired.length > 0) {
      remembered.formerIds = [...new Set(retired.concat(remembered.formerIds))];
    }
  }

  #rememberOlder(items: Item[]): void {
    const { records } = this.#remembered;
    const added = items.map(({ record }) => record);
    const current = records.filter(isCurrent);
    this.#remembered.records = current.concat(added, records.slice(current.length));
    for (const { id } of added) this.#olderIds.add(id);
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

function findReused(fresh: Item[], { records, ids, formerIds }: Remembered): Set<Entry> {
  // No earlier entry had a date after the newest, which spares most polls the search.
  const newest = newestDate(records);
  const doubtful = fresh.filter(({ record }) => !(record.date! > newest));
  if (doubtful.length === 0) return new Set();
  const used = new Set(records.map(({ id, date }) => `${id} ${date}`));
  const atAnyDate = new Set(ids.concat(formerIds));
  return new Set(
    doubtful.filter(({ record: { id, date } }) => atAnyDate.has(id) || used.has(`${id} ${date}`))
      .map(({ entry }) => entry!),
  );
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
