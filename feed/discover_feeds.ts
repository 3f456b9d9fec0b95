import { parseUrl } from "../internal/url.ts";
import { bodyText } from "./decoding/_body_text.ts";
import { parseFeedUrl } from "./feed_url.ts";
import { type StartTag, TagReader } from "./markup/_tag_reader.ts";
import type { Subscription } from "./types.ts";

const FEED_TYPE = /^(?:application|text)\/(?:x[.-])?(?:(?:rss|atom|rdf)\+xml|feed\+json)\s*(?:;|$)/;
// These also announce oEmbed, sitemaps and WordPress's API, so the link must say that it is a feed.
const VAGUE_TYPE = /^(?:$|(?:application|text)\/(?:xml|json)\s*(?:;|$))/;
const SAYS_FEED = /\b(?:rss|atom|feed)/i;
const COMMENTS_URL =
  /\/comments?(?:\/(?:feed|default)|\.(?:xml|rss|atom))|feed=comments|\/feeds?\/comments/i;
const COMMENTS_TITLE = /\bcomments? (?:feed|rss|on|for)\b|[»:|(–-] ?comments\)?$|^comments$/i;

/** Where a web page came from. */
export interface DiscoverFeedsOptions {
  /** The page's address after redirects, for relative links. */
  url: string | URL;
  /** The `Content-Type` header. Only its charset counts, and only for bytes. */
  contentType?: string | null;
}

/**
 * Finds the feeds that a web page announces by `<link rel="alternate">`, in the page's order but
 * with feeds of comments last. It guesses no paths and sends no request.
 *
 * @example
 * ```ts
 * import { discoverFeeds } from "@feedclock/feedclock/feed";
 * import assert from "node:assert/strict";
 *
 * const page = '<link rel="alternate" type="application/atom+xml" title="News" href="/atom">';
 * assert.deepEqual(discoverFeeds(page, { url: "https://example.com/about" }), [
 *   { url: "https://example.com/atom", title: "News" },
 * ]);
 * ```
 */
export function discoverFeeds(
  body: Uint8Array | string,
  options: DiscoverFeedsOptions,
): Subscription[] {
  const links: (Subscription & { vague: boolean })[] = [];
  let baseHref: string | undefined;
  const text = bodyText(body, options.contentType ?? undefined);
  new TagReader(text, "html", {
    startTag(tag): void {
      const name = tag.name.toLowerCase();
      if (name === "base") baseHref ??= tag.attribute("href");
      const url = name === "link" && tag.attribute("href");
      if (!url || !announcesFeed(tag, url)) return;
      const vague = !FEED_TYPE.test(tag.attribute("type")?.toLowerCase() ?? "");
      links.push({ url, title: tag.attribute("title"), vague });
    },
  }).read(0, text.length);

  const page = String(options.url);
  const base = parseUrl(baseHref ?? "", page)?.href ?? parseUrl(page)?.href;
  const feeds = new Map<string, Subscription>();
  // JSON Feed asks that application/feed+json be preferred to application/json.
  links.sort((a, b) => Number(a.vague) - Number(b.vague));
  for (const { url: href, title } of links) {
    const url = parseFeedUrl(parseUrl(href, base)?.href ?? href);
    if (url && !feeds.has(url)) feeds.set(url, title ? { url, title } : { url });
  }
  return [...feeds.values()].sort((a, b) => Number(isComments(a)) - Number(isComments(b)));
}

function announcesFeed(tag: StartTag, href: string): boolean {
  const relations = tag.attribute("rel")?.toLowerCase().split(/\s+/) ?? [];
  const type = tag.attribute("type")?.toLowerCase() ?? "";
  if (relations.includes("feed")) return FEED_TYPE.test(type) || VAGUE_TYPE.test(type);
  if (!relations.includes("alternate") || relations.includes("stylesheet")) return false;
  if (FEED_TYPE.test(type)) return true;
  return type !== "" && VAGUE_TYPE.test(type) && !/wp-json|oembed/i.test(href) &&
    SAYS_FEED.test(`${tag.attribute("title")} ${href}`);
}

function isComments({ url, title = "" }: Subscription): boolean {
  return COMMENTS_URL.test(url) || COMMENTS_TITLE.test(title);
}
