import { MINUTE } from "../../internal/units.ts";
import type { Rhythm } from "./_rhythm.ts";
import { BAND_ENDS, bandOf } from "./_silence_bands.ts";
import { DAY_SLOTS, SLOT, WEEK_SLOTS, weekdayOf } from "./_slots.ts";

/** At an eagerness of 1, a request is worth making if it saves one entry this much delay. */
const PRICE = 2 * MINUTE / SLOT;
/** Moving a daily poll to a better time of day must save its cost within this many days. */
const DAYS_KEPT = 30;
/** A wait is quiet if it is expected to bring less than this share of the usual entries. */
const QUIET = 0.25;

/** The time, the bounds on the wait, and the eagerness. Times and waits are in slots. */
export interface PollLimits {
  now: number;
  shortest: number;
  longest: number;
  eagerness: number;
}

/** The slots to wait before the next poll. The caller keeps the answer within the bounds. */
export function chooseWait(rhythm: Rhythm, limits: PollLimits): number {
  const { now, shortest, eagerness } = limits;
  // Waits go with the square root of the price, so doubling the eagerness halves them.
  const price = PRICE / (eagerness * eagerness);
  const slot = (now | 0) + 1;
  const newest = rhythm.newest ?? slot;
  const usual = rhythm.pace.usual(slot - newest);
  // The search looks a week ahead. Beyond that only the mean rate matters.
  const steadyWait = Math.sqrt(price * DAY_SLOTS / usual);
  const longest = Math.min(limits.longest, Math.max(WEEK_SLOTS, shortest, steadyWait));
  const { wait, found } = soonestToPay(rhythm, newest, limits, longest, price);
  if (wait !== undefined) return wait;
  // Moving to a better time of day costs no more later, so put it off while the feed is quiet.
  if (found < QUIET * usual * longest / DAY_SLOTS) return longest;
  return forcedWait(rhythm.shape.day, usual, limits, longest, price);
}

/**
 * Finds the poll that pays for itself soonest. A request costs `price`, in delay to one entry. So a
 * poll that finds `found` entries has paid for itself `price / found` later, when it has saved that
 * much delay in all. This favours polling just after a likely time. At an even rate it gives a wait
 * of `sqrt(price / rate)`.
 *
 * `wait` is `undefined` if no poll pays within `longest`. The `found` that is returned is the
 * number of entries expected in all the slots searched.
 */
function soonestToPay(
  { shape: { day, weekdays }, pace }: Rhythm,
  newest: number,
  { now, shortest }: PollLimits,
  longest: number,
  price: number,
): { wait: number | undefined; found: number } {
  const first = (now | 0) + 1;
  const rest = first - now;
  // If this slot has just had its entry, a second is only as likely as one in the next slot.
  const like = (first === newest ? first + 1 : first) % DAY_SLOTS;
  const activeDays = weekdays[weekdayOf(first)] * (day[like + 1] - day[like]);
  const surge = pace.surge(first - newest);
  let found = rest * (pace.after(first - newest) * activeDays + surge);
  let paidBy = Math.min(longest, Math.max(shortest, rest) + price / found);
  // A feed may be worth several polls in one slot.
  let best = paidBy < longest
    ? rest / Math.max(1, Math.round(Math.sqrt(found * rest / price)))
    : undefined;

  for (let slot = first + 1; slot - now < Math.min(paidBy, WEEK_SLOTS);) {
    // The rate holds until the day or the band of silence ends.
    const midnight = slot - slot % DAY_SLOTS;
    const last = Math.min(midnight + DAY_SLOTS - 1, newest + BAND_ENDS[bandOf(slot - newest)]);
    const rate = pace.after(slot - newest) * weekdays[weekdayOf(slot)];
    for (; slot <= last && slot - now < paidBy; slot++) {
      found += rate * (day[slot - midnight + 1] - day[slot - midnight]) + surge;
      const wait = slot - now > shortest ? slot - now : shortest;
      if (found * (paidBy - wait) > price) {
        paidBy = wait + price / found;
        best = wait;
      }
    }
  }
  return { wait: best, found };
}

/**
 * The wait when no poll pays for itself, but `longest` forces one anyway. Later polls will keep its
 * time of day. So it comes early if a better time saves more delay, over `DAYS_KEPT` days, than the
 * shorter wait costs in requests.
 */
function forcedWait(
  day: readonly number[],
  entriesPerDay: number,
  { now, shortest }: PollLimits,
  longest: number,
  price: number,
): number {
  if (longest < DAY_SLOTS || longest > WEEK_SLOTS) return longest;
  const entries = entriesPerDay * DAYS_KEPT;
  const gainPerSlot = entries - price / longest;
  const earliest = Math.max(now + shortest, now + longest - DAY_SLOTS);
  let [best, bestGain, gain] = [longest, 0, 0];
  for (let slot = Math.ceil(now + longest) - 1 | 0; slot > earliest; slot--) {
    // Every entry is found a slot sooner, but those of the slot passed over wait a day more.
    const passed = (slot + 1) % DAY_SLOTS;
    const step = Math.min(1, now + longest - slot);
    gain += step * (gainPerSlot - entries * DAY_SLOTS * (day[passed + 1] - day[passed]));
    if (gain > bestGain) [best, bestGain] = [slot - now, gain];
  }
  return best;
}
