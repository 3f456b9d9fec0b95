import { show } from "../../internal/arguments.ts";
import { parseUrl } from "../../internal/url.ts";
import { FetchError } from "../fetch_error.ts";
import { type Cookie, cookieHeader, withCookiesOf } from "./_cookies.ts";
import { harmlessHeaders, type HeaderMap, singleValue } from "./_headers.ts";
import { inheritCredentials, isSameSite, onlyHttp, withoutCredentials } from "./_url.ts";

const MOST_REDIRECTS = 10;
const ABOUT_BODY = /^(content-.*|digest|last-modified)$/;
const PERMANENT = [301, 308];
const REDIRECTS = [...PERMANENT, 302, 303, 307];

type Head = Pick<Response, "status" | "headers">;

/** One request in a chain of redirects. */
export interface Hop {
  url: URL;
  method: string;
  headers: HeaderMap;
  foreignHeaders?: HeaderMap;
  body?: Uint8Array<ArrayBuffer>;
  /** The hop that was redirected here. */
  previous?: Hop;
  /** This hop or an earlier one left the first site. */
  leftOrigin?: boolean;
  /** Where the leading run of permanent redirects has led so far. */
  movedTo?: URL;
  /** What the redirects so far have set. */
  cookies?: Cookie[];
  /** Milliseconds spent so far on the redirects' `Retry-After`. */
  delayed?: number;
  /** How often we have waited for a free file descriptor. */
  descriptorWaits?: number;
  /** A pooled connection turned out to be closed. */
  needsNewConnection?: boolean;
}

/** Where a response sends us, if it is a redirect. */
export function locationOf({ status, headers }: Head): string | undefined {
  return REDIRECTS.includes(status) ? singleValue(headers, "location") : undefined;
}

export function nextHop(hop: Hop, { status, headers }: Head, location: string, now: number): Hop {
  const url = inheritCredentials(hop.url, target(hop, location));
  const cookies = withCookiesOf(hop.cookies ?? [], headers, hop.url, now);
  const next: Hop = { ...hop, url, cookies, previous: hop };
  if (!isSameSite(hop.url, url)) {
    next.headers = harmlessHeaders(hop.foreignHeaders ?? hop.headers);
    next.leftOrigin = true;
  }
  const allPermanent = !hop.previous || hop.movedTo === hop.url;
  if (allPermanent && PERMANENT.includes(status)) next.movedTo = url;
  if (status === 303 ? hop.method !== "HEAD" : status <= 302 && hop.method === "POST") {
    // RFC 9110, 15.4: the headers that describe the body go with it.
    const kept = Object.entries(next.headers).filter(([name]) => !ABOUT_BODY.test(name));
    Object.assign(next, { method: "GET", body: undefined, headers: Object.fromEntries(kept) });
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
  const cookiesOf = (hop: Hop): string => cookieHeader(hop.cookies ?? [], hop.url);
  let redirects = 0;
  for (let hop = next.previous; hop; hop = hop.previous) {
    redirects++;
    if (hop.url.href !== url || hop.method !== next.method) continue;
    // Coming back with a new cookie is progress, but the detour that fetched it was no move.
    next.movedTo = hop.movedTo;
    if (cookiesOf(hop) === cookiesOf(next)) {
      throw new FetchError("redirect", "The redirects go round in a loop", { url });
    }
  }
  if (redirects > MOST_REDIRECTS) {
    throw new FetchError("redirect", `There are more than ${MOST_REDIRECTS} redirects`, { url });
  }
}
