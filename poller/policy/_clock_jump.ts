import { LONGEST_ABSENCE } from "../../fetch/request_path.ts";
import { HOUR, WEEK } from "../../internal/units.ts";
import type { State } from "../record/_state.ts";
import { decodeTimes, encodeTimes } from "../record/_times.ts";
import { type Pace, paceOf } from "./_schedule.ts";

/** Workers' clocks may differ by this much before one is taken to have jumped. */
export const CLOCK_SLACK = HOUR;

/** The state of a feed that was scheduled by a clock far ahead, made due now. Nothing for others. */
export function rewound(state: State, now: number, pace: Pace): State | undefined {
  const limit = now + CLOCK_SLACK;
  if (state.next <= limit) return undefined;
  // Skipped days can add up to a week to the longest wait.
  const latest = limit + Math.max(paceOf(state, pace).maxAge, LONGEST_ABSENCE) + WEEK;
  const wasSetAt = ["new", "revived", "refresh"].includes(state.reason)
    ? state.next
    : state.lastTried;
  if ((wasSetAt ?? 0) <= limit && (state.next <= latest || !isHeld(state))) return undefined;
  const past = (time: number | undefined): number | undefined => time! > now ? undefined : time;
  return {
    ...state,
    next: now,
    reason: state.reason === "gone" ? "gone" : "clock-jump",
    notBefore: 0,
    waitingSince: undefined,
    woken: state.wake?.count,
    lastTried: past(state.lastTried),
    lastPolled: state.lastPolled && Math.min(state.lastPolled, now),
    checkedAt: past(state.checkedAt),
    changedAt: past(state.changedAt),
    announced: undefined,
    ignoreHintsUntil: undefined,
    ignoreFreshnessUntil: undefined,
    history: encodeTimes(decodeTimes(state.history).filter((time) => time <= now)),
  };
}

/** Whether the feed was last put off without a request, which leaves no time in its state. */
function isHeld({ waitingSince, interrupted }: State): boolean {
  return waitingSince !== undefined || interrupted === true;
}
