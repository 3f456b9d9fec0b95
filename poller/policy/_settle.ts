// The one step from a feed's stored state and a poll's result to its next state. It is pure, so if
// the stored state turns out to have been edited, the commit simply takes the step again.
import { WEEK } from "../../internal/units.ts";
import { hostOf } from "../../internal/url.ts";
import {
  type Address,
  type BacklogSummary,
  type ErrorRecord,
  isUnheardOf,
  type Publisher,
  type State,
  type Undelivered,
} from "../record/_state.ts";
import { headersOf, rescheduled, woken } from "./_changes.ts";
import type { Decision } from "./_decide.ts";
import { joinPublishers } from "./_join.ts";
import { isDueForPush } from "./_pushes.ts";
import { backoff, later, type Pace, planned, schedule, type Wait } from "./_schedule.ts";

/** A program may well remove a feed that has gone, so it hears of that after the last entries. */
export const GONE_WAITS_FOR = WEEK;

/** All that a poll has found out. With nothing but `url`, `asked` and `now`, it changes nothing. */
export interface PollResult {
  /** The address that it is about. The feed may have left that since. */
  url: string;
  /** The feed as it was when its request was sent. */
  asked: State;
  now: number;
  /** When its `pollDue` began. */
  began?: number;
  /** What the answer means, if there was one. */
  decision?: Decision;
  /** A wait that the feed's own schedule has no say in: for its host, say, or for our network. */
  putOff?: Wait & { waitsFor?: string; interrupted?: boolean };
  /** A feed that discovery found, and had no leave to ask for yet. */
  candidate?: Address["announced"];
  /** The entries are the feed's first reading, and no handler has resolved for them. */
  leavesFirst?: boolean;
  /** It has given the handler those kept entries that were due, if any were. */
  hasOffered?: boolean;
  /** The latest time from which a retry was planned. The clock may have been set since `now`. */
  handledAt?: number;
  /** How it went with the handler, if that was called. */
  handling?: Handling;
}

export interface Handling {
  /** A handler that is "stopped" has thrown because its round was, which is no fault of its own. */
  ending: "resolved" | "threw" | "stopped";
  /** What it threw, as a whole or for one entry. */
  error?: ErrorRecord;
  /** It has heard that the feed is gone. */
  heardGone?: boolean;
}

/** `url` is where the feed is now. `backlog` is left out if the poll did not look at the entries. */
export function settle(
  url: string,
  stored: State,
  poll: PollResult,
  backlog: BacklogSummary | undefined,
  pace: Pace,
): State {
  const learned = poll.url === url
    ? learnedHere(stored, poll)
    : learnedElsewhere(url, stored, poll);
  const undelivered = undeliveredAfter(stored, learned.address, poll, backlog);
  const state = { ...stored, ...learned, undelivered };
  // The move that took the feed elsewhere has planned its next poll.
  return poll.url === url ? withNextPoll(url, state, poll, pace) : state;
}

type Learned = { address: Address; publisher: Publisher };

function learnedHere(stored: State, { asked, decision, handling, candidate }: PollResult): Learned {
  if (!decision) {
    const address = candidate ? { ...stored.address, announced: candidate } : stored.address;
    return { address, publisher: stored.publisher };
  }
  let { address, publisher } = decision;
  if (handling && handling.ending !== "resolved") {
    // The same document must come again. The empty hash says that discovery is over.
    const { etag, lastModified, issuer, form } = asked.address;
    address = { ...address, etag, lastModified, issuer, form };
    publisher = { ...publisher, bodyHash: asked.publisher.bodyHash ?? (publisher.bodyHash && "") };
  }
  if (!stored.plan.carried) return { address, publisher };
  // Another feed may have joined this one meanwhile.
  return {
    address: withLongerWait(address, stored.address),
    publisher: joinPublishers(publisher, stored.publisher),
  };
}

/** Of a poll at an address that the feed has left, only the entries count, and its host's wait. */
function learnedElsewhere(url: string, stored: State, poll: PollResult): Learned {
  const { address, publisher } = stored;
  if (!poll.decision) return { address, publisher };
  const { bodyHash, since } = poll.decision.publisher;
  const isSameHost = hostOf(poll.url) === hostOf(url);
  return {
    address: isSameHost ? withLongerWait(address, poll.decision.address) : address,
    publisher: {
      ...publisher,
      bodyHash: publisher.bodyHash ?? bodyHash,
      since: publisher.since ?? since,
    },
  };
}

