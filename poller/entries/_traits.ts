// What is remembered of one entry. The hashes are stored, so changing how one is made would make
// every remembered entry look changed.
import type { Enclosure, Entry } from "../../feed/types.ts";
import { hash48 } from "../../internal/hash.ts";
import { DAY, SECOND } from "../../internal/units.ts";

/** What an entry is recognised by: 24-bit hashes and a date. One that it lacks is undefined. */
export interface Traits {
  title: number | undefined;
  /** The link without its scheme, "www.", trailing slash and tracking parameters. */
  link: number | undefined;
  /** The link's path and fragment, which outlast a change of domain and any token in the query. */
  path: number | undefined;
  /** The URL of the first enclosure that is no picture, or else of the first, shortened alike. */
  enclosure: number | undefined;
  /** The name of that enclosure's file. */
  file: number | undefined;
  text: number | undefined;
  /** `published`, or else `updated`, in seconds. */
  date: number | undefined;
}

export type Trait = keyof Traits;

export interface EntryRecord extends Traits {
  /** The `hash48` of the entry's id. */
  id: number;
  /** The hash of the item's bytes, if the item need not be read again while they stay the same. */
  source: number | undefined;
  flags: number;
  /** 24-bit hashes of the last two versions that were reported as edits. */
  reported: number;
}

/** The entry is in the feed's current document. */
export const CURRENT = 1;
/** It shares its guid, or its link and title, with another entry, so its id has a suffix. */
export const SHARED_ID = 8;
/** Its id changed when it was last listed, or the feed's ids have changed since. */
export const UNSURE_ID = 16;
/** Its link is a home page, which is no one entry's address. */
export const LINK_IS_HOME = 32;
/** Its enclosures are all pictures. */
const ONLY_PICTURES = 64;
/** Its first enclosure is a picture, which format 2 hashed whatever came after it. */
const PICTURE_FIRST = 128;
/** The flags from this bit up say how the entry has been changing. */
export const FIRST_EDIT_BIT = 8;

export const TRAITS: Trait[] = ["title", "link", "path", "enclosure", "file", "text", "date"];

