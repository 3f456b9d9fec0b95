import { deflateSync, inflateSync } from "node:zlib";
import type { Entry } from "../../feed/types.ts";
import { fromUtf8, NO_BYTES } from "../../internal/bytes.ts";
import { hash48 } from "../../internal/hash.ts";
import type { FeedHead, Item } from "./_document.ts";
import { dateOf, type EntryRecord, isCurrent } from "./_traits.ts";
import { allIds, type Remembered } from "./_layout.ts";

/** What has been fetched and not yet handled. */
export interface Backlog {
  /** The feed as it was when the entries were kept. */
  head?: FeedHead;
  entries: Entry[];
  edited: Entry[];
  /** Some entries did not fit, and have since left the feed. */
  lost: boolean;
}

type List = "entries" | "edited";

interface StoredBacklog extends Backlog {
  /** A letter for each remembered id: "n" for a new entry that did not fit, "e" for an edit. */
  omitted: string;
}

const LETTERS: Record<List, string> = { entries: "n", edited: "e" };
/** Bounds the memory and time that a backlog takes, however well it compresses. */
const MOST_CHARACTERS = 16_000_000;
/** So that the next try is likely to fit. */
const MARGIN = 0.95;

/** The unhandled entries: whole as far as they fit, and the rest by their ids. */
export class Unhandled {
  backlog: Backlog = { entries: [], edited: [], lost: false };
  /** The ids of those that did not fit, which the next document has to bring back. */
  readonly omitted = new Map<number, List>();
  /** The last `pack` left some out. */
  hasOverflowed = false;
  /** Entries as they were before a handler could change them. */
  readonly #originals = new Map<Entry, Entry>();

  constructor(bytes: Uint8Array, remembered: Remembered) {
    if (bytes.length === 0) return;
    try {
      const { omitted, ...backlog }: StoredBacklog = JSON.parse(
        fromUtf8(inflateSync(bytes)),
        (_, value) => value?.$date === undefined ? value : new Date(value.$date),
      );
      for (const [index, id] of omitted ? allIds(remembered).entries() : []) {
        if (omitted[index] === LETTERS.entries) this.omitted.set(id, "entries");
        if (omitted[index] === LETTERS.edited) this.omitted.set(id, "edited");
      }
      this.backlog = backlog;
      this.preserve([...backlog.entries, ...backlog.edited]);
    } catch {
      // zlib's checksum has shown damage.
      this.backlog.lost = true;
    }
  }

  get isEmpty(): boolean {
    const { entries, edited, lost } = this.backlog;
    return entries.length + edited.length + this.omitted.size === 0 && !lost;
  }

  /** The ids of the unhandled entries. */
  ids(): Set<number> {
    const whole = [...this.backlog.entries, ...this.backlog.edited].map(({ id }) => hash48(id));
    return new Set([...whole, ...this.omitted.keys()]);
  }

  /** Notes how entries are now, in case they come back to be kept. */
  preserve(entries: Entry[]): void {
    for (const entry of entries) this.#originals.set(entry, copyOf(entry));
  }

  /**
   * Brings the backlog up to date with a document's known items, each given with what was
   * remembered of it. Returns the items that are in the backlog.
   */
  refresh(known: Map<Item, EntryRecord>, head: FeedHead): Set<Item> {
    const waiting = new Set<Item>();
    if (this.isEmpty) return waiting;
    const lists = { entries: [...this.backlog.entries], edited: [...this.backlog.edited] };
    const places = new Map<string, [List, number]>();
    for (const list of ["edited", "entries"] as const) {
      for (const [index, entry] of lists[list].entries()) {
        // The notices of a feed with no guids differ in their dates alone.
        places.set(`${hash48(entry.id)} ${dateOf(entry)}`, [list, index]);
      }
    }
    const restored: Record<List, Entry[]> = { entries: [], edited: [] };
    for (const [item, { id, date }] of known) {
      const [place, omittedFrom] = [places.get(`${id} ${date}`), this.omitted.get(id)];
      if (!item.entry || !(place ?? omittedFrom)) continue;
      if (place) lists[place[0]][place[1]] = item.entry;
      else {
        restored[omittedFrom!].push(item.entry);
        this.omitted.delete(id);
      }
      this.preserve([item.entry]);
      waiting.add(item);
    }
    this.backlog = {
      head: this.backlog.head ?? head,
      entries: [...restored.entries, ...lists.entries],
      edited: [...restored.edited, ...lists.edited],
      lost: this.backlog.lost,
    };
    return waiting;
  }

