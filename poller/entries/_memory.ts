import { Buffer } from "node:buffer";
import type { Entry } from "../../feed/types.ts";
import { SECOND } from "../../internal/units.ts";
import type { BacklogSummary } from "../record/_state.ts";
import { Backlog } from "./_backlog.ts";
import { isBumped, overlapsLastDocument } from "./_continuity.ts";
import { type FeedDocument, isCutOff, type Item } from "./_document.ts";
import { findEdits } from "./_edits.ts";
import { type Kept, type Mark, markOf } from "./_kept.ts";
import { bound, decodeSeen, encodeSeen, type Remembered } from "./_layout.ts";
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

/** What a poll has made of the memory that it read. */
export interface MemoryChange {
  base: Uint8Array;
  /** Absent if nothing is worth a write. */
  seen?: Uint8Array;
  backlog: BacklogSummary;
}

/** Fewer items than this cost less to read again than the memory costs to write. */
const ITEMS_WORTH_A_WRITE = 100;
/** A poll reads the clock again after it has sifted, so its two times differ a little. */
const SAME_POLL = SECOND;
/** The flags of an entry that did not change at the last reading. */
const AT_REST = (1 << FIRST_EDIT_BIT) - 1;

/** What a feed remembers of its entries. One instance serves one poll. */
export class EntryMemory {
  /** What has been fetched and not handled. `sift` brings it up to date. */
  readonly backlog: Backlog;
  readonly #seen: Uint8Array;
  readonly #remembered: Remembered;
  /** The ids that older pages of this poll have added. */
  readonly #olderIds = new Set<number>();
  #mayHaveChanged: boolean;

  /** `seen` may be empty, of format 1 or damaged. */
  constructor(seen: Uint8Array, format2Key?: number) {
    const [remembered, backlog] = decodeSeen(seen);
    this.#seen = seen;
    this.#remembered = remembered;
    this.backlog = new Backlog(backlog, remembered, format2Key);
    this.#mayHaveChanged = backlog.length > 0;
  }

  /** A poll's change, made to the bytes that are stored now. Another feed may have joined. */
  static rebase(change: MemoryChange, stored: Uint8Array, now: number): MemoryChange {
    if (Buffer.compare(change.base, stored) === 0) return change;
    const memory = new EntryMemory(change.seen ?? change.base);
    memory.join(new EntryMemory(stored), new EntryMemory(change.base));
    const { seen = memory.#seen, backlog } = memory.change(now);
    return { base: stored, seen, backlog };
  }

  /** Nothing is remembered, as of a feed that has never had an entry. */
  get isBlank(): boolean {
    return this.#seen.length === 0;
  }

  /** Adds the memory of another feed, or of another poll that began with the same `base`. */
  join(other: EntryMemory, base?: EntryMemory): void {
    const [into, from] = [this.#remembered, other.#remembered];
    this.backlog.join(other.backlog, [knows(into), knows(from)], base?.backlog);
    const isOurs = finderOf(into.records);
    into.records = byTurns(into.records, from.records.filter((record) => !isOurs(record)))
      .sort((a, b) => (b.flags & CURRENT) - (a.flags & CURRENT));
    const withTraits = new Set(into.records.map(({ id }) => id));
    into.sketches = new Map([...from.sketches, ...into.sketches]);
    into.ids = [...new Set(byTurns(into.ids, from.ids))].filter((id) => !withTraits.has(id));
    into.formerIds = [...new Set(byTurns(into.formerIds, from.formerIds))];
    into.siftedAt = Math.min(into.siftedAt, from.siftedAt);
    into.longest = Math.max(into.longest, from.longest);
    this.#mayHaveChanged ||= !other.isBlank;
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
      const waiting = this.backlog.refresh(known);
      edited = findEdits(recognition, followsLast)
        .filter((item) => !waiting.has(item)).map(({ entry }) => entry!);
      if (!isCutOff(document.head)) this.giveUpOmitted();
      // An empty document is more often a publisher's slip than the end of all its entries.
      if (items.length > 0) this.#remember(items, recognition);
      remembered.siftedAt = options.now;
    }
    this.#mayHaveChanged ||= unknown.length > 0;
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

  /** What is to be stored. Entries that do not fit in the backlog are left out of it by this. */
  change(now: number): MemoryChange {
    const { backlog } = this;
    let seen: Uint8Array | undefined;
    if (this.#mayHaveChanged || !backlog.isEmpty) {
      const [remembered, room] = bound(this.#remembered, !backlog.isEmpty);
      seen = encodeSeen(remembered, backlog.pack(remembered, room));
      if (Buffer.compare(seen, this.#seen) === 0) seen = undefined;
    }
    return { base: this.#seen, seen, backlog: backlog.summary(now) };
  }

  /** The current records whose items need not be read again, by the hash of their bytes. */
  #skippable(): Map<number | undefined, EntryRecord> {
    const unhandled = this.backlog.ids();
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

  /** No document will bring back the entries that did not fit. If one does after all, they are new. */
  giveUpOmitted(): void {
    const ids = this.backlog.giveUp();
    if (ids.size === 0) return;
    const remembered = this.#remembered;
    remembered.records = remembered.records.filter(({ id }) => !ids.has(id));
    remembered.ids = remembered.ids.filter((id) => !ids.has(id));
    this.#mayHaveChanged = true;
  }
}

function knows({ records, ids }: Remembered): (kept: Kept) => boolean {
  const has = finderOf([...records, ...ids.map((id) => ({ id }))]);
  return (kept) => has(markOf(kept));
}

/** Two feeds may use one id for different entries, so a title or date has to agree, if there is one. */
function finderOf(marks: Mark[]): (mark: Mark) => boolean {
  const byId = new Map<number, Mark[]>();
  for (const mark of marks) byId.get(mark.id)?.push(mark) ?? byId.set(mark.id, [mark]);
  return (mark) =>
    (byId.get(mark.id) ?? []).some((other) => {
      const traits = (["title", "date"] as const).filter((trait) => mark[trait] && other[trait]);
      return traits.length === 0 || traits.some((trait) => mark[trait] === other[trait]);
    });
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
