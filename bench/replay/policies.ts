import { DAY, HOUR, WEEK } from "../../internal/units.ts";
import { type CadenceOptions, learnCadence } from "../../timing/learn_cadence.ts";
import { type Policy, REPLAY_BOUNDS } from "./replay_history.ts";

/** The policies to beat, by name. */
export const BASELINES: Record<string, Policy> = {
  hourly: () => () => HOUR,

  Miniflux: (known) => (now) => {
    const week = known.slice(known.findLastIndex((time) => time <= now - WEEK) + 1);
    return week.length < 2 ? DAY : meanGap(week);
  },

  CommaFeed: (known) => {
    const halfGap = known.length < 2 ? HOUR : meanGap(known.slice(-20)) / 2;
    return (now) => {
      const age = now - (known.at(-1) ?? -Infinity);
      if (age >= 30 * DAY) return 4 * HOUR;
      if (age >= 14 * DAY) return 2 * HOUR;
      return age >= 7 * DAY ? HOUR : Math.min(HOUR, halfGap);
    };
  },

  MAVSync: (known) => {
    const recent = known.slice(-20);
    return (now) => {
      if (recent.length === 0) return HOUR;
      const wait = recent[recent.length - 1] + meanGap(recent) - now;
      const withinBounds = wait >= REPLAY_BOUNDS.minAge && wait <= REPLAY_BOUNDS.maxAge;
      return withinBounds ? wait : (now - recent[0]) / recent.length;
    };
  },
};

/** The policy under test. */
export function learned(options: CadenceOptions): Policy {
  return (known) => {
    const cadence = learnCadence(known);
    return (now) => cadence.nextPoll(now, options).getTime() - now;
  };
}

function meanGap(times: number[]): number {
  return (times[times.length - 1] - times[0]) / (times.length - 1);
}
