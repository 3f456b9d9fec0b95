import { endsLikeFeed } from "./_address.ts";

/** A bullet or a number, and a task's box. */
const LIST_MARKER = /^(?:[-*+•]|\d{1,4}[.)])\s+(?:\[[ x]\]\s+)?/i;
/** `[title](url "tooltip")` but not an image, or an address on its own. */
const LINK =
  /(?<!!)\[((?:[^[\]]|\[[^[\]]*\])*)\]\(<?((?:[^\s()<>]|\([^\s()]*\))+)>?(?:\s+"[^"]*")?\)|(?<!\]\()\bhttps?:\/\/[^\s<>()]+/g;
const LONGEST_LINE = 4000;
const NAMES_FEED = /^\W*(?:(?:atom|feed|json|rss|xml)\W*){1,2}$/i;

export function withoutListMarker(line: string): string {
  return line.replace(LIST_MARKER, "");
}

/**
 * The feed in a line that has Markdown links. Blogrolls link to both the site and its feed, and then
 * the feed's link must be named so, or have an address that ends as those of feeds do.
 */
export function markdownLink(
  line: string,
): { url: string; title?: string } | "several" | undefined {
  if (!line.includes("](")) return undefined;
  const links = Array.from(
    line.slice(0, LONGEST_LINE).matchAll(LINK),
    ([whole, title = "", url = whole]) => ({ url, title: title.replace(/^[*_`]+|[*_`]+$/g, "") }),
  );
  if (links.length === 0) return undefined;
  const named = links.filter(({ title }) => NAMES_FEED.test(title));
  const shaped = links.filter(({ url }) => endsLikeFeed(url.replace(/\/$/, "")));
  const feed = [links, named, shaped].find(({ length }) => length === 1)?.[0];
  if (!feed) return "several";
  return { url: feed.url, title: links.find((link) => !named.includes(link))?.title };
}
