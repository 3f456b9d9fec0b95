import type { State } from "../record/_state.ts";
import type { Intent } from "./_decide.ts";
import { isSkipped } from "./_schedule.ts";

/** What to store for a feed that is let go. With no `wait`, it keeps its time. */
export type Outcome = Omit<Intent, "event">;

/**
 * What becomes of a claimed feed that may not be sent now; nothing if it may. `began` is the start
 * of a `pollDue`, and `undefined` in `run`.
 */
export function holdBack(
  state: State,
  now: number,
  pausedUntil: number,
  began: number | undefined,
): Outcome | undefined {
  const paused = pausedUntil > now;
  if (began !== undefined) {
    // Only a tolerance can claim a feed that another worker has polled since we began.
    if ((state.lastTried ?? began) > began) return { state };
    const isEarly = state.next > now;
    if (isEarly && (paused || state.notBefore > now || isSkipped(state.hints, now))) {
      return { state };
    }
  }
  // pollDue takes an overdue feed in a skipped hour, or a cron job might never poll it.
  if (!paused && (began !== undefined || !isSkipped(state.hints, now))) return undefined;
  const notBefore = Math.max(state.notBefore, pausedUntil);
  return { state: { ...state, notBefore }, wait: { after: "hold", now, paused } };
}
