// When a feed is next polled, and why. The whole rule is here; docs/schedule.md puts it in words.
import { hash48 } from "../../internal/hash.ts";
import { DAY, HOUR, MINUTE } from "../../internal/units.ts";
import { checkBounds } from "../../timing/check_bounds.ts";
import { type Cadence, learnCadence } from "../../timing/learn_cadence.ts";
import type { WaitReason } from "../feed_info.ts";
import type { HintPolicy } from "../feed_settings.ts";
import { isWoken, type State } from "../record/_state.ts";
import { decodeTimes } from "../record/_times.ts";
import { evaluate, hasSkips, skipsOf, withoutSkips } from "./_evaluate_hints.ts";
import { scrollOutLimit } from "./_gaps.ts";
import { PUSH_GAP, pushRetryAt } from "./_pushes.ts";

const FIRST_BACKOFF = 15 * MINUTE;
/** Less than the tolerance of `feedclock poll`, or an hourly job would miss hourly feeds. */
const LONGEST_JITTER = 3 * MINUTE;
const JITTER_SHARE = 0.05;
/** The last moment that the date core takes, which a huge ttl with no maxAge could pass. */
const END_OF_TIME = Date.UTC(9999, 11, 1);
/** These feeds leave their wait in a queue, or are wanted at once, and need no spreading. */
const EXACT_REASONS: WaitReason[] = ["host-paused", "offline", "refresh", "push"];

/** The options that decide waits: the poller's, or with a feed's own settings in their place. */
export interface Pace {
  minAge: number;
  maxAge: number;
  eagerness: number;
  interval?: number;
  hintPolicy?: HintPolicy;
}

/**
 * What has just happened to a feed. A "hold" is a due feed that was not sent. `paused` says that
 * the feed's `notBefore` is the end of its host's pause.
 */
export type Wait =
  | { after: "poll"; now: number; fresh: number; cadence?: Cadence; paused?: boolean }
  | { after: "error" | "hold"; now: number; paused: boolean }
  | { after: "outage"; now: number; until: number; paused?: false };

export interface Waiting {
  url: string;
  state: State;
  wait: Wait;
}

export interface Plan {
  next: number;
  reason: WaitReason;
}

/** The next poll of each feed. */
export function schedule(feeds: readonly Waiting[], defaults: Pace): Plan[] {
  const paces = feeds.map(({ state }) => paceOf(state, defaults));
  const hinted = evaluate(feeds.map(({ state, wait }) => [withoutSkips(state.hints), wait.now]));
  const wanted = feeds.map((feed, row) => wantedPlan(feed, hinted[row], paces[row]));
  const open = evaluate(feeds.map(({ state }, row) => [
    isUrgent(state, wanted[row].reason) ? {} : skipsOf(state.hints),
    wanted[row].next,
  ]));
  return feeds.map((feed, row) => {
    const reason = open[row] > wanted[row].next ? "skipped" : wanted[row].reason;
    const isExact = EXACT_REASONS.includes(reason) || isWoken(feed.state);
    return { next: open[row] + (isExact ? 0 : jitter(feed, open[row], paces[row])), reason };
  });
}

/** Whether a feed is polled even in its skipped hours. */
export function isUrgent(state: State, reason: WaitReason): boolean {
  return isWoken(state) || reason === "push";
}

export function paceOf({ settings }: State, defaults: Pace): Pace {
  if (!settings) return defaults;
  return {
    ...checkBounds(settings, defaults.minAge, defaults.maxAge),
    eagerness: settings.eagerness ?? defaults.eagerness,
    interval: settings.interval ?? defaults.interval,
    hintPolicy: settings.hintPolicy ?? defaults.hintPolicy,
  };
}

function wantedPlan({ state, wait }: Waiting, hinted: number, pace: Pace): Plan {
  let plan: Plan = { next: wait.now, reason: state.reason };
  if (isWoken(state)) plan = afterWake(state, wait.now);
  else if (wait.after === "poll") plan = afterPoll(state, wait, hinted, pace);
  else if (wait.after === "error") plan = afterError(state, wait.now, hinted, pace);
  else if (wait.after === "outage") plan = { next: wait.until, reason: "offline" };
  plan = later(plan, state.notBefore, wait.paused ? "host-paused" : "retry-after");
  return { next: Math.min(Math.ceil(plan.next), END_OF_TIME), reason: plan.reason };
}

function afterWake({ wake, wasForPush, lastTried = -Infinity }: State, now: number): Plan {
  const { at, reason } = wake!;
  const earliest = reason === "push" && wasForPush ? lastTried + PUSH_GAP : at;
  return { next: Math.max(at, now, earliest), reason };
}

