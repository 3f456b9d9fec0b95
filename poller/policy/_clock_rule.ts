// The one rule for a clock that has been set back: every stored wait has the time at which it was
// planned, and a wait that was planned in the future is void.
import { HOUR } from "../../internal/units.ts";
import type { State } from "../record/_state.ts";
import { decodeTimes, encodeTimes } from "../record/_times.ts";
import { hurried } from "./_changes.ts";
import { planned } from "./_schedule.ts";

/** Workers' clocks may differ by this much before one is taken to have jumped. */
const CLOCK_SLACK = HOUR;

/** Whether `time` was read from a clock that has since been set back. */
export function isFromTheFuture(time: number, now: number): boolean {
  return time > now + CLOCK_SLACK;
}

/** The latest time at which any of a feed's waits was planned. */
export function lastPlanned({ plan, address, undelivered }: State): number {
  return Math.max(plan.plannedAt ?? 0, address.lastTried ?? 0, undelivered.plannedAt ?? 0);
}

/** The feed without the waits that were planned after `now`. What waited for those is due at `due`. */
export function rewound(old: State, now: number, due: number = now): State {
  const isVoid = (time: number | undefined): boolean => time !== undefined && time > now;
  const past = (time: number | undefined): number | undefined => isVoid(time) ? now : time;
  let state = old;
  if (isVoid(old.undelivered.plannedAt)) {
    const { since, goneSince } = old.undelivered;
    const undelivered = { ...old.undelivered, since: past(since), goneSince: past(goneSince) };
    state = hurried({ ...state, undelivered }, "clock-jump", due);
  }
  if (isVoid(old.address.lastTried)) {
    const { address, publisher } = old;
    const waits = {
      notBefore: undefined,
      announced: undefined,
      checkedAt: past(address.checkedAt),
    };
    state = {
      ...state,
      address: { ...address, ...waits, lastTried: undefined },
      publisher: {
        ...publisher,
        since: past(publisher.since),
        lastPolled: past(publisher.lastPolled),
        changedAt: past(publisher.changedAt),
        ignoreHintsUntil: undefined,
        ignoreFreshnessUntil: undefined,
        history: encodeTimes(decodeTimes(publisher.history).filter((time) => time <= now)),
      },
    };
  } else if (!isVoid(old.plan.plannedAt)) return state;
  const plan = { ...state.plan, wake: undefined, pushedAt: undefined };
  return planned({ ...state, plan }, { next: due, reason: "clock-jump" }, due);
}
