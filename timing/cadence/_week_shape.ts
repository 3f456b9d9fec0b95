import type { Moment } from "./_moments.ts";
import { DAY_SLOTS, WEEK_SLOTS } from "./_slots.ts";

/** Unevenness below this is noise. It is half the chi-squared that equal days reach by chance. */
const CHANCE = 3;

/**
 * How a feed's entries are spread over the week. It measures time in active days: seven to the
 * week, passing quickly when the feed tends to publish and slowly when it does not.
 */
export class WeekShape {
  /** The share of a day's entries before each of its slots. */
  readonly day: readonly number[];
  /** The active days in each weekday, from Sunday. */
  readonly weekdays: readonly number[];
  readonly #beforeWeekday: number[] = [0];

  constructor(moments: readonly Moment[], day: readonly number[]) {
    this.day = day;
    this.weekdays = weighWeekdays(moments, day);
    for (let weekday = 0; weekday < 6; weekday++) {
      this.#beforeWeekday.push(this.#beforeWeekday[weekday] + this.weekdays[weekday]);
    }
  }

  /** The active days from the first slot there is to the end of `slot`. */
  through(slot: number): number {
    const weekday = slot % WEEK_SLOTS / DAY_SLOTS | 0;
    return (slot / WEEK_SLOTS | 0) * 7 + this.#beforeWeekday[weekday] +
      this.weekdays[weekday] * this.day[slot % DAY_SLOTS + 1];
  }
}

/** A weight for each weekday, with a mean of 1: its moments over its fair share of them. */
function weighWeekdays(moments: readonly Moment[], day: readonly number[]): number[] {
  if (moments.length < 2) return [1, 1, 1, 1, 1, 1, 1];
  const seen = [0, 0, 0, 0, 0, 0, 0];
  // A three-day history is no evidence about the other four days, so count the days it covers.
  const covered = [0, 0, 0, 0, 0, 0, 0];
  for (let index = 1; index < moments.length; index++) {
    const { slot: to, weight } = moments[index - 1];
    const from = moments[index].slot;
    const [firstDay, lastDay] = [from / DAY_SLOTS | 0, to / DAY_SLOTS | 0];
    seen[lastDay % 7] += weight;
    for (let ahead = 0, days = lastDay - firstDay; ahead < 7 && ahead < days; ahead++) {
      covered[(firstDay + ahead) % 7] += weight * ((days - ahead + 6) / 7 | 0);
    }
    covered[firstDay % 7] -= weight * day[from % DAY_SLOTS + 1];
    covered[lastDay % 7] += weight * day[to % DAY_SLOTS + 1];
  }
  const total = sum(seen);
  const perDay = total / sum(covered);
  let unevenness = 0;
  for (let weekday = 0; weekday < 7; weekday++) {
    const expected = covered[weekday] * perDay;
    // The 0.5 stops a day that was barely covered from dominating the sum.
    unevenness += (seen[weekday] - expected) ** 2 / (expected + 0.5);
  }
  // A prior on every day evens out the weights. It is stronger when the days differ less.
  const prior = (total + 1) / Math.max(1, unevenness - CHANCE);
  const ratios = seen.map((count, weekday) =>
    (count + prior) / (covered[weekday] * perDay + prior)
  );
  const mean = sum(ratios) / 7;
  return ratios.map((ratio) => ratio / mean);
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
