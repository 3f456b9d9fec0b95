// Some sites set a cookie in a redirect, and redirect for ever until it comes back. These cookies
// last for one chain of redirects, and follow the scoping rules of RFC 6265.
import { parseDate } from "../../feed/dates/parse_date.ts";

const MOST_COOKIES = 50;

export interface Cookie {
  name: string;
  value: string;
  domain: string;
  includesSubdomains: boolean;
  path: string;
  isSecure: boolean;
}

/** The cookies after a response from `url`. */
export function withCookiesOf(
  cookies: Cookie[],
  headers: Headers,
  url: URL,
  now: number,
): Cookie[] {
  for (const line of headers.getSetCookie()) {
    const [[name, value], ...rest] = line.split(";").map(splitPair);
    const attributes = new Map(rest.map(([name, value]) => [name.toLowerCase(), value]));
    const domain = attributes.get("domain")?.replace(/^\./, "").toLowerCase();
    if (!name || value === undefined || (domain && !isWithin(url.hostname, domain))) continue;
    const path = attributes.get("path");
    const cookie = {
      name,
      value,
      domain: domain || url.hostname,
      includesSubdomains: !!domain,
      path: path?.startsWith("/") ? path : url.pathname.replace(/\/[^/]*$/, "") || "/",
      isSecure: attributes.has("secure"),
    };
    cookies = cookies.filter((old) =>
      old.name !== name || old.domain !== cookie.domain || old.path !== cookie.path
    );
    if (!hasExpired(attributes, now)) cookies.push(cookie);
  }
  return cookies.slice(-MOST_COOKIES);
}

/** The `Cookie` header for `url`: the caller's own cookies, and those of the chain in their place. */
export function cookieHeader(cookies: Cookie[], url: URL, own = ""): string {
  const sent = cookies.filter(({ domain, includesSubdomains, path, isSecure }) =>
    (includesSubdomains ? isWithin(url.hostname, domain) : url.hostname === domain) &&
    `${url.pathname}/`.startsWith(path.endsWith("/") ? path : `${path}/`) &&
    (!isSecure || url.protocol === "https:")
  ).sort((a, b) => b.path.length - a.path.length);
  const kept = own.split(/;\s*/)
    .filter((pair) => pair && !sent.some(({ name }) => name === splitPair(pair)[0]));
  return [...kept, ...sent.map(({ name, value }) => `${name}=${value}`)].join("; ");
}

function splitPair(text: string): [name: string, value: string | undefined] {
  const equals = text.indexOf("=");
  if (equals < 0) return [text.trim(), undefined];
  return [text.slice(0, equals).trim(), text.slice(equals + 1).trim()];
}

/** A top-level domain and a part of an IP address cover no other host. */
function isWithin(hostname: string, domain: string): boolean {
  return hostname === domain || (hostname.endsWith(`.${domain}`) && /\.\D/.test(domain));
}

function hasExpired(attributes: Map<string, string | undefined>, now: number): boolean {
  const maxAge = parseInt(attributes.get("max-age") ?? "");
  if (!Number.isNaN(maxAge)) return maxAge <= 0;
  return (parseDate(attributes.get("expires") ?? "") ?? Infinity) <= now;
}
