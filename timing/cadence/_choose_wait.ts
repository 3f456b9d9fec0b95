import { MINUTE } from "../../internal/units.ts";
import type { Rhythm } from "./_rhythm.ts";
import { BAND_ENDS, bandOf } from "./_silence_bands.ts";
import { DAY_SLOTS, SLOT, WEEK_SLOTS, weekdayOf } from "./_slots.ts";

/** At an eagerness of 1, a request is worth making if it saves one entry this much delay. */
const PRICE = 2 * MINUTE / SLOT;
/** The days for which a slow feed's poll is expected to stay at a time of day once moved there. */
const DAYS_KEPT = 30;
/** A wait that is expected to hold less than this share of its usual entries is a quiet one. */
const QUIET = 0.25;

/** What a poll is chosen under. Times are in slots. */
export interface Terms {
  now: number;
  shortest: number;
  longest: number;
  eagerness: number;
}

/** The slots to wait before the next poll. The caller keeps the answer within the bounds. */
export function chooseWait(rhythm: Rhythm, terms: Terms): number {
  const { now, shortest, eagerness } = terms;
  // Waits go with the square root of the price, so doubling the eagerness halves them.
  const price = PRICE / (eagerness * eagerness);
  const slot = (now | 0) + 1;
  const newest = rhythm.newest ?? slot;
  const usual = rhythm.pace.usual(slot - newest);
  // The search looks a week ahead. Beyond that only the mean rate matters.
  const steadyWait = Math.sqrt(price * DAY_SLOTS / usual);
  const longest = Math.min(terms.longest, Math.max(WEEK_SLOTS, shortest, steadyWait));
  const { wait, found } = soonestToPay(rhythm, newest, terms, longest, price);
  if (wait !== undefined) return wait;
  // A move to a better time of day costs the same later, so it is not made in a quiet wait.
  if (found < QUIET * usual * longest / DAY_SLOTS) return longest;
  return lastCall(rhythm.shape.day, usual, terms, longest, price);
}

/**
 * The wait for the poll that pays for itself soonest, if any does so within `longest`, and the
 * entries expected in the stretch searched. A poll that finds `found` entries has paid once they
 * would have waited `price / found` more. That favours the end of a likely stretch, and for an even
 * rate gives a wait of `sqrt(price / rate)`.
 */
function soonestToPay(
  { shape: { day, weekdays }, pace }: Rhythm,
  newest: number,
  { now, shortest }: Terms,
  longest: number,
  price: number,
): { wait: number | undefined; found: number } {
  const first = (now | 0) + 1;
  const rest = first - now;
  // The slot that has just had its entry is no likelier to have another than the next slot is.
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
 * The wait for a poll that only `longest` calls for. It comes early if a better time of day saves
 * more delay, over the days to come, than the price of the part of a wait that it gives up.
 */
function lastCall(
  day: readonly number[],
  entriesPerDay: number,
  { now, shortest }: Terms,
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
