import { checkPositive, epochMs, refuse } from "../internal/arguments.ts";
import { DAY, LAST_DATE, MINUTE } from "../internal/units.ts";
import { chooseWait } from "./cadence/_choose_wait.ts";
import { fitRhythm, type Rhythm } from "./cadence/_rhythm.ts";
import { GRACE, HOUR_SLOTS, inSlots, SLOT, slotOf, WEEK_SLOTS } from "./cadence/_slots.ts";
import { checkBounds } from "./check_bounds.ts";
import type { Bounds, Instant } from "./types.ts";

const TIMES_USED = 256;

/** Options of {@linkcode Cadence.nextPoll}. The bounds default to 15 minutes and 1 day. */
export interface CadenceOptions extends Bounds {
  /** Any number above 0, by default 1. Doubling it about doubles the requests. */
  eagerness?: number;
}

/** A feed's rhythm, as {@linkcode learnCadence} finds it. */
export interface Cadence {
  /** When to ask again, after a poll at `now`. */
  nextPoll(now: Instant, options?: CadenceOptions): Date;
  /** The entries expected in each of the 168 hours of the UTC week, from Sunday 00:00. */
  weeklyProfile(now: Instant): number[];
}

/**
 * Learns a feed's rhythm from the times at which it has published: its hours, its weekdays and
 * what tends to follow an entry. The times may be unsorted, repeated or absent. Each answer rests
 * on the newest 256 that are not after its `now`.
 *
 * @example A Tuesday-morning show is asked just after it appears
 * ```ts
 * import { learnCadence } from "@feedclock/feedclock/timing";
 * import assert from "node:assert/strict";
 *
 * const tuesdays = [6, 13, 20, 27].map((day) => Date.UTC(2026, 0, day, 9));
 * const next = learnCadence(tuesdays).nextPoll(new Date("2026-02-03T08:00Z"));
 * assert.deepEqual(next, new Date("2026-02-03T09:01Z"));
 * ```
 *
 * @throws {ArgumentError} If a time is not a valid instant.
 */
export function learnCadence(published: Iterable<Instant>): Cadence {
  const times = ascendingTimes(published);
  // Only the times up to `now` count, so the model cannot be fitted until `now` is known.
  let rhythm: Rhythm | undefined;
  let fitted = 0;
  return {
    nextPoll(now: Instant, options: CadenceOptions = {}): Date {
      const time = epochMs("now", now);
      const { minAge, maxAge } = checkBounds(options, 15 * MINUTE, DAY);
      const eagerness = checkPositive("eagerness", options.eagerness ?? 1);
      const count = countUpTo(times, time);
      if (!rhythm || count !== fitted) rhythm = fitRhythm(newest(times, fitted = count), GRACE);
      const limits = {
        now: inSlots(time),
        shortest: minAge / SLOT,
        longest: maxAge / SLOT,
        eagerness,
      };
      const wait = Math.max(1, Math.ceil(minAge), Math.round(chooseWait(rhythm, limits) * SLOT));
      return new Date(Math.min(LAST_DATE, time + Math.floor(Math.min(maxAge, wait))));
    },

    weeklyProfile(now: Instant): number[] {
      const time = epochMs("now", now);
      // These slots end just before round times, so that 09:58 counts in the hour from 09:00.
      const grace = SLOT - 1;
      const { shape, pace, newest: last } = fitRhythm(newest(times, countUpTo(times, time)), grace);
      const perDay = pace.usual(last === undefined ? 0 : slotOf(time, grace) - last);
      return Array.from({ length: WEEK_SLOTS / HOUR_SLOTS }, (_, hour) => {
        const before = WEEK_SLOTS + hour * HOUR_SLOTS - 1;
        return perDay * (shape.through(before + HOUR_SLOTS) - shape.through(before));
      });
    },
  };
}

function ascendingTimes(published: Iterable<Instant>): number[] {
  if (typeof published?.[Symbol.iterator] !== "function") {
    refuse("invalid-instant", "published", "an iterable of instants", published);
  }
  const times: number[] = [];
  let ascending = true;
  for (const instant of published) {
    const time = epochMs("published", instant);
    if (times.length > 0 && time < times[times.length - 1]) ascending = false;
    times.push(time);
  }
  return ascending ? times : times.sort((a, b) => a - b);
}

function countUpTo(times: readonly number[], now: number): number {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = low + high >>> 1;
    if (times[middle] <= now) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The newest times among the first `count`. */
function newest(times: readonly number[], count: number): number[] {
  return times.slice(Math.max(0, count - TIMES_USED), count);
}
