import { parseUrl } from "../internal/url.ts";
import { bodyText } from "./decoding/_body_text.ts";
import { readPageLinks } from "./discovery/_page_links.ts";
import { parseFeedUrl } from "./feed_url.ts";
import type { Subscription } from "./types.ts";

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
 * Finds the http and https feeds that a web page announces by `<link rel="alternate">` or
 * `rel="feed"`, resolved against the page's `<base>`. It guesses no paths and sends no request. The
 * order is:
 *
 * 1. links with a feed's type, in the page's order;
 * 2. links with a general type, such as `application/json`;
 * 3. feeds of comments;
 * 4. the target of a `meta refresh`, which may be a feed or another page.
 *
 * A page gives its first 1,000 feeds. An address of more than 16,000 characters is left out.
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
  const page = readPageLinks(bodyText(body, options.contentType ?? undefined).text);
  const pageUrl = String(options.url);
  const base = parseUrl(page.base ?? "", pageUrl)?.href ?? parseUrl(pageUrl)?.href;
  const resolve = (href: string): string | undefined =>
    parseFeedUrl(parseUrl(href, base)?.href ?? href);

  const feeds = new Map<string, Subscription>();
  // JSON Feed asks that application/feed+json be preferred to application/json.
  for (const { href, title } of page.feeds.sort((a, b) => Number(a.vague) - Number(b.vague))) {
    const url = resolve(href);
    if (url && !feeds.has(url)) feeds.set(url, title ? { url, title } : { url });
  }
  const found = [...feeds.values()].sort((a, b) => Number(isComments(a)) - Number(isComments(b)));
  const url = page.refresh && resolve(page.refresh);
  // News sites refresh a page to itself.
  if (url && !feeds.has(url) && url !== parseFeedUrl(pageUrl)) found.push({ url });
  return found;
}

function isComments({ url, title = "" }: Subscription): boolean {
  return COMMENTS_URL.test(url) || COMMENTS_TITLE.test(title);
}
