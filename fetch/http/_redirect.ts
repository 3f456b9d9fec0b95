import { show } from "../../internal/arguments.ts";
import { parseUrl } from "../../internal/url.ts";
import { FetchError } from "../fetch_error.ts";
import { harmlessHeaders, type HeaderMap } from "./_headers.ts";
import { inheritCredentials, onlyHttp, withoutCredentials } from "./_url.ts";

const MOST_REDIRECTS = 10;
const PERMANENT = [301, 308];
const REDIRECTS = [...PERMANENT, 302, 303, 307];

/** One request of an exchange. */
export interface Hop {
  url: URL;
  method: string;
  headers: HeaderMap;
  body?: Uint8Array<ArrayBuffer>;
  /** The hop that was redirected here. */
  previous?: Hop;
  /** This hop or an earlier one left the first origin. */
  leftOrigin?: boolean;
  /** Where the leading run of permanent redirects has led so far. */
  movedTo?: URL;
}

/** Where a response sends us, if it is a redirect. */
export function locationOf({ status, headers }: Response): string | undefined {
  return REDIRECTS.includes(status) && headers.get("location") || undefined;
}

export function nextHop(hop: Hop, status: number, location: string): Hop {
  const url = inheritCredentials(hop.url, target(hop, location));
  const next: Hop = { ...hop, url, previous: hop };
  if (url.origin !== hop.url.origin) {
    next.headers = harmlessHeaders(hop.headers);
    next.leftOrigin = true;
  }
  const allPermanent = !hop.previous || hop.movedTo === hop.url;
  if (allPermanent && PERMANENT.includes(status)) next.movedTo = url;
  if (status === 303 ? hop.method !== "HEAD" : status <= 302 && hop.method === "POST") {
    const { "content-type": _type, "content-length": _length, ...headers } = next.headers;
    Object.assign(next, { method: "GET", body: undefined, headers });
  }
  checkProgress(next);
  return next;
}

function target(hop: Hop, location: string): URL {
  // Servers send raw UTF-8 here, which reaches us a byte to a character.
  const escaped = location.replace(
    /[\x80-\xff]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  const url = parseUrl(escaped, withoutCredentials(hop.url));
  if (url) return onlyHttp(url);
  const message = `The server redirects to ${show(location)}, which is no URL`;
  throw new FetchError("redirect", message, { url: hop.url.href });
}

function checkProgress(next: Hop): void {
  const { href: url } = next.url;
  let redirects = 0;
  for (let hop = next.previous; hop; hop = hop.previous) {
    if (hop.url.href === url && hop.method === next.method) {
      throw new FetchError("redirect", "The redirects go round in a loop", { url });
    }
    redirects++;
  }
  if (redirects > MOST_REDIRECTS) {
    throw new FetchError("redirect", `There are more than ${MOST_REDIRECTS} redirects`, { url });
  }
}