  /** Gives up the omitted entries, and returns the ids of those that were never delivered. */
  giveUp(): Set<number> {
    const ids = new Set([...this.omitted].flatMap(([id, list]) => list === "entries" ? id : []));
    this.omitted.clear();
    this.backlog.lost ||= ids.size > 0;
    return ids;
  }

  /** Adds the backlog of another feed. An entry that either feed has handled is dropped. */
  merge(other: Unhandled, ownIds: Set<number>, otherIds: Set<number>): void {
    const othersNew = new Set(other.backlog.entries.map(({ id }) => hash48(id)));
    const isHandled = (id: number): boolean =>
      otherIds.has(id) && !othersNew.has(id) && other.omitted.get(id) !== "entries";
    const onlyOthers = (list: List): Entry[] =>
      other.backlog[list].filter(({ id }) => !ownIds.has(hash48(id)));
    const { head, entries, edited, lost } = this.backlog;
    this.backlog = {
      head: head ?? other.backlog.head,
      entries: [...entries.filter(({ id }) => !isHandled(hash48(id))), ...onlyOthers("entries")],
      edited: [...edited, ...onlyOthers("edited")],
      lost: lost || other.backlog.lost,
    };
    for (const id of this.omitted.keys()) if (isHandled(id)) this.omitted.delete(id);
    for (const [id, list] of other.omitted) if (!ownIds.has(id)) this.omitted.set(id, list);
  }

  /** At most `room` bytes, with as many whole entries as fit. */
  pack(remembered: Remembered, room: number): Uint8Array {
    this.hasOverflowed = false;
    if (this.isEmpty) return NO_BYTES;
    const candidates = this.#byPriority(remembered);
    for (let budget = MOST_CHARACTERS;;) {
      const [omitted, kept] = [new Map(this.omitted), new Set<Entry>()];
      let used = 0;
      for (const { entry, id, list, length } of candidates) {
        if (used + length > budget) omitted.set(id, list);
        else {
          used += length;
          kept.add(entry);
        }
      }
      const bytes = deflateSync(JSON.stringify({
        head: budget > 0 ? this.backlog.head : undefined,
        entries: this.#unchanged("entries").filter((entry) => kept.has(entry)),
        edited: this.#unchanged("edited").filter((entry) => kept.has(entry)),
        ...this.#describe(omitted, remembered),
      }, tagDates));
      this.hasOverflowed = kept.size < candidates.length;
      if (bytes.length <= room || budget === 0) return bytes;
      budget = Math.floor(used * MARGIN * room / bytes.length);
    }
  }

  #unchanged(list: List): Entry[] {
    return this.backlog[list].map((entry) => this.#originals.get(entry) ?? entry);
  }

  /** First the new entries that have left the feed, then those that will leave next, then edits. */
  #byPriority({ records }: Remembered): { entry: Entry; id: number; list: List; length: number }[] {
    const current = new Set(records.filter(isCurrent).map(({ id }) => id));
    return (["entries", "edited"] as const).flatMap((list) =>
      this.#unchanged(list).reverse()
        .map((entry) => ({
          entry,
          id: hash48(entry.id),
          list,
          length: JSON.stringify(entry).length,
        }))
        .sort((a, b) => Number(current.has(a.id)) - Number(current.has(b.id)))
    );
  }

  #describe(
    omitted: Map<number, List>,
    remembered: Remembered,
  ): Pick<StoredBacklog, "omitted" | "lost"> {
    if (omitted.size === 0) return { omitted: "", lost: this.backlog.lost };
    const ids = allIds(remembered);
    const isRemembered = new Set(ids);
    return {
      omitted: ids.map((id) => omitted.has(id) ? LETTERS[omitted.get(id)!] : " ").join(""),
      lost: this.backlog.lost ||
        [...omitted].some(([id, list]) => list === "entries" && !isRemembered.has(id)),
    };
  }
}

function tagDates(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  return original instanceof Date ? { $date: original.getTime() } : value;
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
