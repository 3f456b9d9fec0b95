import { mustBe } from "../../internal/arguments.ts";
import type { Complaint } from "../../timing/types.ts";
import { cutOffComplaint, type FeedDraft } from "../_draft.ts";
import { parseDate } from "../dates/parse_date.ts";
import type { Enclosure, Entry, Feed } from "../types.ts";
import { detach } from "./_detach.ts";
import { entryIds, type Identity } from "./_entry_ids.ts";
import { linkResolver, type Resolve } from "./_link_resolver.ts";
import { repairHints } from "./_repair_hints.ts";

/** Works out hints, dates, ids and links, in the same way for every format. */
export function finishFeed(draft: FeedDraft, url: string | undefined): Feed {
  const complaints: Complaint[] = draft.cutOff ? [cutOffComplaint()] : [];
  const hints = repairHints(draft.hints, complaints);
  const readDate = dateReader(complaints);
  const identities = draft.entries.map((entry): Identity => ({
    draft: entry,
    published: readDate("published", entry.published),
    updated: readDate("updated", entry.updated),
  }));
  const resolve = linkResolver(url, draft.home);
  const entries = entryIds(identities).map((id, index) => toEntry(id, identities[index], resolve));
  const { format, title } = draft;
  return { format, ...title && { title: detach(title) }, hints, complaints, entries };
}

/** One complaint a field is enough: a feed writes all its dates in the same way. */
function dateReader(
  complaints: Complaint[],
): (field: string, text: string | undefined) => number | undefined {
  const faulty = new Set<string>();
  return (field, text) => {
    if (!text) return undefined;
    const time = parseDate(text);
    if (time === undefined && !faulty.has(field)) {
      faulty.add(field);
      const value = detach(text);
      const message = mustBe(field, "a date that can be read in one way only", value);
      complaints.push({ code: "invalid-date", field, value, message });
    }
    return time;
  };
}

function toEntry(id: string, identity: Identity, resolve: Resolve): Entry {
  const { draft, published, updated } = identity;
  const entry = { id: detach(id) } as Entry;
  if (draft.title) entry.title = draft.title;
  if (draft.link) entry.url = resolve(draft.link);
  if (draft.author) entry.author = draft.author;
  if (published !== undefined) entry.published = new Date(published);
  if (updated !== undefined) entry.updated = new Date(updated);
  if (draft.content) entry.content = draft.content;
  entry.enclosures = draft.enclosures.map((file) => {
    const enclosure: Enclosure = { url: resolve(file) };
    if (file.type) enclosure.type = file.type;
    // Publishers who do not know the size write 0.
    const length = Number(file.length);
    if (Number.isSafeInteger(length) && length > 0) enclosure.length = length;
    return enclosure;
  });
  return entry;
}
