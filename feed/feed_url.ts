import { parseUrl } from "../internal/url.ts";

/**
 * The normal form of a feed's address, or `undefined` unless it is http or https. Credentials are
 * kept and the fragment is dropped.
 */
export function parseFeedUrl(text: string): string | undefined {
  const address = text.trim()
    .replace(/^feed:(?:\/\/)?(?=https?:\/\/)/i, "")
    .replace(/^feed:\/\//i, "http://");
  const url = parseUrl(address);
  if (url?.protocol !== "http:" && url?.protocol !== "https:") return undefined;
  url.hash = "";
  return url.href;
}
