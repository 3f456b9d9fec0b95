import { type EntryDraft, type FeedDraft, type Link, MAX_HUBS } from "../_draft.ts";
import { checkField, checkLimit, type Totals } from "../_limits.ts";
import { withoutControls } from "../decoding/_controls.ts";
import { escapeHtml } from "../markup/_markup_text.ts";
import { jsonExtra } from "./_json_extra.ts";
import { parseJson } from "./_parse_json.ts";

type JsonObject = Record<string, unknown>;

/** Reads JSON Feed 1 or 1.1. Other JSON gives nothing. */
export function readJsonFeed(
  source: string,
  totals: Totals,
  extra?: ReadonlySet<string>,
): FeedDraft | undefined {
  const { value: feed, cutOff } = parseJson(source);
  if (!isObject(feed) || !isJsonFeed(feed)) return undefined;
  const items = objects(feed.items);
  checkLimit("entries", items.length);
  return {
    format: "json",
    title: text(feed.title),
    description: text(feed.description),
    language: text(feed.language),
    author: authorOf(feed),
    site: link(feed.home_page_url),
    image: link(feed.icon) ?? link(feed.favicon),
    self: link(feed.feed_url),
    // The list may also name an rssCloud server, which speaks another protocol.
    hubs: objects(feed.hubs).filter(({ type }) => /sub/i.test(text(type) ?? "WebSub"))
      .slice(0, MAX_HUBS).flatMap(({ url }) => link(url) ?? []),
    next: link(feed.next_url),
    hints: [],
    entries: items.map((item) => readItem(item, totals, extra)),
    cutOff,
    extra: extra && jsonExtra({ ...feed, items: null }, extra, totals),
  };
}

function isJsonFeed(feed: JsonObject): boolean {
  if (/jsonfeed\.org/i.test(text(feed.version) ?? "")) return true;
  // Any API may have "items", so a feed with no version must have a key that is JSON Feed's own.
  return Array.isArray(feed.items) && ("feed_url" in feed || "home_page_url" in feed ||
    objects(feed.items).some((item) => "content_html" in item || "content_text" in item));
}

function readItem(item: JsonObject, totals: Totals, extra?: ReadonlySet<string>): EntryDraft {
  const page = link(item.url) ?? link(item.external_url);
  const title = text(item.title);
  const published = text(item.date_published);
  const updated = text(item.date_modified);
  const full = text(item.content_html) ?? html(item.content_text);
  const summary = html(item.summary);
  const content = full ?? summary;
  totals.addText((full?.length ?? 0) + (summary?.length ?? 0));
  const attachments = objects(item.attachments);
  totals.addEnclosures(attachments.length);
  const enclosures = attachments.flatMap(({ url, mime_type, size_in_bytes }) => {
    const href = text(url);
    return href ? { href, type: text(mime_type), length: text(size_in_bytes) } : [];
  });
  const tags = [item.tags ?? []].flat();
  totals.addCategories(tags.length);
  return {
    idSource: {
      guid: text(item.id),
      link: page?.href,
      title,
      published,
      updated,
      enclosure: enclosures[0]?.href,
      content,
    },
    title,
    link: page,
    author: authorOf(item),
    published,
    updated,
    content,
    summary: summary === content ? undefined : summary,
    categories: tags.flatMap((tag) => text(tag) ?? []),
    image: link(item.image) ?? link(item.banner_image),
    duration: attachments.map((file) => text(file.duration_in_seconds)).find(Boolean),
    enclosures,
    extra: extra && jsonExtra(item, extra, totals),
  };
}

function authorOf({ authors, author }: JsonObject): string | undefined {
  return [authors, author].flat().map((one) => text(isObject(one) ? one.name : one)).find(Boolean);
}

function text(value: unknown): string | undefined {
  if (typeof value === "number") return String(value);
  if (typeof value !== "string") return undefined;
  checkField(value);
  return withoutControls(value).trim() || undefined;
}

function html(plain: unknown): string | undefined {
  const written = text(plain);
  return written && escapeHtml(written);
}

function link(value: unknown): Link | undefined {
  const href = text(value);
  return href === undefined ? undefined : { href };
}

function objects(value: unknown): JsonObject[] {
  return Array.isArray(value) ? value.filter(isObject) : [];
}

function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