function withLongerWait(address: Address, { notBefore = 0, lastTried }: Address): Address {
  return notBefore > (address.notBefore ?? 0) ? { ...address, notBefore, lastTried } : address;
}

function undeliveredAfter(
  stored: State,
  { isGone }: Address,
  { asked, decision, handling, hasOffered, leavesFirst, now, handledAt = now }: PollResult,
  backlog: BacklogSummary | undefined,
): Undelivered {
  const old = stored.undelivered;
  if (!backlog && !handling && !decision) return old;
  const next: Undelivered = { ...old, ...backlog };
  if (backlog) {
    next.format2Key = undefined;
    next.isFirst = leavesFirst && isUnheardOf(stored) || undefined;
  }
  if (!isGone || handling?.heardGone) next.goneSince = undefined;
  else if (decision) next.goneSince = now;
  if (hasOffered && old.hurry?.at === asked.undelivered.hurry?.at) next.hurry = undefined;
  if (!handling) return withRetryTime(next, now);
  const { ending, error } = handling;
  if (ending !== "stopped") next.failures = ending === "threw" ? old.failures + 1 : 0;
  next.error = error ?? (next.count + next.failures > 0 ? old.error : undefined);
  // What a handler as a whole has refused comes with the next poll, unless none is being planned.
  if (ending !== "resolved" && (isGone || !decision)) {
    const wait = ending === "threw" ? backoff(next.failures) : 0;
    next.retryAt = Math.min(backlog?.retryAt ?? Infinity, now + wait);
  }
  return withRetryTime(next, Math.max(now, handledAt));
}

/** Notes when the retry was planned, or drops it if there is nothing to give again. */
function withRetryTime(undelivered: Undelivered, now: number): Undelivered {
  const { count, goneSince, retryAt } = undelivered;
  if (goneSince !== undefined) {
    const latest = goneSince + GONE_WAITS_FOR > now ? goneSince + GONE_WAITS_FOR : Infinity;
    return { ...undelivered, retryAt: Math.min(retryAt ?? now, latest), plannedAt: now };
  }
  if (count > 0) return { ...undelivered, plannedAt: now };
  return { ...undelivered, retryAt: undefined, hurry: undefined, plannedAt: undefined };
}

function withNextPoll(url: string, before: State, poll: PollResult, pace: Pace): State {
  const { asked, decision, putOff, handling, now } = poll;
  const isWokenAgain = before.plan.wake?.count !== asked.plan.wake?.count;
  // A feed whose handler was stopped stays due, as if it had not been asked.
  const isDone = decision !== undefined && handling?.ending !== "stopped";
  const plan = { ...before.plan };
  if (isDone || putOff) plan.interrupted = putOff?.interrupted;
  if (isDone) plan.wasForPush = isDueForPush(asked) || undefined;
  if (isDone && !isWokenAgain) plan.wake = undefined;
  let state = { ...before, plan };

  if (putOff && !isWokenAgain) {
    // A feed that its host has refused also backs off, in case it is the one that is unwelcome.
    const backsOff = isDone && putOff.reason === "host-paused";
    const own = backsOff ? schedule(url, state, now, pace) : putOff;
    const wait = later(own, putOff.next, putOff.reason);
    state = planned(state, wait, now, putOff.waitsFor);
  } else if (isDone) {
    state = planned(state, schedule(url, state, now, { ...pace, began: poll.began }), now);
  } else if (!decision && state.undelivered.documentAt !== asked.undelivered.documentAt) {
    state = rescheduled(url, state, pace);
  }

  // New headers are tried at once, but only once, or a handler that renews a token would loop.
  const { failures } = state.address;
  const isWorthATry = decision ? failures === 1 : failures > 0;
  const hasNewHeaders = (): boolean => headersOf(state) !== headersOf(asked);
  return isWorthATry && hasNewHeaders() ? woken(url, state, "refresh", now, pace) : state;
}
