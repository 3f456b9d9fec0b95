// When a feed is next polled, and why. The whole rule is here; docs/schedule.md puts it in words.
import { hash48 } from "../../internal/hash.ts";
import { DAY, HOUR, MINUTE } from "../../internal/units.ts";
import { checkBounds } from "../../timing/check_bounds.ts";
import { type Cadence, learnCadence } from "../../timing/learn_cadence.ts";
import type { WaitReason } from "../feed_info.ts";
import type { HintPolicy } from "../feed_settings.ts";
import { failuresOf, type Plan, type State } from "../record/_state.ts";
import { decodeTimes } from "../record/_times.ts";
import { hasSkips, hintedTime, openTime } from "./_evaluate_hints.ts";
import { scrollOutLimit } from "./_gaps.ts";
import { isHubProven, PUSH_GAP, pushRetryAt } from "./_pushes.ts";

const FIRST_BACKOFF = 15 * MINUTE;
/** Less than the tolerance of `feedclock poll`, or an hourly job would miss hourly feeds. */
const LONGEST_JITTER = 3 * MINUTE;
const JITTER_SHARE = 0.05;
/** With its jitter, a guess of ours ends in time for tomorrow's run of a daily cron job. */
const LONGEST_GUESS = DAY - 5 * MINUTE - LONGEST_JITTER;
/** The last moment that the date core takes, which a huge ttl with no maxAge could pass. */
const END_OF_TIME = Date.UTC(9999, 11, 1);

/** The options that decide waits: the poller's, or with a feed's own settings in their place. */
export interface Pace {
  minAge: number;
  maxAge: number;
  eagerness: number;
  interval?: number;
  hintPolicy?: HintPolicy;
  /** When the `pollDue` began that has just polled the feed. */
  began?: number;
}

/** A time, and why a feed waits for it. */
export type Wait = Pick<Plan, "next" | "reason">;

/** The state with a new time for its next poll, which ends any wait in a host's line. */
export function planned(state: State, wait: Wait, now: number, waitsFor?: string): State {
  const { next, reason } = wait;
  return { ...state, plan: { ...state.plan, next, reason, plannedAt: now, waitsFor } };
}

/** The next poll of a feed that was last asked at `now`. A forecast gives its own `cadence`. */
export function schedule(
  url: string,
  state: State,
  now: number,
  defaults: Pace,
  cadence?: Cadence,
): Wait {
  const { notBefore = 0 } = state.address;
  if (state.plan.wake) return later(afterWake(state), notBefore, "retry-after");
  const pace = paceOf(state, defaults);
  const wanted = failuresOf(state) > 0
    ? afterError(state, now, pace)
    : afterPoll(state, now, pace, cadence);
  const wait = later(wanted, notBefore, "retry-after");
  return wait.reason === "push" ? wait : inOpenHours(url, state, wait, now, pace);
}

/** Moves a wait out of the feed's skipped hours, and spreads it apart from those of other feeds. */
export function inOpenHours(url: string, state: State, wait: Wait, now: number, pace: Pace): Wait {
  const wanted = Math.min(Math.ceil(wait.next), END_OF_TIME);
  const open = openTime(state.publisher.hints, wanted);
  const next = open + jitter(url, state, now, open, pace);
  return { next, reason: open > wanted ? "skipped" : wait.reason };
}

function paceOf({ subscription: { settings } }: State, defaults: Pace): Pace {
  if (!settings) return defaults;
  return {
    ...checkBounds(settings, defaults.minAge, defaults.maxAge),
    eagerness: settings.eagerness ?? defaults.eagerness,
    interval: settings.interval ?? defaults.interval,
    hintPolicy: settings.hintPolicy ?? defaults.hintPolicy,
    began: defaults.began,
  };
}

function afterWake(
  { plan: { wake, wasForPush }, address: { lastTried = -Infinity } }: State,
): Wait {
  const { at, reason } = wake!;
  const earliest = reason === "push" && wasForPush ? lastTried + PUSH_GAP : at;
  return { next: Math.max(at, earliest), reason };
}

