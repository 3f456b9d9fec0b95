import { isDormant, type State } from "../record/_state.ts";
import type { Outcome } from "./_decide.ts";
import { isSkipped } from "./_evaluate_hints.ts";
import { isUrgent } from "./_schedule.ts";

/** Which of the poller's two calls a round serves. */
export type Mode = { name: "run" } | { name: "pollDue"; began: number; tolerance: number };

/** The outcome that gives a feed back as it is stored. */
export const RELEASE: Outcome = {};

/** What becomes of a claimed feed that may not be sent now; nothing if it may. */
export function holdBack(
  state: State,
  now: number,
  pausedUntil: number,
  mode: Mode,
): Outcome | undefined {
  if (isDormant(state)) return RELEASE;
  const paused = pausedUntil > now;
  const skipsNow = (): boolean => !isUrgent(state, state.reason) && isSkipped(state.hints, now);
  if (mode.name === "pollDue") {
    // A tolerance can claim a feed that another worker has polled since this round began.
    if ((state.lastTried ?? mode.began) > mode.began) return RELEASE;
    const mayBeEarly = (): boolean =>
      !paused && state.notBefore <= now && state.reason !== "push" && !skipsNow();
    if (state.next > now && !mayBeEarly()) return RELEASE;
  }
  // pollDue takes an overdue feed in a skipped hour, or a cron job might never poll it.
  if (!paused && (mode.name === "pollDue" || !skipsNow())) return undefined;
  const notBefore = Math.max(state.notBefore, pausedUntil);
  return { state: { ...putOff(state), notBefore }, wait: { after: "hold", now, paused } };
}

/** A due feed that waits for our network to return. */
export function holdForOutage(state: State, now: number, until: number): Outcome {
  return { state: putOff(state), wait: { after: "outage", now, until } };
}

/** A feed whose request was cancelled goes to the back of the queue, or it could starve the rest. */
export function interrupted(state: State, now: number): Outcome {
  return { state: { ...state, next: now, waitingSince: undefined, interrupted: true } };
}

function putOff(state: State): State {
  return { ...state, waitingSince: state.waitingSince ?? state.next };
}
