import { parseUrl } from "../internal/url.ts";

/** The schemes that open a link in a feed reader or podcast app, with any real scheme after them. */
const APP_SCHEME = /^(?:feed|itpc|pcast|podcast):(?:(?:\/\/)?(https?:\/\/)|\/\/)/i;

/**
 * The normal form of a feed's address, or `undefined` unless it is http or https. Credentials are
 * kept and the fragment is dropped.
 */
export function parseFeedUrl(text: string): string | undefined {
  const address = text.trim().replace(APP_SCHEME, (_, scheme = "http://") => scheme);
  const url = parseUrl(address);
  if (url?.protocol !== "http:" && url?.protocol !== "https:") return undefined;
  url.hash = "";
  return url.href;
}
