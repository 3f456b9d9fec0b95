import { pollTime, type State } from "../record/_state.ts";
import { isSkipped, openTime } from "./_evaluate_hints.ts";

/** Which of the poller's two calls a round serves. */
export type Mode = { name: "run" } | { name: "pollDue"; began: number; tolerance: number };

/**
 * Why a request is not sent: it is not wanted now, it falls in a skipped hour, its host cannot be
 * asked, or we have no file descriptor for it.
 */
export type Hold = "unwanted" | "skipped" | "host" | "descriptors";

/** Why a claimed feed may not be asked for now; nothing if it may. */
export function holdBack(
  state: State,
  now: number,
  mode: Mode,
  isHostClosed: boolean,
): Hold | undefined {
  const { plan, address: { notBefore = 0, lastTried = -Infinity } } = state;
  const due = pollTime(state);
  const isInSkippedHour = (): boolean =>
    !plan.wake && plan.reason !== "push" && isSkipped(state.publisher.hints, now);
  if (notBefore > now) return "unwanted";
  if (due <= (mode.name === "run" ? now : mode.began)) {
    if (isHostClosed) return "host";
    // pollDue takes an overdue feed in a skipped hour, or a cron job might never poll it. A turn in
    // a line can wait if no open hour has come since, or if a round in an open hour gave it.
    const { hints } = state.publisher;
    const canWait = mode.name === "run" || plan.waitsFor !== undefined &&
        (openTime(hints, due) > now || !isSkipped(hints, plan.plannedAt ?? now));
    return canWait && isInSkippedHour() ? "skipped" : undefined;
  }
  // It was claimed for a retry, or by a tolerance. Another worker may only just have polled it.
  const mayBeEarly = mode.name === "pollDue" && due <= mode.began + mode.tolerance &&
    lastTried <= mode.began && plan.reason !== "push" && !isHostClosed && !isInSkippedHour();
  return mayBeEarly ? undefined : "unwanted";
}
