// An entry that has been fetched and not yet delivered everywhere.
import type { Entry } from "../../feed/types.ts";
import { digest } from "../../internal/hash.ts";
import { type EntryRecord, recordOf } from "./_traits.ts";

/** Stands for the destination of an entry that no `eachEntry` has tried. */
export const ANYONE = 0;

/** That one destination has yet to take an entry. */
export interface Debt {
  tries: number;
  /** When to try again. If absent, with the feed's next poll. */
  dueAt?: number;
  /** The destination is down, or has asked us to wait, so its later entries wait behind this one. */
  block?: "down" | "retry-after";
}

export interface Kept {
  /** Absent if it did not fit, and the feed's document has to bring it back. */
  entry?: Entry;
  /** Which remembered entry it is. It is made when it is first needed. */
  mark?: Mark;
  /** It is to be given as an edit. */
  isEdit?: boolean;
  /** Another entry may have had the same id and date. */
  isReused?: boolean;
  /** Made at its first try. */
  key?: string;
  /** The destinations that first had it through another feed, each with the key from there. */
  otherKeys?: [destination: number, key: string][];
  /** It was first given in the feed's first reading. */
  isFirst?: boolean;
  /** When it was first given. */
  since: number;
  /** By a hash of the destination, whose name may be a secret. */
  debts: Map<number, Debt>;
  /**
   * Set while the entry is for whatever destination a handler has, such as a webhook whose URL may
   * yet be corrected: those that have taken it.
   */
  paid?: Set<number>;
}

/** An id, with the traits that tell apart the entries that have had it, if they are remembered. */
export type Mark = Pick<EntryRecord, "id"> & Partial<Pick<EntryRecord, "date" | "title">>;

export function newKept(entry: Entry, since: number): Kept {
  return { entry, since, debts: new Map(), paid: new Set() };
}

export function isOwedTo({ debts, paid }: Kept, destination: number): boolean {
  return debts.has(destination) || paid !== undefined && !paid.has(destination);
}

/** Whether no destination has had the entry. */
export function isUntaken({ paid }: Kept): boolean {
  return paid?.size === 0;
}

export function markOf(kept: Kept): Mark {
  return kept.mark ??= recordOf(kept.entry!, undefined);
}

/** Looks things up by their marks. A mark that is only an id stands for any entry with that id. */
export function byMark<T>(pairs: Iterable<[Mark, T]>): (mark: Mark) => T | undefined {
  const nameOf = ({ id, date, title }: Mark): string => `${id} ${date} ${title}`;
  const found = new Map<string, T>();
  for (const [mark, value] of pairs) {
    for (const name of [nameOf(mark), `${mark.id}`]) if (!found.has(name)) found.set(name, value);
  }
  return (mark) =>
    found.get(nameOf(mark)) ?? found.get("date" in mark ? nameOf({ id: mark.id }) : `${mark.id}`);
}

/** The entry's key, which is made from what the entry and its feed's URL were at first. */
export function keyOf(kept: Kept, feedKey: number | string): string {
  if (kept.key) return kept.key;
  const { id, published, updated, title, url, content } = kept.entry!;
  const salt = kept.isReused ? [title, url, content] : [];
  return kept.key = `msg_${digest(JSON.stringify([feedKey, id, published ?? updated, ...salt]))}`;
}
