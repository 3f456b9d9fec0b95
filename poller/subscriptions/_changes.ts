// What `update`, `refresh` and `revive` do to a feed's state. All of it is pure.
import { isWoken, type State } from "../record/_state.ts";
import { type Pace, schedule, type Wait } from "../policy/_schedule.ts";
import { applyChange, type CheckedChange } from "./_check_settings.ts";

const SCHEDULE_SETTINGS = ["interval", "minAge", "maxAge", "eagerness", "hintPolicy"] as const;
/** These feeds wait for something that no setting changes. */
const FIXED_REASONS = ["new", "revived", "gone", "offline", "clock-jump"];

/** The feed at `url` after an update, which the program made to the URL `given`. */
export function updated(
  { url, given }: { url: string; given: string },
  old: State,
  change: CheckedChange,
  now: number,
  pace: Pace,
): State {
  let state = applyChange(old, change, given);
  if (SCHEDULE_SETTINGS.some((name) => state.settings?.[name] !== old.settings?.[name])) {
    state = rescheduled(url, state, pace);
  }
  // New headers are usually the cure for a feed's failures, so they are tried at once.
  if (state.failures > 0 && headersOf(state) !== headersOf(old)) {
    state = woken(url, state, "refresh", now, pace);
  }
  // The time that a feed spent paused is no lateness of ours.
  const isResumed = old.settings?.paused && !state.settings?.paused;
  return isResumed ? { ...state, next: Math.max(state.next, now), waitingSince: undefined } : state;
}

function headersOf({ settings, headersOrigin }: State): string {
  return JSON.stringify([headersOrigin, settings?.headers]);
}

/** Plans the next poll again, as if the last one had just ended. */
export function rescheduled(url: string, state: State, pace: Pace): State {
  const { lastTried: now, reason, failures } = state;
  if (now === undefined || FIXED_REASONS.includes(reason) || isWoken(state)) return state;
  const paused = reason === "host-paused";
  const wait: Wait = failures > 0
    ? { after: "error", now, paused }
    : { after: "poll", now, fresh: state.lifetime - (state.age ?? 0), paused };
  return { ...state, ...schedule([{ url, state, wait }], pace)[0] };
}

/** Asks for a poll out of turn. A poll whose request has already been sent does not count. */
export function woken(
  url: string,
  old: State,
  reason: "refresh" | "push",
  now: number,
  pace: Pace,
): State {
  // An overdue feed keeps its place in the queue, and a push does not delay a refresh.
  const at = Math.min(now, old.next);
  const isRefresh = reason === "refresh" || isWoken(old) && old.wake!.reason === "refresh";
  const count = (old.wake?.count ?? 0) + 1;
  const state: State = { ...old, wake: { count, at, reason: isRefresh ? "refresh" : "push" } };
  const wait: Wait = { after: "hold", now: at, paused: old.reason === "host-paused" };
  return { ...state, ...schedule([{ url, state, wait }], pace)[0] };
}

/** Nothing if the feed is neither gone nor failing. */
export function revived(state: State, now: number): State | undefined {
  if (state.reason !== "gone" && state.failures === 0) return undefined;
  const waits = state.notBefore > now;
  return {
    ...state,
    next: waits ? state.notBefore : now,
    reason: waits ? "retry-after" : "revived",
    failures: 0,
    lastError: undefined,
  };
}
