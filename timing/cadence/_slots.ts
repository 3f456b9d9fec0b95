import { DAY, HOUR, MINUTE, WEEK } from "../../internal/units.ts";

/** The model's unit of time. Publishers schedule at round times, seldom finer than this. */
export const SLOT = 5 * MINUTE;
export const HOUR_SLOTS = HOUR / SLOT;
export const DAY_SLOTS = DAY / SLOT;
export const WEEK_SLOTS = WEEK / SLOT;

/** Slots end this long after a round time, since a job set for 09:00 takes a moment to run. */
export const GRACE = MINUTE;

// A Sunday before the earliest instant, so that slots are positive and count the week from 0.
const ORIGIN = Date.parse("0000-12-24T00:00:00Z");

/** A time as a fractional number of slots. Slot `n` covers the values above `n - 1`, up to `n`. */
export function inSlots(time: number, grace: number = GRACE): number {
  return (time - ORIGIN - grace) / SLOT;
}

/** The slot that holds a time. */
export function slotOf(time: number, grace: number = GRACE): number {
  // The `| 0` keeps later remainders in integer arithmetic, which is several times faster.
  return Math.ceil(inSlots(time, grace)) | 0;
}

/** The day of the UTC week that holds a slot, from 0 for Sunday. */
export function weekdayOf(slot: number): number {
  return (slot / DAY_SLOTS | 0) % 7;
}
