// What a program's calls, and a hub's pushes, do to a feed's plan. All of it is pure.
import { failuresOf, type State, type Subscription } from "../record/_state.ts";
import { backoff, type Pace, planned, schedule } from "./_schedule.ts";

const SCHEDULE_SETTINGS = ["interval", "minAge", "maxAge", "eagerness", "hintPolicy"] as const;
/** These feeds wait for something that no setting changes. */
const FIXED_REASONS = ["new", "revived", "offline", "clock-jump"];
/** After more failures, new headers wait a little. Feeds that share a token could wake each other for ever. */
const QUICK_TRIES = 4;

/** A feed with its `subscription` replaced. The poll that holds a feed sees to new headers itself. */
export function updated(
  { url, isHeld }: { url: string; isHeld: boolean },
  old: State,
  subscription: Subscription,
  now: number,
  pace: Pace,
): State {
  const [before, after] = [old.subscription.settings, subscription.settings];
  let state = { ...old, subscription };
  if (SCHEDULE_SETTINGS.some((name) => after?.[name] !== before?.[name])) {
    state = rescheduled(url, state, pace);
  }
  // New headers are usually the cure for a feed's failures, so they are tried at once.
  if (!isHeld && failuresOf(state) > 0 && headersOf(state) !== headersOf(old)) {
    const pause = failuresOf(state) > QUICK_TRIES ? backoff(1) : 0;
    const earliest = Math.min(state.address.lastTried ?? 0, now) + pause;
    state = woken(url, state, "refresh", Math.max(now, earliest), pace);
  }
  // The time that a feed spent paused is no lateness of ours.
  const isOverdue = before?.paused && !after?.paused && state.plan.next < now;
  return isOverdue ? planned(state, { next: now, reason: state.plan.reason }, now) : state;
}

/** A feed's own headers, as text to compare. */
export function headersOf({ subscription: { settings, headersOrigin } }: State): string {
  return JSON.stringify([headersOrigin, settings?.headers]);
}

/** Plans the next poll again, as if the last one had just ended. */
export function rescheduled(url: string, state: State, pace: Pace): State {
  const { plan, address: { lastTried } } = state;
  if (lastTried === undefined || FIXED_REASONS.includes(plan.reason) || plan.wake) return state;
  const wait = schedule(url, state, lastTried, pace);
  // To be due sooner than its turn would only cost a feed its place in its host's line.
  return plan.waitsFor && wait.next <= plan.next ? state : planned(state, wait, lastTried);
}

/** Asks for a poll out of turn. A poll whose request has already been sent does not count. */
export function woken(
  url: string,
  old: State,
  cause: "refresh" | "push",
  now: number,
  pace: Pace,
): State {
  const { next, wake, waitsFor } = old.plan;
  // An overdue feed keeps its place in the queue, and a push does not delay a refresh.
  const at = Math.min(now, next);
  const reason = wake?.reason === "refresh" ? "refresh" : cause;
  const plan = { ...old.plan, wake: { count: (wake?.count ?? 0) + 1, at, reason } };
  const state = { ...old, plan };
  return planned(state, schedule(url, state, now, pace), at, waitsFor);
}

/** Makes all the kept entries due, if there are any. */
export function hurried(state: State, reason: "refresh" | "clock-jump", now: number): State {
  const { undelivered } = state;
  if (undelivered.count === 0 && undelivered.goneSince === undefined) return state;
  const [hurry, documentAt] = [{ at: now, reason }, undelivered.documentAt && now];
  return { ...state, undelivered: { ...undelivered, hurry, documentAt, plannedAt: now } };
}

/** Nothing if the feed is neither gone nor failing. */
export function revived(old: State, now: number): State | undefined {
  if (!old.address.isGone && failuresOf(old) === 0) return undefined;
  const { notBefore = 0 } = old.address;
  const state = {
    ...old,
    address: { ...old.address, failures: 0, lastError: undefined, isGone: undefined },
    undelivered: { ...old.undelivered, failures: 0, goneSince: undefined },
  };
  const reason = notBefore > now ? "retry-after" : "revived";
  return planned(state, { next: Math.max(notBefore, now), reason }, now);
}
