import type { Moment } from "./_moments.ts";
import { DAY_SLOTS, HOUR_SLOTS } from "./_slots.ts";

/** The slots around a past entry that count as the same hour, and as the same part of the day. */
const NEAR = HOUR_SLOTS;
const WIDE = 6 * HOUR_SLOTS;
/** The votes that "any time" starts with, so that no hour is ever ruled out. */
const DOUBT = 0.5;
/** Builds and caches make a feed lag its dates: this share of entries, by up to `HELD_SLOTS`. */
const HELD_BACK = 0.2;
const HELD_SLOTS = HOUR_SLOTS / 2;

// Reused between calls: allocating typed arrays would cost more than the arithmetic.
const bySlot = new Float64Array(DAY_SLOTS);
const byMinute = new Float64Array(HOUR_SLOTS);
const running = new Float64Array(DAY_SLOTS + WIDE + 1);
const BLANK_SHAPE = Array.from({ length: DAY_SLOTS + 1 }, (_, slot) => slot / DAY_SLOTS);

/** The ways in which an entry's time of day can resemble a past one's, and the weight of each. */
interface Habits {
  sameSlot: number;
  sameHour: number;
  samePartOfDay: number;
  /** The same minute of a nearby hour: a publisher of round times, or a change to summer time. */
  sameMinute: number;
  anyTime: number;
}

/**
 * The share of a day's entries that comes before each slot of the UTC day, from 0 up to 1 at index
 * 288. At least `evenShare` of them is spread over the whole day.
 */
export function dayShape(moments: readonly Moment[], evenShare: number): number[] {
  const shape = BLANK_SHAPE.slice();
  if (moments.length < 2) return shape;
  const total = tally(moments);
  const { sameSlot, sameHour, samePartOfDay, sameMinute, anyTime } = vote(moments, total);
  const perVote = (1 - evenShare) / (sameSlot + sameHour + samePartOfDay + sameMinute + anyTime);
  const even = (evenShare + anyTime * perVote) / DAY_SLOTS;
  const scale = perVote / total;
  const [punctual, late] = [sameSlot * (1 - HELD_BACK), sameSlot * HELD_BACK / HELD_SLOTS];
  const [near, wide] = [sameHour / NEAR, samePartOfDay / WIDE];
  const minute = sameMinute * HOUR_SLOTS / WIDE / total;
  for (let slot = 0, share = 0; slot < DAY_SLOTS; slot++) {
    const likelihood = punctual * bySlot[slot] + late * justBefore(slot) +
      near * around(slot, NEAR) +
      (wide + minute * byMinute[slot % HOUR_SLOTS]) * around(slot, WIDE);
    shape[slot + 1] = share += even + scale * likelihood;
  }
  return shape;
}

/** Fills the tallies with the moments' weighted entries, and returns their sum. */
function tally(moments: readonly Moment[]): number {
  bySlot.fill(0);
  byMinute.fill(0);
  let total = 0;
  for (const { slot, size, weight } of moments) {
    bySlot[slot % DAY_SLOTS] += size * weight;
    byMinute[slot % HOUR_SLOTS] += size * weight;
    total += size * weight;
  }
  // The running sum starts before midnight and ends after the next, so that windows wrap round.
  for (let index = 1, slot = DAY_SLOTS - WIDE / 2, sum = 0; index < running.length; index++) {
    running[index] = sum += bySlot[slot];
    if (++slot === DAY_SLOTS) slot = 0;
  }
  return total;
}

/** The weighted entries in `width` slots centred on a slot of the day. */
function around(slot: number, width: number): number {
  return running[slot + (WIDE + width >> 1)] - running[slot + (WIDE - width >> 1)];
}

/** The weighted entries that may have been held back until a slot of the day. */
function justBefore(slot: number): number {
  return running[slot + WIDE / 2] - running[slot + WIDE / 2 - HELD_SLOTS];
}

/** Each moment has one vote, split by how well each habit predicts it from the other moments. */
function vote(moments: readonly Moment[], total: number): Habits {
  const votes = { sameSlot: 0, sameHour: 0, samePartOfDay: 0, sameMinute: 0, anyTime: DOUBT };
  for (const { slot, size, weight } of moments) {
    const ofDay = slot % DAY_SLOTS;
    const own = size * weight;
    const others = total - own;
    const sameSlot = bySlot[ofDay] - own;
    const sameHour = (around(ofDay, NEAR) - own) / NEAR;
    const samePartOfDay = (around(ofDay, WIDE) - own) / WIDE;
    const sameMinute = samePartOfDay * HOUR_SLOTS * (byMinute[slot % HOUR_SLOTS] - own) / others;
    const anyTime = others / DAY_SLOTS;
    const part = weight / (sameSlot + sameHour + samePartOfDay + sameMinute + anyTime);
    votes.sameSlot += part * sameSlot;
    votes.sameHour += part * sameHour;
    votes.samePartOfDay += part * samePartOfDay;
    votes.sameMinute += part * sameMinute;
    votes.anyTime += part * anyTime;
  }
  return votes;
}
