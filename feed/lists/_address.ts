import { parseFeedUrl } from "../feed_url.ts";

const SCHEME = /^(?:(?:https?|feed|itpc|pcast|podcast):\/\/|feed:https?:)/i;
/** A host name with a top-level domain, or a local or numeric host with a port or path. */
const HOST =
  /^(?:\/\/)?(?:(?:[\p{L}\d_-]{1,63}\.){1,20}(?:\p{L}{2,24}|xn--[\w-]+)(?::\d+)?(?:$|[/?])|(?:localhost|\d{1,3}(?:\.\d{1,3}){3})(?::\d+(?:$|\/)|\/))/iu;
const FILE_NAME =
  /^[^/?]*\.(?:atom|bak|csv|db|docx?|html?|js|json|list|lst|md|ods|opml?|pdf|php|rdf|rss|text|ts|tsv|txt|urls?|xlsx?|xml|ya?ml)$/i;
/** The usual last word of a feed's address, or a final slash. */
const FEED_ENDING = /(?:\b(?:atom|default|feeds?|json|php|rdf|rss\d?|xml)|\/)$/i;
/** What the rest of an address looks like after a comma, a semicolon or a space in it. */
const URL_REST =
  /^\S*(?:[=%]|\/$)|^[^\sA-Z]*\/|^\S*\.(?:aspx?|atom|html?|json|php|rdf|rss|xml)\b|^\d+$/;

export function hasScheme(text: string): boolean {
  return SCHEME.test(text);
}

/** Whether `text` is one address and nothing else, with or without its scheme. */
export function isAddress(text: string): boolean {
  return !/\s/.test(text) && (hasScheme(text) || lacksOnlyScheme(text));
}

/** As `parseFeedUrl`, and takes an address that was typed without its scheme as https. */
export function parseAddress(text: string): string | undefined {
  return parseFeedUrl(lacksOnlyScheme(text) ? `https://${text.replace(/^\/\//, "")}` : text);
}

function lacksOnlyScheme(text: string): boolean {
  return HOST.test(text) && !FILE_NAME.test(text) && !/\s/.test(text);
}

export function endsLikeFeed(address: string): boolean {
  return FEED_ENDING.test(address);
}

export function continuesAddress(text: string): boolean {
  return !hasScheme(text) && URL_REST.test(text.slice(0, 200));
}

/**
 * Whether `next` is plainly another cell. An address may itself have commas and semicolons, as in
 * "/rss/0,12,3.xml" and "?tags=news,sport".
 */
export function startsNewCell(address: string, next: string): boolean {
  if (continuesAddress(next)) return false;
  const inQuery = address.includes("?");
  if (hasScheme(next)) return !inQuery;
  if (/\s/.test(next)) return true;
  return !inQuery && (endsLikeFeed(address) || /^\p{Lu}\p{Ll}/u.test(next));
}