function afterPoll(state: State, wait: Wait & { after: "poll" }, hinted: number, pace: Pace): Plan {
  const { now, fresh } = wait;
  const { minAge, maxAge, eagerness, interval, hintPolicy } = pace;
  const limit = scrollOutLimit(state, now);
  const beforeScrollOut = (next: number, reason: WaitReason): [number, WaitReason] =>
    next > limit ? [limit, "scroll-out"] : [next, reason];

  let plan = hintedPlan(state, now, hinted, pace);
  if (fresh > 0 && hintPolicy === "strict") plan = later(plan, now + fresh, "freshness");
  else if (fresh > 0 && hintPolicy !== "ignore" && !(now < state.ignoreFreshnessUntil!)) {
    plan = later(plan, ...beforeScrollOut(now + fresh, "freshness"));
  }
  const strictUntil = hintPolicy === "strict" ? plan.next : now;
  if (interval !== undefined) plan = later(plan, now + interval, "interval");
  else {
    const cadence = wait.cadence ?? learnCadence(decodeTimes(state.history));
    // A guess of ours never waits more than a day: only a publisher's word can.
    const bounds = { minAge, maxAge: Math.max(minAge, Math.min(maxAge, DAY)), eagerness };
    const guess = cadence.nextPoll(now, bounds).getTime();
    if (guess > now + minAge) plan = later(plan, ...beforeScrollOut(guess, "cadence"));
  }
  if (state.hubProven && state.webSub) {
    plan = later(plan, ...beforeScrollOut(Math.min(now + DAY, state.webSub.until), "websub"));
  }
  if (state.retries) {
    plan = sooner(plan, Math.max(now + backoff(state.retries), strictUntil), "backoff");
  }
  plan = sooner(later(plan, now + minAge, "min-age"), now + maxAge, "max-age");
  return sooner(plan, pushRetryAt(state, now), "push");
}

function afterError(state: State, now: number, hinted: number, pace: Pace): Plan {
  const plan: Plan = {
    next: now + Math.max(backoff(state.failures), pace.minAge),
    reason: "backoff",
  };
  if (state.lastError?.code !== "handler") return plan;
  // The publisher is fine and goes on publishing, so its entries must be fetched in time.
  const asked = hintedPlan(state, now, hinted, pace);
  const floor = Math.max(now + Math.max(pace.minAge, pace.interval ?? 0), asked.next);
  const inTime = sooner(plan, Math.max(scrollOutLimit(state, now), floor), "scroll-out");
  if (pace.hintPolicy !== "strict") return inTime;
  const strict = later(asked, now + state.lifetime, "freshness");
  return later(inTime, Math.min(strict.next, now + pace.maxAge), strict.reason);
}

/** What `ttl` or `updatePeriod` asks for, if it is obeyed. */
function hintedPlan(state: State, now: number, hinted: number, { hintPolicy }: Pace): Plan {
  const isObeyed = hintPolicy === "strict" ||
    hintPolicy !== "ignore" && now >= (state.ignoreHintsUntil ?? -Infinity);
  if (!isObeyed || hinted <= now) return { next: -Infinity, reason: "min-age" };
  const { updatePeriod, updateFrequency } = state.hints;
  return { next: hinted, reason: updatePeriod || updateFrequency ? "update-period" : "ttl" };
}

function backoff(failures: number): number {
  return Math.min(FIRST_BACKOFF * 2 ** (failures - 1), DAY);
}

function later(plan: Plan, next: number, reason: WaitReason): Plan {
  return next > plan.next ? { next, reason } : plan;
}

function sooner(plan: Plan, next: number, reason: WaitReason): Plan {
  return next < plan.next ? { next, reason } : plan;
}

/** The same share for a feed every time, so that its polls stay evenly spaced. */
function jitter({ url, state, wait }: Waiting, next: number, { maxAge }: Pace): number {
  const toNextHour = hasSkips(state.hints) ? HOUR - next % HOUR : Infinity;
  const toMaxAge = wait.now + maxAge - next;
  // A wait that is past this limit was set by a rule that outranks it.
  const limit = scrollOutLimit(state, wait.now);
  const toLimit = next > Math.ceil(limit) ? Infinity : limit - next;
  const share = JITTER_SHARE * (next - wait.now);
  const room = Math.min(LONGEST_JITTER, share, toMaxAge, toNextHour, toLimit);
  return Math.floor(Math.max(0, room) * (hash48(url) / 2 ** 48));
}