const PICTURE_URL = /^[^?#]*\.(?:avif|gif|jpe?g|png|svg|webp)(?:[?#]|$)/i;
const SHARED_ID_SUFFIX = /#[\da-f]{16}(?:#\d+)?$/;
const URL_PARTS = /^(?:(?:[a-z][\w+.-]*:)?\/\/(?:www\.)?([^/?#]*))?([^?#]*)(?:\?([^#]*))?(#.+)?/is;
const TRACKING = /^(?:utm_\w+|[fg]b?clid|mc_[ce]id|phpsessid|j?sessionid)=/i;

export function recordOf(entry: Entry, source: number | undefined): EntryRecord {
  const [link, path] = shorten(entry.url);
  const [first] = entry.enclosures;
  const file = entry.enclosures.find((enclosure) => !isPicture(enclosure));
  const [enclosure, enclosurePath] = shorten((file ?? first)?.url);
  return {
    id: hash48(entry.id),
    source,
    flags: (first && !file ? ONLY_PICTURES : 0) | (first !== file ? PICTURE_FIRST : 0) |
      (path === "" && link!.endsWith("?") ? LINK_IS_HOME : 0) |
      (SHARED_ID_SUFFIX.test(entry.id) ? SHARED_ID : 0),
    title: hashText(entry.title),
    link: hashText(link),
    path: hashText(path),
    enclosure: hashText(enclosure),
    file: hashText(enclosurePath?.slice(enclosurePath.lastIndexOf("/") + 1)),
    text: hashText(entry.content),
    date: dateOf(entry),
    reported: 0,
  };
}

export function isCurrent({ flags }: EntryRecord): boolean {
  return (flags & CURRENT) !== 0;
}

/** In seconds, leaving out the dates after `until`, which is in milliseconds. */
export function newestDate(records: EntryRecord[], until = Infinity): number {
  let newest = -Infinity;
  for (const { date } of records) {
    if (date !== undefined && date > newest && date * SECOND <= until) newest = date;
  }
  return newest;
}

export function dateOf({ published, updated }: Entry): number | undefined {
  const date = published ?? updated;
  return date && Math.floor(date.getTime() / SECOND);
}

/** Whether a record's date has no time of day. */
export function isWholeDay(date: number | undefined): boolean {
  return date! * SECOND % DAY === 0;
}

export function areIdentical(a: Traits, b: Traits): boolean {
  return a.title === b.title && a.link === b.link && a.enclosure === b.enclosure &&
    a.text === b.text && a.date === b.date;
}

/** A picture is no entry's address, since stories share stock pictures and change their own. */
export function canCompareFiles(record: EntryRecord, old: EntryRecord): boolean {
  return !((record.flags | old.flags) & ONLY_PICTURES || record.flags & ~old.flags & PICTURE_FIRST);
}

/** Whether an entry that had only pictures has been given a file. */
export function hasGainedFile(record: EntryRecord, old: EntryRecord): boolean {
  return record.file !== undefined && (old.flags & ~record.flags & ONLY_PICTURES) !== 0;
}

/** If the same bytes give other traits, it is the reader that has changed, and not the entry. */
export function haveSameSource(a: EntryRecord, b: EntryRecord): boolean {
  return a.source !== undefined && a.source === b.source;
}

/** A small integer that identical entries share, and few others. */
export function signature(
  { title = 0, link = 0, enclosure = 0, text = 0, date = 0 }: Traits,
): number {
  return (title + 3 * link + 5 * enclosure + 7 * text + date) & 0x3fffffff;
}

/** 16 bits each of an entry's words and of its address: enough to tell that its id was reused. */
export function sketchOf({ title, text, link, enclosure, date, flags }: EntryRecord): number {
  const address = (flags & LINK_IS_HOME ? undefined : link) ?? enclosure ?? date;
  return ((title ?? text ?? 0) << 16 | (address ?? 0) & 0xffff) >>> 0;
}

/** Whether the record has either half of `sketch`. Any record fits a sketch that is empty. */
export function fitsSketch(record: EntryRecord, sketch: number = 0): boolean {
  const own = sketchOf(record);
  return !sketch || [0xffff, ~0xffff].some((half) => sketch & half && !((own ^ sketch) & half));
}

/** The ids that `id` may have been made from, if the reader had to tell two entries apart. */
export function idStems(id: string): string[] {
  if (!id.includes("#")) return [];
  return [id.replace(/#\d+$/, ""), id.replace(SHARED_ID_SUFFIX, "")].filter((stem) => stem !== id);
}

function isPicture({ url, type = "" }: Enclosure): boolean {
  return /^image\b/i.test(type) || (!/^(?:audio|video)\b/i.test(type) && PICTURE_URL.test(url));
}

function shorten(url: string | undefined): [whole?: string, path?: string] {
  if (url === undefined) return [];
  const [, host = "", fullPath, query, fragment = ""] = URL_PARTS.exec(url)!;
  const path = fullPath.replace(/;jsessionid=.*|\/$/is, "");
  const parameters = query?.split("&").filter((parameter) => !TRACKING.test(parameter)) ?? [];
  return [`${host.toLowerCase()}${path}?${parameters.join("&")}${fragment}`, path + fragment];
}

/** FNV-1a, mixed down to 24 bits and never 0. It passes over white space, as ids do. */
function hashText(text: string | undefined): number | undefined {
  if (!text) return undefined;
  let hash = 0x811c9dc5 | 0;
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    // All zeros for white space. A branch would be mispredicted at every word.
    const mask = 0x20 - unit >> 31;
    hash = Math.imul(hash ^ unit & mask, 1 + (0x01000192 & mask));
  }
  return Math.imul(hash ^ hash >>> 15, 0x85ebca6b) >>> 8 || 1;
}
