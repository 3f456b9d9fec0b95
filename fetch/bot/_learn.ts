import { FeedError } from "../../feed/feed_error.ts";
import { readFeed } from "../../feed/read_feed.ts";
import { digest } from "../../internal/hash.ts";
import { nextUpdate } from "../../timing/next_update.ts";
import type { Bounds, Hints } from "../../timing/types.ts";
import { freshFor, lifetimeAfter, LONGEST_ABSENCE, retryAfter } from "../http/_freshness.ts";
import { isSuccess } from "../http/_status.ts";
import { applyTo, validatorsAfter } from "../http/_validators.ts";
import type { Reply } from "../request/_types.ts";
import type { BotRecord } from "./_memory.ts";

/** What to remember after a GET. Gives `undefined` unless the reply is a feed, its 304 or a 410. */
export function learnFromFeed(
  known: BotRecord | undefined,
  reply: Reply,
  now: number,
  { minAge, maxAge }: Required<Bounds>,
): BotRecord | undefined {
  const { status, headers, movedTo } = reply;
  if (status === 410) return { gone: true, movedTo };
  const kept = status === 304 && known && applyTo(known, reply.url) ? known : undefined;
  const hints = kept ? kept.hints ?? {} : hintsOf(reply);
  if (!hints) return undefined;
  const lifetime = lifetimeAfter(reply, kept?.lifetime, now);
  // With no maxAge to stop it, a ten-year max-age would silence a feed for good.
  const fresh = Math.min(freshFor(lifetime, headers), maxAge < Infinity ? maxAge : LONGEST_ABSENCE);
  const next = nextUpdate(hints, { lastPolled: now, minAge: Math.max(minAge, fresh), maxAge });
  const bodyHash = kept ? kept.bodyHash : digest(reply.bytes);
  const validators = validatorsAfter(reply, known ?? {}, bodyHash === known?.bodyHash);
  return { ...validators, bodyHash, hints, lifetime, movedTo, nextUpdate: next.getTime() };
}

/** The later time that a response's Retry-After asks for, if it does. */
export function postponement(
  known: BotRecord | undefined,
  headers: Headers,
  now: number,
): number | undefined {
  const wait = retryAfter(headers, now);
  if (!wait || now + wait <= (known?.nextUpdate ?? now)) return undefined;
  const { skipHours, skipDays } = known?.hints ?? {};
  return nextUpdate({ skipHours, skipDays }, { lastPolled: now + wait }).getTime();
}

function hintsOf({ status, bytes, headers }: Reply): Hints | undefined {
  // A 206 is only a part of a feed.
  if (!isSuccess(status) || status === 206) return undefined;
  try {
    return readFeed(bytes, { contentType: headers.get("content-type") }).hints;
  } catch (error) {
    if (error instanceof FeedError) return undefined;
    throw error;
  }
}
