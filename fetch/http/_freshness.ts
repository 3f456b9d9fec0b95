import { parseDate } from "../../feed/dates/parse_date.ts";
import { DAY, SECOND } from "../../internal/units.ts";
import { singleValue } from "./_headers.ts";

/** The longest that a server can keep us away, whatever it asks for. */
export const LONGEST_ABSENCE = 7 * DAY;

// RFC 9111, 1.2.2: a larger number of seconds is read as this number.
const MOST_SECONDS = 2 ** 31;
const DIRECTIVE = /([\w-]+)(?:\s*=\s*(?:"([^"]*)"|([^\s,;]*)))?/g;

function seconds(text: string | null | undefined): number | undefined {
  return text && /^\d+$/.test(text) ? Math.min(Number(text), MOST_SECONDS) * SECOND : undefined;
}

/** The time by the server's clock, which may differ from ours. */
export function serverTime(headers: Headers, now: number): number {
  return parseDate(singleValue(headers, "date") ?? "") ?? now;
}

/** The time until a header's date, by the server's clock. */
export function timeUntil(date: string, headers: Headers, now: number): number | undefined {
  const until = parseDate(date);
  if (until === undefined) return undefined;
  return Math.max(0, until - serverTime(headers, now));
}

/** How long a response stays fresh from when it was made; `undefined` if it does not say. */
export function freshnessLifetime(headers: Headers, now: number): number | undefined {
  let maxAge: number | undefined;
  const directives = headers.get("cache-control")?.toLowerCase().matchAll(DIRECTIVE) ?? [];
  for (const [, name, quoted, bare] of directives) {
    const value = quoted ?? bare;
    // With a value, no-cache speaks only of the headers that it names.
    if (name === "no-store" || (name === "no-cache" && !value)) return 0;
    if (name === "max-age") maxAge = Math.min(maxAge ?? Infinity, seconds(value) ?? 0);
  }
  if (maxAge !== undefined) return maxAge;
  const expires = headers.get("expires");
  // An Expires that is no date, such as "0", means "already".
  return expires === null ? undefined : timeUntil(expires, headers, now) ?? 0;
}

/** The lifetime to store. A 304 that states none keeps the stored one (RFC 9111, 4.3.4). */
export function lifetimeAfter(
  { status, headers }: Pick<Response, "status" | "headers">,
  stored: number | undefined,
  now: number,
): number {
  return freshnessLifetime(headers, now) ?? (status === 304 ? stored : undefined) ?? 0;
}

/** What is left of `lifetime` after the time that the response has spent in caches. */
export function freshFor(lifetime: number, headers: Headers): number {
  if (lifetime === 0) return 0;
  return Math.max(0, lifetime - (seconds(headers.get("age")?.split(",")[0].trim()) ?? 0));
}

/** How long the server asked us to stay away, in milliseconds. */
export function retryAfter(headers: Headers, now: number): number | undefined {
  const value = singleValue(headers, "retry-after");
  if (!value) return undefined;
  // Some rate limiters send fractions of a second.
  const wait = /^\d+(\.\d+)?$/.test(value)
    ? Math.ceil(Number(value) * SECOND)
    : timeUntil(value, headers, now);
  return wait === undefined ? undefined : Math.min(wait, LONGEST_ABSENCE);
}
