import type { EntryDraft, IdSource } from "../_draft.ts";
import { LONGEST_KEY } from "../_limits.ts";
import { parseDate } from "../dates/parse_date.ts";

// Users store these ids, so nothing here may change what any entry gets. docs/feeds.md states the
// rule.

/** How many of an entry's traits are tried in turn to tell it from others with its key. */
const TRAIT_COUNTS = [2, 3, Infinity];
/** Up to this many ids, sorting them is faster than hashing them for a `Set`. */
const MOST_SORTED = 500;
const SPACE = 0x20;
const SEPARATOR = 0x0a;
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

/** A distinct id for each entry. */
export function entryIds(entries: EntryDraft[]): string[] {
  const sources = entries.map(({ idSource }) => idSource);
  const ids = sources.map(firstChoice);
  const keyOf = mapKeys();
  if (areDistinct(ids.map(keyOf))) return ids;
  // Entries that are apart come second, so that the others get the ids that they would get alone.
  const sets = [false, true].map((apart) =>
    [...ids.keys()].filter((index) => Boolean(entries[index].idApart) === apart)
  );
  for (const set of sets) {
    for (const group of groupBy(set, (index) => keyOf(ids[index]))) {
      if (group.length > 1) tellApart(group, sources, ids);
    }
  }
  numberRepeats(sets[0], ids, keyOf);
  if (sets[1].length > 0) numberRepeats(sets.flat(), ids, keyOf);
  return ids;
}

function areDistinct(keys: string[]): boolean {
  if (keys.length > MOST_SORTED) return new Set(keys).size === keys.length;
  return keys.toSorted().every((key, index, sorted) => key !== sorted[index + 1]);
}

function firstChoice(source: IdSource): string {
  const { guid, link = "", title = "", published, enclosure, content } = source;
  if (guid) return guid;
  if (link || title) return fingerprint([link, title]);
  return fingerprint([enclosure || content || timeOf(published)]);
}

/** The first `count` traits of an entry. Those that edits change least come first. */
function traits(source: IdSource, count: number): string[] {
  const { link = "", title = "", published, updated, enclosure = "", content = "" } = source;
  if (count === 2) return [link, title];
  return [link, title, timeOf(published), timeOf(updated), enclosure, content].slice(0, count);
}

function timeOf(date: string | undefined): string {
  return date ? String(parseDate(date) ?? "") : "";
}

/**
 * Adds a suffix to every entry of a group that shares an id. If one entry kept the bare id, a new
 * entry would inherit it when the old one left the feed, and would be taken for seen.
 */
function tellApart(group: number[], sources: IdSource[], ids: string[]): void {
  const print = (index: number, count: number): string =>
    fingerprint(traits(sources[index], count));
  // Exact copies are one entry that is listed twice, so they get the same suffix, or none. Most
  // entries differ in link or title, which spares hashing their content.
  let unsettled = groupBy(group, (index) => print(index, TRAIT_COUNTS[0])).flatMap((alike) =>
    alike.length > 1 ? groupBy(alike, (index) => print(index, Infinity)) : [alike]
  );
  if (unsettled.length === 1) return;
  for (const count of TRAIT_COUNTS) {
    unsettled = groupBy(unsettled, ([index]) => print(index, count)).flatMap((alike) => {
      if (alike.length > 1) return alike;
      const suffix = print(alike[0][0], count);
      for (const index of alike[0]) ids[index] += `#${suffix}`;
      return [];
    });
  }
}

/** Numbers exact copies by position. That is safe, because swapping two copies changes nothing. */
function numberRepeats(indexes: number[], ids: string[], keyOf: (id: string) => string): void {
  const taken = new Set(indexes.map((index) => keyOf(ids[index])));
  const counts = new Map<string, number>();
  for (const index of indexes) {
    const id = ids[index];
    const key = keyOf(id);
    let count = (counts.get(key) ?? 0) + 1;
    while (count > 1 && taken.has(keyOf(`${id}#${count}`))) count++;
    counts.set(key, count);
    if (count > 1) ids[index] = `${id}#${count}`;
  }
}

/** Gives each text a key that is short enough for a `Map`, by numbering the pieces of a long one. */
function mapKeys(): (text: string) => string {
  const numbers = new Map<string, number>();
  return (text) => {
    if (text.length <= LONGEST_KEY) return text;
    let key = "";
    for (let at = 0; at < text.length; at += LONGEST_KEY) {
      const piece = text.slice(at, at + LONGEST_KEY);
      if (!numbers.has(piece)) numbers.set(piece, numbers.size);
      // No id has a NUL in it, so this key cannot be a short id.
      key += `\0${numbers.get(piece)}`;
    }
    return key;
  };
}

// Node 20 has no Map.groupBy.
function groupBy<T>(items: T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

/**
 * The 64-bit FNV-1a hash, in hex, of the UTF-16 code units of `parts`, each followed by a line
 * feed. Spaces and control characters in a part are passed over, so that reformatting changes
 * nothing. It is written here because ids must never change with a dependency.
 */
function fingerprint(parts: string[]): string {
  let high = 0xcbf29ce4 | 0;
  let low = 0x84222325 | 0;
  for (const part of parts) {
    const { length } = part;
    for (let at = 0; at <= length; at++) {
      const unit = at < length ? part.charCodeAt(at) : SEPARATOR;
      if (unit <= SPACE && at < length) continue;
      low ^= unit;
      // The prime is 2^40 + 0x1b3.
      const carry = (Math.imul(low >>> 16, 0x1b3) + (Math.imul(low & 0xffff, 0x1b3) >>> 16)) >>> 16;
      high = Math.imul(high, 0x1b3) + (low << 8) + carry | 0;
      low = Math.imul(low, 0x1b3);
    }
  }
  return hex(high) + hex(low);
}

function hex(word: number): string {
  return HEX[word >>> 24] + HEX[word >>> 16 & 0xff] + HEX[word >>> 8 & 0xff] + HEX[word & 0xff];
}
