import { DAY } from "../../internal/units.ts";
import { DAY_SLOTS, slotOf } from "./_slots.ts";

/** More entries than this in one slot are an import, which says little about the future. */
const LARGEST_BATCH = 4;
/** Habits fade over this many moments: a season of a weekly show, two weeks of a busy feed. */
const MEMORY = 16;
/** A moment whose weight is below this barely changes the answer, so it is dropped for speed. */
const FORGOTTEN = 0.01;

/** A slot in which the feed published. */
export interface Moment {
  slot: number;
  /** The entries that it counts for. */
  size: number;
  /** How much it still says about the feed's habits, from 1 for the newest. */
  weight: number;
}

/** The moments of ascending `times`, newest first. */
export function findMoments(times: readonly number[], grace: number): Moment[] {
  const moments: Moment[] = [];
  let newer: Moment | undefined;
  for (let index = times.length - 1; index >= 0; index--) {
    const slot = slotOf(times[index], grace);
    if (slot === newer?.slot) {
      newer.size = Math.min(LARGEST_BATCH, newer.size + 1);
      continue;
    }
    // Weights fade by at most one step a day. Otherwise a busy feed would forget yesterday.
    const weight = newer
      ? newer.weight * (1 - Math.min(1, (newer.slot - slot) / DAY_SLOTS) / MEMORY)
      : 1;
    if (weight < FORGOTTEN) break;
    moments.push(newer = { slot, size: 1, weight });
  }
  // The oldest moment is often an imported back catalogue, so it counts as one entry.
  if (newer) newer.size = 1;
  return moments;
}

/** Whether most of the times are midnight UTC, which is how a date with no time of day is read. */
export function areBareDates(times: readonly number[]): boolean {
  let midnights = 0;
  for (const time of times) if (Number.isInteger(time / DAY)) midnights++;
  return midnights > times.length / 2;
}
