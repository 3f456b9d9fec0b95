// @ts-nocheck: AssemblyScript, which its own compiler checks.

// Scans of a table, a block at a time. One vector pass adds each row's bounded wait to its last
// poll. A second pass visits only the rows that have skips.

import {
  BLOCK_BYTES,
  BLOCK_ROWS,
  BLOCKS,
  DUE_BITS,
  HAS_SKIPS,
  LAST_POLLED,
  PAIR_BYTES,
  PAIRS,
  RESULTS,
  SKIPS,
  WAIT,
} from "../_layout.ts";
import { hoursOf, startsOf } from "./hours.ts";
import { firstOpenHours } from "./skips.ts";
import { LONGEST_WAIT } from "./units.ts";

/** Writes the next updates of `rows` rows, a batch at most, from `firstBlock` on to `RESULTS`. */
export function evaluate(firstBlock: u32, rows: i32, minAge: f64, maxAge: f64): void {
  const least = leastWait(minAge);
  const most = mostWait(maxAge);
  let block: usize = BLOCKS + firstBlock * BLOCK_BYTES;
  for (let row = 0; row < rows; row += BLOCK_ROWS, block += BLOCK_BYTES) {
    const results: usize = RESULTS + row * 8;
    // Two pairs a round is faster. An unused pair is evaluated too, and its result is ignored.
    const pairs = min(rows - row + 1, BLOCK_ROWS) >> 1;
    for (let pair = 0; pair < pairs; pair += 2) {
      addWaits(block, results, pair, least, most);
      addWaits(block, results, pair + 1, least, most);
    }
    leaveSkippedHours(block, results, load<u64>(block, HAS_SKIPS));
  }
}

/** Like `evaluate`, but sets a bit in `DUE_BITS` for each row that is due, and counts them. */
export function markDue(firstBlock: u32, rows: i32, minAge: f64, maxAge: f64, now: f64): u32 {
  const least = leastWait(minAge);
  const most = mostWait(maxAge);
  const nows = f64x2.splat(now);
  let count: u64 = 0;
  let block: usize = BLOCKS + firstBlock * BLOCK_BYTES;
  for (let row = 0; row < rows; row += BLOCK_ROWS, block += BLOCK_BYTES) {
    let due: u64 = 0;
    for (let pair = 0; pair < BLOCK_ROWS / 2; pair += 2) {
      const low = f64x2.le(addWaits(block, RESULTS, pair, least, most), nows);
      const high = f64x2.le(addWaits(block, RESULTS, pair + 1, least, most), nows);
      due |= u64(i32x4.bitmask(v128.shuffle<i32>(low, high, 0, 2, 4, 6))) << pair * 2;
    }
    // The last block may have unused rows.
    due &= u64.MAX_VALUE >> max(0, row + BLOCK_ROWS - rows);
    // Skips only make a time later, so they matter only for the rows that are due without them.
    let unsure = due & load<u64>(block, HAS_SKIPS);
    leaveSkippedHours(block, RESULTS, unsure);
    for (; unsure != 0; unsure &= unsure - 1) {
      due ^= u64(load<f64>(u32(ctz(unsure)) * 8, RESULTS) > now) << ctz(unsure);
    }
    store<u64>(row >> 3, due, DUE_BITS);
    count += popcnt(due);
  }
  return u32(count);
}

function leastWait(minAge: f64): v128 {
  return f64x2.splat(ceil(minAge));
}

function mostWait(maxAge: f64): v128 {
  return f64x2.splat(min(floor(maxAge), LONGEST_WAIT));
}

/** Stores and returns the last polls of a pair of rows plus their bounded waits. */
function addWaits(block: usize, results: usize, pair: u32, least: v128, most: v128): v128 {
  const at = block + pair * PAIR_BYTES;
  // `pmax` and `pmin` are one instruction each, unlike `max` and `min`.
  const waits = f64x2.pmin(f64x2.pmax(least, v128.load(at, PAIRS + WAIT)), most);
  const times = f64x2.add(v128.load(at, PAIRS + LAST_POLLED), waits);
  v128.store(results + pair * 16, times);
  return times;
}

/**
 * Moves the results of `rows`, a set of bits, out of their skipped hours, four rows at a time. If
 * fewer than four are left, row 0 fills the empty lanes. Moving a row twice does no harm.
 */
function leaveSkippedHours(block: usize, results: usize, rows: u64): void {
  for (; rows != 0; rows &= rows - 1) {
    const a = u32(ctz(rows));
    const b = u32(ctz(rows &= rows - 1)) % BLOCK_ROWS;
    const c = u32(ctz(rows &= rows - 1)) % BLOCK_ROWS;
    const d = u32(ctz(rows &= rows - 1)) % BLOCK_ROWS;
    let skips = v128.load32_zero(block + a * 4, SKIPS);
    skips = v128.load32_lane(block + b * 4, skips, 1, SKIPS);
    skips = v128.load32_lane(block + c * 4, skips, 2, SKIPS);
    skips = v128.load32_lane(block + d * 4, skips, 3, SKIPS);
    const low = loadTwo(results + a * 8, results + b * 8);
    const high = loadTwo(results + c * 8, results + d * 8);
    const open = firstOpenHours(hoursOf(low, high), skips);
    const highOpen = v128.shuffle<i32>(open, open, 2, 3, 2, 3);
    // If a row's own hour is open, it began before the row's time, so `pmax` keeps the time.
    storeTwo(results + a * 8, results + b * 8, f64x2.pmax(low, startsOf(open)));
    storeTwo(results + c * 8, results + d * 8, f64x2.pmax(high, startsOf(highOpen)));
  }
}

function loadTwo(first: usize, second: usize): v128 {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

function storeTwo(first: usize, second: usize, times: v128): void {
  v128.store64_lane(first, times, 0);
  v128.store64_lane(second, times, 1);
}
