import type { EntryDraft } from "../_draft.ts";

// Users store these ids, so nothing here may change what any entry gets. docs/feeds.md states the
// rule.

/** What an entry's id may be made from: nothing that depends on where the feed is served. */
export interface Identity {
  draft: EntryDraft;
  published: number | undefined;
  updated: number | undefined;
}

/** How many of an entry's traits are tried in turn to tell it from others with its key. */
const TRAIT_COUNTS = [2, 3, Infinity];
const SPACE = 0x20;
const SEPARATOR = 0x0a;
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

/** A distinct id for each entry. */
export function entryIds(entries: Identity[]): string[] {
  const ids = entries.map(keyOf);
  if (new Set(ids).size === ids.length) return ids;
  for (const group of groupBy([...ids.keys()], (index) => ids[index])) {
    if (group.length > 1) tellApart(group, entries, ids);
  }
  return numberRepeats(ids);
}

function keyOf(entry: Identity): string {
  const { guid, link, title, content, enclosures } = entry.draft;
  if (guid) return guid;
  if (link || title) return fingerprint(traits(entry).slice(0, 2));
  return fingerprint([enclosures[0]?.href || content || String(entry.published ?? "")]);
}

/** The traits that edits change least come first. */
function traits({ draft, published, updated }: Identity): string[] {
  return [
    draft.link?.href ?? "",
    draft.title ?? "",
    String(published ?? ""),
    String(updated ?? ""),
    draft.enclosures[0]?.href ?? "",
    draft.content ?? "",
  ];
}

/**
 * No member keeps the bare key. If one did, the key would pass to a new entry when the old one left
 * the feed, and the new one would be taken for seen.
 */
function tellApart(group: number[], entries: Identity[], ids: string[]): void {
  const print = (index: number, count: number): string =>
    fingerprint(traits(entries[index]).slice(0, count));
  // An entry that is merely listed twice shares its key with no other.
  let unsettled = groupBy(group, (index) => print(index, Infinity));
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

/** Copies of one entry can change places unnoticed, so here position does no harm. */
function numberRepeats(ids: string[]): string[] {
  const taken = new Set(ids);
  const counts = new Map<string, number>();
  return ids.map((id) => {
    let count = (counts.get(id) ?? 0) + 1;
    while (count > 1 && taken.has(`${id}#${count}`)) count++;
    counts.set(id, count);
    return count > 1 ? `${id}#${count}` : id;
  });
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
    for (let at = 0; at <= part.length; at++) {
      const unit = at < part.length ? part.charCodeAt(at) : SEPARATOR;
      if (unit <= SPACE && at < part.length) continue;
      low ^= unit;
      // The prime is 2^40 + 0x1b3.
      const carry = ((low >>> 16) * 0x1b3 + ((low & 0xffff) * 0x1b3 >>> 16)) >>> 16;
      high = Math.imul(high, 0x1b3) + (low << 8) + carry | 0;
      low = Math.imul(low, 0x1b3);
    }
  }
  return hex(high) + hex(low);
}

function hex(word: number): string {
  return HEX[word >>> 24] + HEX[word >>> 16 & 0xff] + HEX[word >>> 8 & 0xff] + HEX[word & 0xff];
}
