// @ts-nocheck: AssemblyScript, which its own compiler checks.

// Times are whole milliseconds held in f64, which is exact up to 2^53.
export const HOUR: f64 = 3_600_000;
export const DAY: f64 = 24 * HOUR;

/**
 * Waits are capped at 10,000 years, which keeps every result a valid `Date` within 2^49 ms of the
 * epoch. The cap never changes an answer that falls in the years 0001 to 9999.
 */
export const LONGEST_WAIT: f64 = 3_652_425 * DAY;
