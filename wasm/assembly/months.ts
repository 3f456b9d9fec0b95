// @ts-nocheck: AssemblyScript, which its own compiler checks.

import { MONTH_COUNT, MONTH_STARTS } from "../_layout.ts";

// The Gregorian calendar repeats every 400 years, so one table of months serves all time. Months
// and days are counted from 0, at the first of January of a year that 400 divides.
export const CYCLE_MONTHS: u32 = 4800;
export const CYCLE_DAYS: u32 = 146_097;
/** The days from 0000-01-01 to 1970-01-01. */
export const EPOCH_DAY: u32 = 719_528;

fillMonthStarts();

/** Records the day on which each month starts, for one cycle and four years of the next. */
function fillMonthStarts(): void {
  let day = 0;
  for (let index = 0; index < MONTH_COUNT; index++) {
    store<i32>(index * 4, day, MONTH_STARTS);
    const year = index / 12;
    const month = index % 12;
    const isLeap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    // Long and short months alternate, starting afresh in August.
    day += month == 1 ? 28 + i32(isLeap) : 31 - (month % 7) % 2;
  }
}

export function monthStart(index: u32): u32 {
  return load<u32>(index * 4, MONTH_STARTS);
}

/** The length of a month from 1 to 12. */
export function daysInMonth(year: u32, month: u32): u32 {
  const index = year % 400 * 12 + month - 1;
  return monthStart(index + 1) - monthStart(index);
}

/** The days from 1970-01-01 to a date as it is written. */
export function daysSinceEpoch(year: u32, month: u32, day: u32): i32 {
  const inCycle = monthStart(year % 400 * 12 + month - 1) + day - 1;
  return year / 400 * CYCLE_DAYS + inCycle - EPOCH_DAY;
}
