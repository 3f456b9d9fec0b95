import type { EntryDraft, FeedDraft } from "../_draft.ts";
import { checkEntryCount } from "../_limits.ts";
import { withoutControls } from "../decoding/_controls.ts";
import { escapeHtml } from "../markup/_markup_text.ts";
import { parseJson } from "./_parse_json.ts";

type JsonObject = Record<string, unknown>;

/** Reads JSON Feed 1 or 1.1. Other JSON gives nothing. */
export function readJsonFeed(source: string): FeedDraft | undefined {
  const { value: feed, cutOff } = parseJson(source);
  if (!isObject(feed) || !isJsonFeed(feed)) return undefined;
  const items = objects(feed.items);
  checkEntryCount(items.length);
  const author = authorOf(feed);
  return {
    format: "json",
    title: text(feed.title),
    home: text(feed.feed_url) ?? text(feed.home_page_url),
    hints: [],
    entries: items.map((item) => readItem(item, author)),
    cutOff,
  };
}

function isJsonFeed(feed: JsonObject): boolean {
  if (/jsonfeed\.org/i.test(text(feed.version) ?? "")) return true;
  // Any API may have "items", so without the version it takes a key that is JSON Feed's own.
  return Array.isArray(feed.items) && ("feed_url" in feed || "home_page_url" in feed ||
    objects(feed.items).some((item) => "content_html" in item || "content_text" in item));
}

function readItem(item: JsonObject, feedAuthor: string | undefined): EntryDraft {
  const href = text(item.url) ?? text(item.external_url);
  const plain = text(item.content_text) ?? text(item.summary);
  return {
    guid: text(item.id),
    title: text(item.title),
    link: href === undefined ? undefined : { href },
    author: authorOf(item) ?? feedAuthor,
    published: text(item.date_published),
    updated: text(item.date_modified),
    content: text(item.content_html) ?? (plain && escapeHtml(plain)),
    enclosures: objects(item.attachments).flatMap(({ url, mime_type, size_in_bytes }) => {
      const href = text(url);
      return href ? { href, type: text(mime_type), length: text(size_in_bytes) } : [];
    }),
  };
}

function authorOf({ authors, author }: JsonObject): string | undefined {
  return [authors, author].flat().map((one) => text(isObject(one) ? one.name : one)).find(Boolean);
}

function text(value: unknown): string | undefined {
  if (typeof value === "number") return String(value);
  return (typeof value === "string" && withoutControls(value).trim()) || undefined;
}

function objects(value: unknown): JsonObject[] {
  return Array.isArray(value) ? value.filter(isObject) : [];
}

function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