function afterPoll(state: State, now: number, pace: Pace, cadence: Cadence | undefined): Wait {
  const { address, publisher, undelivered: { documentAt }, subscription: { webSub } } = state;
  const { minAge, maxAge, eagerness, interval, hintPolicy } = pace;
  // Tomorrow's job takes what is due when it begins, so a long job's time is taken off.
  const overtime = Math.min(Math.max(0, now - (pace.began ?? now) - LONGEST_JITTER), DAY / 4);
  const longestGuess = LONGEST_GUESS - overtime;
  const fresh = address.lifetime - (address.age ?? 0);
  const limit = scrollOutLimit(publisher, now);
  const beforeScrollOut = (next: number, reason: WaitReason): [number, WaitReason] =>
    next > limit ? [limit, "scroll-out"] : [next, reason];

  let wait = hintedWait(state, now, pace);
  if (fresh > 0 && hintPolicy === "strict") wait = later(wait, now + fresh, "freshness");
  else if (fresh > 0 && hintPolicy !== "ignore" && !(now < publisher.ignoreFreshnessUntil!)) {
    wait = later(wait, ...beforeScrollOut(now + fresh, "freshness"));
  }
  const strictUntil = hintPolicy === "strict" ? wait.next : now;
  if (interval !== undefined) wait = later(wait, now + interval, "interval");
  else {
    cadence ??= learnCadence(decodeTimes(publisher.history));
    const longest = Math.max(minAge, Math.min(maxAge, longestGuess));
    const guess = cadence.nextPoll(now, { minAge, maxAge: longest, eagerness }).getTime();
    if (guess > now + minAge) wait = later(wait, ...beforeScrollOut(guess, "cadence"));
  }
  if (isHubProven(state)) {
    wait = later(wait, ...beforeScrollOut(Math.min(now + longestGuess, webSub!.until), "websub"));
  }
  if (documentAt !== undefined) {
    wait = sooner(wait, Math.max(documentAt, now + FIRST_BACKOFF, strictUntil), "backoff");
  }
  wait = sooner(later(wait, now + minAge, "min-age"), now + maxAge, "max-age");
  return sooner(wait, pushRetryAt(state, now), "push");
}

function afterError(state: State, now: number, pace: Pace): Wait {
  const next = now + Math.max(backoff(failuresOf(state)), pace.minAge);
  const wait: Wait = { next, reason: "backoff" };
  if (state.address.failures > 0) return wait;
  // Only the handler fails. The publisher goes on publishing, so its entries must be fetched in time.
  const asked = hintedWait(state, now, pace);
  const floor = Math.max(now + Math.max(pace.minAge, pace.interval ?? 0), asked.next);
  const inTime = sooner(wait, Math.max(scrollOutLimit(state.publisher, now), floor), "scroll-out");
  if (pace.hintPolicy !== "strict") return inTime;
  const strict = later(asked, now + state.address.lifetime, "freshness");
  return later(inTime, Math.min(strict.next, now + pace.maxAge), strict.reason);
}

/** What `ttl` or `updatePeriod` asks for, if it is obeyed. */
function hintedWait({ publisher }: State, now: number, { hintPolicy }: Pace): Wait {
  const { hints, ignoreHintsUntil = -Infinity } = publisher;
  const isObeyed = hintPolicy === "strict" || hintPolicy !== "ignore" && now >= ignoreHintsUntil;
  const next = isObeyed ? hintedTime(hints, now) : now;
  if (next <= now) return { next: -Infinity, reason: "min-age" };
  return { next, reason: hints.updatePeriod || hints.updateFrequency ? "update-period" : "ttl" };
}

export function backoff(failures: number): number {
  return Math.min(FIRST_BACKOFF * 2 ** (failures - 1), DAY);
}

export function later(wait: Wait, next: number, reason: WaitReason): Wait {
  return next > wait.next ? { next, reason } : wait;
}

function sooner(wait: Wait, next: number, reason: WaitReason): Wait {
  return next < wait.next ? { next, reason } : wait;
}

/** The same share for a feed every time, so that its polls stay evenly spaced. */
function jitter(url: string, { publisher }: State, now: number, next: number, pace: Pace): number {
  const toNextHour = hasSkips(publisher.hints) ? HOUR - next % HOUR : Infinity;
  const toMaxAge = now + pace.maxAge - next;
  // A wait that is past this limit was set by a rule that outranks it.
  const limit = scrollOutLimit(publisher, now);
  const toLimit = next > Math.ceil(limit) ? Infinity : limit - next;
  const room = Math.min(LONGEST_JITTER, JITTER_SHARE * (next - now), toMaxAge, toNextHour, toLimit);
  return Math.floor(Math.max(0, room) * (hash48(url) / 2 ** 48));
}
