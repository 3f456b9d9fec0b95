// @ts-nocheck: AssemblyScript, which its own compiler checks.

// The slots of a period. A row keeps its period and base as two integers: a rule and a phase.

import { DAILY, HOURLY, MONTHLY, NO_PERIOD, YEARLY } from "../_layout.ts";
import { CYCLE_DAYS, CYCLE_MONTHS, daysSinceEpoch, EPOCH_DAY, monthStart } from "./months.ts";
import { DAY, HOUR } from "./units.ts";

/** A date is looked up at least this far into the month table, so its period's start is there. */
const MARGIN_DAYS: u32 = 2 * 366;

/** Packs a period, its frequency, and the month and day of its base. `waitForSlot` unpacks them. */
export function encodeRule(period: u32, frequency: u32, month: u32, day: u32): u32 {
  if (period == NO_PERIOD) return NO_PERIOD;
  return frequency << 12 | (month - 1) << 8 | (day - 1) << 3 | period;
}

/**
 * The phase places a row's periods in time. For hours, days and weeks it is the base, moved by
 * whole weeks to fit 32 bits. For months and years it is just `time`: the milliseconds from
 * midnight UTC of the base's written date to the base, which takes care of the base's offset.
 */
export function encodePhase(period: i32, year: u32, month: u32, day: u32, time: i32): i32 {
  if (period >= MONTHLY) return time;
  return daysSinceEpoch(year, month, day) % 7 * i32(DAY) + time;
}

/** The time from `lastPolled` to the first slot strictly after it. */
export function waitForSlot(rule: i32, phase: i32, lastPolled: f64): f64 {
  const period = rule & 7;
  const frequency = f64(rule >> 12);
  // With the phase taken off, a fixed period starts at the epoch and a calendar one at a midnight.
  const time = lastPolled - f64(phase);
  if (period >= MONTHLY) {
    return waitOnCalendar(time, period == YEARLY, frequency, rule >> 8 & 15, rule >> 3 & 31);
  }
  // Neighbouring rows have unrelated periods, so a branch here would often be mispredicted.
  const length = f64(select(1, select(24, 168, period == DAILY), period == HOURLY)) * HOUR;
  return waitInPeriod(time - floor(time / length) * length, length, frequency);
}

/**
 * The time to the next slot, `elapsed` into a period. The answer is exact: a year times the highest
 * frequency is below 2^52, so no product is rounded, and no quotient is rounded to a whole number.
 */
function waitInPeriod(elapsed: f64, length: f64, frequency: f64): f64 {
  const slot = floor(elapsed * frequency / length) + 1;
  return ceil(slot * length / frequency) - elapsed;
}

/** For periods that start at midnight UTC on `baseDay`. Months and days are counted from 0. */
function waitOnCalendar(
  time: f64,
  isYearly: bool,
  frequency: f64,
  baseMonth: u32,
  baseDay: u32,
): f64 {
  const days = floor(time / DAY);
  const timeOfDay = time - days * DAY;
  const today = (u32(i32(days)) + EPOCH_DAY + CYCLE_DAYS - MARGIN_DAYS) % CYCLE_DAYS + MARGIN_DAYS;

  // Months of average length are close enough to find the nearest start of a period. If that start
  // has passed, today's period runs from it. If not, today's period ends at it.
  const nearMonth = (today - baseDay + 15) * CYCLE_MONTHS / CYCLE_DAYS;
  const month = select((nearMonth + 6 - baseMonth) / 12 * 12 + baseMonth, nearMonth, isYearly);
  const months = select<u32>(12, 1, isYearly);
  const firstMonth = month - months * u32(periodStart(month, baseDay) > today);
  const start = periodStart(firstMonth, baseDay);
  const end = periodStart(firstMonth + months, baseDay);
  return waitInPeriod(f64(today - start) * DAY + timeOfDay, f64(end - start) * DAY, frequency);
}

/** The day on which a period starts in a month: the base's day, or the month's last. */
function periodStart(month: u32, baseDay: u32): u32 {
  return min(monthStart(month) + baseDay, monthStart(month + 1) - 1);
}
