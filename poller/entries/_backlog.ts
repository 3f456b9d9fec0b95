import type { Entry } from "../../feed/types.ts";
import { NO_BYTES } from "../../internal/bytes.ts";
import type { BacklogSummary } from "../record/_state.ts";
import { type Contents, pack, unpack } from "./_backlog_bytes.ts";
import type { FeedHead, Item } from "./_document.ts";
import {
  ANYONE,
  byMark,
  type Debt,
  isUntaken,
  type Kept,
  keyOf,
  markOf,
  newKept,
} from "./_kept.ts";
import type { Remembered } from "./_layout.ts";
import type { EntryRecord } from "./_traits.ts";

/** The entries that have been fetched and not yet handled, newest first. */
export class Backlog implements Contents {
  /** The feed as it was when the entries were kept. */
  head: FeedHead | undefined;
  kept: Kept[] = [];
  /** Entries have been lost, and no handler has heard of that yet. */
  isLost = false;
  /** How many have been lost since the backlog was read, because they did not fit. */
  dropped = 0;

  constructor(bytes: Uint8Array, remembered: Remembered, format2Key: number | undefined) {
    if (bytes.length > 0) Object.assign(this, unpack(bytes, remembered));
    if (format2Key !== undefined) this.makeKeys(format2Key);
  }

  get isEmpty(): boolean {
    return this.kept.length === 0 && !this.isLost;
  }

  /** The ids of the kept entries. */
  ids(): Set<number> {
    return new Set(this.kept.map((kept) => markOf(kept).id));
  }

  summary(now: number): BacklogSummary {
    let [since, retryAt, documentAt] = [Infinity, Infinity, Infinity];
    const lacking = new Set(
      this.kept.flatMap(({ entry, debts }) => entry ? [] : [...debts.keys()]),
    );
    for (const { entry, debts, since: given } of this.kept) {
      since = Math.min(since, given, now);
      for (const [destination, { dueAt, block }] of debts) {
        // Entries that have to keep their order are retried together with those that did not fit.
        if (entry && !(block && lacking.has(destination))) {
          retryAt = Math.min(retryAt, dueAt ?? Infinity);
        } else documentAt = Math.min(documentAt, dueAt ?? 0);
      }
    }
    const ifAny = (time: number): number | undefined => time < Infinity ? time : undefined;
    const times = { since: ifAny(since), retryAt: ifAny(retryAt), documentAt: ifAny(documentAt) };
    return { count: this.kept.length, ...times };
  }

  /** Puts what a poll has found in front. Without a `dueAt`, it waits for the next poll. */
  add(
    found: { fresh: Entry[]; edited: Entry[]; reused: Set<Entry> },
    now: number,
    dueAt?: number,
  ): void {
    const keep = (entry: Entry, isEdit: boolean): Kept => {
      const kept = newKept(entry, now);
      kept.debts.set(ANYONE, { tries: 0, dueAt });
      return Object.assign(kept, { isEdit, isReused: found.reused.has(entry) });
    };
    const fresh = found.fresh.map((entry) => keep(entry, false));
    this.kept = fresh.concat(found.edited.map((entry) => keep(entry, true)), this.kept);
  }

  /**
   * The entries that have a debt that is due, as a handler gets them. It may do as it likes with
   * them, since copies stay behind.
   */
  bring(isDue: (debt: Debt) => boolean): Map<Entry, Kept> {
    const brought = new Map<Entry, Kept>();
    for (const kept of this.kept) {
      if (!kept.entry || ![...kept.debts.values()].some(isDue)) continue;
      brought.set(kept.entry, kept);
      kept.entry = copyOf(kept.entry);
    }
    return brought;
  }

  dropDelivered(): void {
    this.kept = this.kept.filter(({ debts }) => debts.size > 0);
  }

  /** Fixes each entry's key, which must outlast any change to the entry or to its feed's URL. */
  makeKeys(feedKey: number): void {
    for (const kept of this.kept) if (kept.entry) keyOf(kept, feedKey);
  }

  /**
   * Brings the entries up to date with a document's known items, each given with what was
   * remembered of it. Gives the items that nobody has had yet, whose changes are no edits.
   */
  refresh(known: Map<Item, EntryRecord>): Set<Item> {
    const waiting = new Set<Item>();
    for (const isEdit of this.isEmpty ? [] : [false, true]) {
      const list = this.kept.filter((kept) => !!kept.isEdit === isEdit);
      const find = byMark(list.map((kept) => [markOf(kept), kept]));
      for (const [item, old] of known) {
        const kept = item.entry && find(old);
        if (!kept) continue;
        Object.assign(kept, { entry: item.entry, mark: undefined });
        if (isUntaken(kept)) waiting.add(item);
      }
    }
    return waiting;
  }

