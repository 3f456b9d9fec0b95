import { LONGEST_KEY } from "../_limits.ts";
import { FeedError } from "../feed_error.ts";
import { TagReader } from "../markup/_tag_reader.ts";
import type { StartTag } from "../markup/_tags.ts";

/** What a web page says about feeds, with its addresses as written. */
export interface PageLinks {
  base?: string;
  /** `vague` marks a link whose type is not only that of feeds. */
  feeds: { href: string; title?: string; vague: boolean }[];
  /** Where a `meta refresh` sends the browser. */
  refresh?: string;
}

const FEED_TYPE =
  /^(?:application|text)\/(?:x[.-])?(?:(?:rss|atom)(?:[+ -]xml)?|rdf\+xml|feed\+json)\s*(?:;|$)/;
// These also announce oEmbed, sitemaps and WordPress's API, so the link must say that it is a feed.
const VAGUE_TYPE = /^(?:$|(?:application|text)\/(?:xml|json)\s*(?:;|$))/;
const SAYS_FEED = /\b(?:rss|atom|feed)/i;
/** A delay, and then the address, with or without "url=" and quotes, as HTML allows. */
const REFRESH = /^[\d.]+[\s;,]+(?:url\s*=\s*)?(?:"([^"]*)|'([^']*)|([^\s;,].*))/is;
const MOST_FEEDS = 1000;

export function readPageLinks(text: string): PageLinks {
  const page: PageLinks = { feeds: [] };
  try {
    new TagReader(text, "html", { startTag: (tag) => noteTag(page, tag) }).read(0, text.length);
  } catch (error) {
    // A page that is beyond a limit still gives the links that came before.
    if (!(error instanceof FeedError)) throw error;
  }
  return page;
}

function noteTag(page: PageLinks, tag: StartTag): void {
  const { name } = tag;
  if (name === "base") page.base ??= usable(tag.attribute("href"));
  else if (name === "meta" && tag.attribute("http-equiv")?.toLowerCase() === "refresh") {
    page.refresh ??= usable(REFRESH.exec(tag.attribute("content") ?? "")?.slice(1).find(Boolean));
  } else if (name === "link" && page.feeds.length < MOST_FEEDS) {
    const href = usable(tag.attribute("href"));
    const type = tag.attribute("type")?.toLowerCase() ?? "";
    if (href && announcesFeed(tag, href, type)) {
      page.feeds.push({ href, title: tag.attribute("title"), vague: !FEED_TYPE.test(type) });
    }
  }
}

function usable(href: string | undefined): string | undefined {
  return href && href.length <= LONGEST_KEY ? href : undefined;
}

function announcesFeed(tag: StartTag, href: string, type: string): boolean {
  const relations = tag.attribute("rel")?.toLowerCase().split(/\s+/) ?? [];
  if (relations.includes("feed")) return FEED_TYPE.test(type) || VAGUE_TYPE.test(type);
  if (!relations.includes("alternate") || relations.includes("stylesheet")) return false;
  if (FEED_TYPE.test(type)) return true;
  return type !== "" && VAGUE_TYPE.test(type) && !/wp-json|oembed/i.test(href) &&
    SAYS_FEED.test(`${tag.attribute("title")} ${href}`);
}
