// @ts-nocheck: AssemblyScript, which its own compiler checks.

import { bitsFrom, lowestBit } from "./bits.ts";
import { fourI32 } from "./constants.ts";
import { daysToHours, earlierSunday, hoursToDays } from "./hours.ts";

const ALL_HOURS = fourI32(0xff_ffff);
const ALL_HOURS_AND_DAYS = fourI32(0x7fff_ffff);
/** Multiplying by this repeats a week's bits, so that a search from day 15 can look a week on. */
const FOUR_WEEKS = fourI32(1 | 1 << 7 | 1 << 14 | 1 << 21);

/**
 * For four rows, the first hour that is not skipped, from each one's own hour on. Some hour of the
 * week must be open. A branch on whether a row is in a skipped hour would often be mispredicted. So
 * the answer is worked out both for today and for the next open day, and masks pick between them.
 */
export function firstOpenHours(hours: v128, skips: v128): v128 {
  const sunday = earlierSunday(hours);
  const sinceSunday = i32x4.sub(hours, sunday);
  const day = hoursToDays(sinceSunday);
  const hour = i32x4.sub(sinceSunday, daysToHours(day));

  const open = v128.xor(skips, ALL_HOURS_AND_DAYS);
  const openHours = v128.and(open, ALL_HOURS);
  const openDays = i32x4.mul(i32x4.shr_u(open, 24), FOUR_WEEKS);

  const fromToday = bitsFrom(day);
  const today = i32x4.neg(fromToday);
  const isTodayOpen = i32x4.eq(v128.and(openDays, today), today);
  const leftToday = v128.and(v128.and(openHours, isTodayOpen), bitsFrom(hour));
  const isTodayOver = i32x4.eq(leftToday, i32x4.splat(0));
  const laterDay = lowestBit(v128.and(openDays, i32x4.shl(fromToday, 1)));

  const firstDay = i32x4.max_s(day, v128.and(laterDay, isTodayOver));
  const firstHour = lowestBit(v128.or(leftToday, v128.and(openHours, isTodayOver)));
  return i32x4.add(i32x4.add(sunday, daysToHours(firstDay)), firstHour);
}