  /** Gives up the entries that did not fit. Gives the ids of those that nobody has had. */
  giveUp(): Set<number> {
    const lost = this.kept.filter(({ entry, isEdit }) => !entry && !isEdit);
    this.kept = this.kept.filter(({ entry }) => entry);
    this.dropped += lost.length;
    this.isLost ||= lost.length > 0;
    return new Set(lost.filter(isUntaken).map((kept) => markOf(kept).id));
  }

  /**
   * Adds another feed's backlog. Each side comes with a test for the entries that it has fetched.
   * If both backlogs stem from `base`, what either has dropped of that stays dropped.
   */
  join(other: Backlog, knows: [Knows, Knows], base: Backlog | undefined): void {
    const [inOurs, inTheirs, inBase] = [this, other, base].map((backlog) =>
      finderIn(backlog?.kept)
    );
    // An entry for particular destinations is still owed to them, whoever else has had it.
    const isSettled = (kept: Kept, isKnownThere: Knows): boolean =>
      inBase(kept) !== undefined || kept.paid !== undefined && isKnownThere(kept);
    const ours = this.kept.filter((kept) => inTheirs(kept) || !isSettled(kept, knows[1]));
    const theirs = other.kept.filter((kept) => !inOurs(kept) && !isSettled(kept, knows[0]));
    for (const kept of ours) {
      const twin = inTheirs(kept);
      if (twin) joinDebts(kept, twin, inBase(kept));
    }
    this.kept = [...ours, ...theirs];
    this.head ??= other.head;
    this.isLost ||= other.isLost && !base?.isLost;
  }

  /** At most `room` bytes. The entries that do not fit are left without their `entry`. */
  pack(remembered: Remembered, room: number): Uint8Array {
    if (this.isEmpty) return NO_BYTES;
    const count = this.kept.length;
    const bytes = pack(this, remembered, room);
    this.dropped += count - this.kept.length;
    return bytes;
  }
}

type Knows = (kept: Kept) => boolean;

/** Finds the same entry in another list: by its key, or if it came through another feed, its mark. */
function finderIn(list: Kept[] = []): (kept: Kept) => Kept | undefined {
  const [entries, edits] = [false, true].map((isEdit) => {
    const some = list.filter((kept) => !!kept.isEdit === isEdit);
    const byKey = new Map(some.flatMap((kept) => kept.key ? [[kept.key, kept]] : []));
    const find = byMark(some.map((kept) => [markOf(kept), kept]));
    return (kept: Kept) => byKey.get(kept.key!) ?? find(markOf(kept));
  });
  return (kept) => kept.isEdit ? edits(kept) : entries(kept);
}

/** Gives `kept` the debts of its `twin` too, but none of `base` that either has paid. */
function joinDebts(kept: Kept, twin: Kept, base: Kept | undefined): void {
  const debts = new Map([...twin.debts, ...kept.debts]);
  if (twin.key && twin.key !== kept.key) {
    const theirs = [...twin.debts.keys()].filter((destination) => !kept.debts.has(destination));
    const keys = theirs.map((destination): [number, string] => [destination, twin.key!]);
    kept.otherKeys = [...new Map([...keys, ...twin.otherKeys ?? [], ...kept.otherKeys ?? []])];
  }
  for (const destination of base?.debts.keys() ?? []) {
    if (!kept.debts.has(destination) || !twin.debts.has(destination)) debts.delete(destination);
  }
  const isOpen = base ? kept.paid && twin.paid : kept.paid ?? twin.paid;
  kept.paid = isOpen && new Set([...kept.paid ?? [], ...twin.paid ?? []]);
  kept.debts = debts.size > 0 ? debts : kept.debts;
  kept.entry ??= twin.entry;
}

/** A deep copy that shares the strings, which `structuredClone` would write out again. */
function copyOf<T>(value: T): T {
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Date) return new Date(value) as T;
  if (Array.isArray(value)) return value.map(copyOf) as T;
  const copy = { ...value };
  for (const key in copy) copy[key] = copyOf(copy[key]);
  return copy;
}
