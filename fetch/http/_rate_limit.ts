import { DAY, SECOND } from "../../internal/units.ts";
import { serverTime, timeUntil } from "./_freshness.ts";

/** A quota's window is rarely longer than this, and a wrong value must not silence a host. */
const LONGEST_RESET = DAY;
// A number this large is no count of seconds to wait, but a time since 1970.
const EPOCH_SECONDS = 1e9;
const EPOCH_MILLISECONDS = 1e12;
/** Some caches, such as nginx's, send no `Age`, and any has an age of 0 in its first second. */
const CACHE_STATUS_HEADERS = ["cache-status", "cf-cache-status", "x-cache", "x-cache-status"];

/** What is left of a server's quota. */
export interface RateLimit {
  /** How many more requests it will accept. */
  remaining: number;
  /** Milliseconds from now until the quota is renewed. */
  reset: number;
}

/**
 * The quota that a response states, in any draft of the IETF's headers or in `X-RateLimit-*`. An
 * answer from a cache has none: its headers were written earlier, and for whoever asked then.
 */
export function rateLimit(headers: Headers, now: number): RateLimit | undefined {
  const field = headers.get("ratelimit");
  const stated = (field ? fromField(field, headers, now) : undefined) ??
    fromPair("ratelimit", headers, now) ?? fromPair("x-ratelimit", headers, now);
  return stated && !isFromCache(headers) ? stated : undefined;
}

function isFromCache(headers: Headers): boolean {
  return parseInt(headers.get("age") ?? "") > 0 ||
    CACHE_STATUS_HEADERS.some((name) => /(\b|_)(hit|stale)\b/i.test(headers.get(name) ?? ""));
}

function fromField(field: string, headers: Headers, now: number): RateLimit | undefined {
  const text = field.toLowerCase().replace(/"(?:[^"\\]|\\.)*"/g, "");
  // Older drafts state one quota: limit=9, remaining=0, reset=30. Newer ones list: "a";r=0;t=30.
  const quotas = (/\bremaining\s*=/.test(text) ? [text] : text.split(",")).flatMap((item) =>
    quota(
      /\b(?:r|remaining)\s*=\s*([^\s,;]+)/.exec(item)?.[1],
      /\b(?:t|reset)\s*=\s*([^\s,;]+)/.exec(item)?.[1],
      headers,
      now,
    ) ?? []
  );
  // The quota that runs out first is the one that binds.
  return quotas.sort((a, b) => a.remaining - b.remaining || b.reset - a.reset)[0];
}

function fromPair(prefix: string, headers: Headers, now: number): RateLimit | undefined {
  const remaining = headers.get(`${prefix}-remaining`);
  return remaining ? quota(remaining, headers.get(`${prefix}-reset`), headers, now) : undefined;
}

function quota(
  remainingText: string | undefined,
  resetText: string | null | undefined,
  headers: Headers,
  now: number,
): RateLimit | undefined {
  const remaining = firstNumber(remainingText ?? "");
  const reset = resetText ? timeToReset(resetText, headers, now) : undefined;
  if (remaining === undefined || reset === undefined) return undefined;
  return {
    remaining: Math.max(0, Math.floor(remaining)),
    reset: Math.min(Math.max(0, Math.ceil(reset)), LONGEST_RESET),
  };
}

function timeToReset(text: string, headers: Headers, now: number): number | undefined {
  const number = firstNumber(text);
  if (number === undefined) return timeUntil(text, headers, now);
  if (number < EPOCH_SECONDS) return number * SECOND;
  return (number < EPOCH_MILLISECONDS ? number * SECOND : number) - serverTime(headers, now);
}

/** A header that was sent twice arrives as a list. */
function firstNumber(text: string): number | undefined {
  return /^-?\d+(\.\d+)?\s*($|[,;])/.test(text) ? parseFloat(text) : undefined;
}
