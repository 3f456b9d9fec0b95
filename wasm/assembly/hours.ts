// @ts-nocheck: AssemblyScript, which its own compiler checks.

// Times as hours since the epoch, four to a vector. Division is slow, and so is WASM's conversion
// of a float to an integer, which checks its range. So this code multiplies by reciprocals, and
// converts by adding a large constant: the sum is rounded to a whole number, held in its low bits.

import { fourF32, fourI32, twoF64 } from "./constants.ts";
import { HOUR } from "./units.ts";

const ROUND_F64 = twoF64(reinterpret<f64>(0x4338_0000_0000_0000)); // 1.5 * 2^52
const ROUND_F32_BITS = 0x4b40_0000; // 1.5 * 2^23
const ROUND_F32 = fourI32(ROUND_F32_BITS);

const ONE_HOUR = twoF64(HOUR);
const PER_HOUR = twoF64(1 / HOUR);
/** Subtracted from a time, so that rounding to the nearest hour gives the hour that it is in. */
const MIDDLE_OF_HOUR = twoF64((HOUR - 1) / 2);

const WEEK_HOURS = fourI32(168);
const PER_WEEK = fourF32(1.0 / 168);
/** Removes `ROUND_F32`, then goes back 11 days: weeks since the epoch start on a Thursday. */
const TO_SUNDAY = fourI32(ROUND_F32_BITS * 168 + 11 * 24);
const DAY_HOURS = fourI32(24);
/** `hours * 171 >> 12` equals `floor(hours / 24)` for up to 383 hours. */
const PER_DAY = fourI32(171);

/** Exact for a whole time below 2^49 in size, where the product is off by at most 1/8 ms. */
function floorToHours(times: v128): v128 {
  return f64x2.add(f64x2.mul(f64x2.sub(times, MIDDLE_OF_HOUR), PER_HOUR), ROUND_F64);
}

/** The hours that two pairs of times are in. */
export function hoursOf(low: v128, high: v128): v128 {
  return v128.shuffle<i32>(floorToHours(low), floorToHours(high), 0, 2, 4, 6);
}

/** The times at which the first two of the hours start. */
export function startsOf(hours: v128): v128 {
  return f64x2.mul(f64x2.convert_low_i32x4_s(hours), ONE_HOUR);
}

/**
 * The first hour of a Sunday 6 to 15 days before. An f32 is too coarse to find the most recent
 * Sunday, but counting from any Sunday gives the day of the week.
 */
export function earlierSunday(hours: v128): v128 {
  const weeks = f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(hours), PER_WEEK), ROUND_F32);
  return i32x4.sub(i32x4.mul(weeks, WEEK_HOURS), TO_SUNDAY);
}

/** Whole days, for less than 16 days of hours. 16-bit products are faster than 32-bit ones. */
export function hoursToDays(hours: v128): v128 {
  return i32x4.shr_u(i16x8.mul(hours, PER_DAY), 12);
}

export function daysToHours(days: v128): v128 {
  return i16x8.mul(days, DAY_HOURS);
}
