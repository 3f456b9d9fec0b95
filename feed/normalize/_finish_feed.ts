import { mustBe } from "../../internal/arguments.ts";
import { SECOND } from "../../internal/units.ts";
import type { Complaint } from "../../timing/types.ts";
import { cutOffComplaint, type EntryDraft, type FeedDraft, type FileLink } from "../_draft.ts";
import { LONGEST_KEY, type Totals } from "../_limits.ts";
import { isPlaceholder, parseFeedDate } from "../dates/_feed_date.ts";
import type { Enclosure, Entry, Feed } from "../types.ts";
import { detach } from "./_detach.ts";
import { entryIds } from "./_entry_ids.ts";
import { LinkResolver } from "./_link_resolver.ts";
import { repairHints } from "./_repair_hints.ts";

const DURATION = /^(?:(?:(\d{1,4}):)?(\d{1,5}):)?(\d{1,9}(?:\.\d+)?)$/;
/** A `Set` has to hash each string, which takes longer than comparing this many with each other. */
const FEW_NAMES = 32;

type ReadDate = (field: string, text: string | undefined) => Date | undefined;

/** Works out hints, dates, ids and links, in the same way for every format. */
export function finishFeed(draft: FeedDraft, url: string | undefined, totals: Totals): Feed {
  const complaints: Complaint[] = draft.cutOff ? [cutOffComplaint()] : [];
  const hints = repairHints(draft.hints, complaints);
  const readDate = dateReader(complaints);
  const resolver = new LinkResolver([url, draft.self?.href, draft.site?.href], totals);
  const entries = entryIds(draft.entries).map((id, index) => {
    const entry = draft.entries[index];
    if (!entry.author && draft.author) {
      totals.addText(draft.author.length);
      entry.author = draft.author;
    }
    return toEntry(id, entry, readDate, resolver);
  });
  return { format: draft.format, ...detailsOf(draft, resolver), hints, complaints, entries };
}

function detailsOf(draft: FeedDraft, resolver: LinkResolver): Partial<Feed> {
  const details: Partial<Feed> = {};
  for (const field of ["title", "description", "language", "generator"] as const) {
    if (draft[field]) details[field] = detach(draft[field]);
  }
  if (draft.site) details.siteUrl = detach(resolver.resolve(draft.site));
  if (draft.image) details.image = detach(resolver.resolve(draft.image));
  for (const relation of ["self", "next", "movedTo"] as const) {
    const link = draft[relation];
    if (link) (details.links ??= {})[relation] = detach(resolver.resolve(link));
  }
  const hubs = distinct(draft.hubs.map((hub) => detach(resolver.resolve(hub))));
  if (hubs.length > 0) (details.links ??= {}).hubs = hubs;
  if (draft.extra) details.extra = draft.extra;
  return details;
}

/** Complains once for each field, since a feed writes all its dates in the same way. */
function dateReader(complaints: Complaint[]): ReadDate {
  const faulty = new Set<string>();
  return (field, text) => {
    if (!text) return undefined;
    const time = parseFeedDate(text);
    if (isPlaceholder(text, time)) return undefined;
    if (time !== undefined) return new Date(time);
    if (!faulty.has(field)) {
      faulty.add(field);
      const value = detach(text);
      const message = mustBe(field, "a date that can be read in one way only", value);
      complaints.push({ code: "invalid-date", field, value, message });
    }
    return undefined;
  };
}

function toEntry(id: string, draft: EntryDraft, readDate: ReadDate, resolver: LinkResolver): Entry {
  const entry = { id: detach(id) } as Entry;
  if (draft.title) entry.title = draft.title;
  if (draft.link) entry.url = resolver.resolve(draft.link);
  if (draft.author) entry.author = draft.author;
  const published = readDate("published", draft.published);
  if (published) entry.published = published;
  const updated = readDate("updated", draft.updated);
  if (updated) entry.updated = updated;
  if (draft.content) entry.content = draft.content;
  const contentBase = draft.contentBase && resolver.resolveBase(draft.contentBase);
  if (contentBase) entry.contentBase = contentBase;
  if (draft.summary) entry.summary = draft.summary;
  const categories = draft.categories && distinct(draft.categories);
  if (categories?.length) entry.categories = categories;
  if (draft.image) entry.image = resolver.resolve(draft.image);
  if (draft.media) entry.media = draft.media.map((file) => toEnclosure(file, resolver));
  const duration = draft.duration && parseDuration(draft.duration);
  if (duration) entry.duration = duration;
  entry.enclosures = draft.enclosures.map((file) => toEnclosure(file, resolver));
  if (draft.extra) entry.extra = draft.extra;
  return entry;
}

function toEnclosure(file: FileLink, resolver: LinkResolver): Enclosure {
  const enclosure: Enclosure = { url: resolver.resolve(file) };
  if (file.type) enclosure.type = file.type;
  // Publishers who do not know the size write 0.
  const length = Number(file.length);
  if (Number.isSafeInteger(length) && length > 0) enclosure.length = length;
  return enclosure;
}

/** The milliseconds of "3723", "62:03" or "1:02:03". */
function parseDuration(text: string): number | undefined {
  const parts = DURATION.exec(text);
  if (!parts) return undefined;
  const [, hours = 0, minutes = 0, seconds] = parts;
  return Math.round(((+hours * 60 + +minutes) * 60 + +seconds) * SECOND);
}

/** Each name once. One that is empty, or too long to be a name at all, is left out. */
function distinct(names: string[]): string[] {
  const usable = names.filter(({ length }) => length > 0 && length <= LONGEST_KEY);
  if (usable.length > FEW_NAMES) return [...new Set(usable)];
  return usable.filter((name, index) => usable.indexOf(name) === index);
}
