import { MINUTE } from "../internal/units.ts";
import { sharedCore } from "./_core.ts";
import * as layout from "./_layout.ts";
import type { Schedule } from "./schedule.ts";

// V8 folds a module's own constants into its code, but not imported ones.
const { BLOCK_BYTES, BLOCK_ROWS, HAS_SKIPS, LAST_POLLED, PAIR_BYTES, PAIRS, SKIPS, WAIT } = layout;

/** The memory that holds a table's rows, and how a row is written to it. */
export class Rows {
  /** What a scan reads, in the core's layout. */
  blocks: DataView;
  /** Each row's rule, then its phase. They are kept out of the blocks, since no scan reads them. */
  #periods: Int32Array;

  constructor(capacity: number, blocks: DataView) {
    this.blocks = blocks;
    this.#periods = new Int32Array(capacity * 2);
  }

  get capacity(): number {
    return this.#periods.length / 2;
  }

  get byteLength(): number {
    return this.blocks.buffer.byteLength + this.#periods.byteLength;
  }

  /** Makes room for `capacity` rows. `growBlocks` gives larger blocks with the same contents. */
  grow(capacity: number, growBlocks: () => DataView): void {
    const periods = new Int32Array(capacity * 2);
    periods.set(this.#periods);
    this.blocks = growBlocks();
    this.#periods = periods;
  }

  write(row: number, schedule: Schedule, lastPolled: number): void {
    const core = sharedCore();
    const { period, frequency, ttl, base: { year, month, day, time } } = schedule;
    const skips = schedule.skipHours | schedule.skipDays << 24;
    this.#periods[row * 2] = core.encodeRule(period, frequency, month, day);
    this.#periods[row * 2 + 1] = core.encodePhase(period, year, month, day, time);
    this.blocks.setInt32(blockOf(row) + SKIPS + row % BLOCK_ROWS * 4, skips, true);
    writeBit(this.blocks, blockOf(row) + HAS_SKIPS, row % BLOCK_ROWS, skips !== 0);
    // If the row has a period, `setLastPolled` replaces this wait.
    this.blocks.setFloat64(rowAt(row) + WAIT, ttl * MINUTE, true);
    this.setLastPolled(row, lastPolled);
  }

  lastPolled(row: number): number {
    return this.blocks.getFloat64(rowAt(row) + LAST_POLLED, true);
  }

  /** Stores a row's last poll, and the wait from then to the next slot of its period. */
  setLastPolled(row: number, lastPolled: number): void {
    const at = rowAt(row);
    this.blocks.setFloat64(at + LAST_POLLED, lastPolled, true);
    const rule = this.#periods[row * 2];
    if (rule === layout.NO_PERIOD) return;
    const wait = sharedCore().waitForSlot(rule, this.#periods[row * 2 + 1], lastPolled);
    this.blocks.setFloat64(at + WAIT, wait, true);
  }
}

function blockOf(row: number): number {
  return (row / BLOCK_ROWS | 0) * BLOCK_BYTES;
}

/** Where a row starts in its pair. Add `LAST_POLLED` or `WAIT` to find the row's value. */
function rowAt(row: number): number {
  return blockOf(row) + PAIRS + (row % BLOCK_ROWS >> 1) * PAIR_BYTES + (row & 1) * 8;
}

function writeBit(blocks: DataView, bits: number, index: number, isSet: boolean): void {
  const at = bits + (index >> 3);
  const bit = 1 << (index & 7);
  blocks.setUint8(at, isSet ? blocks.getUint8(at) | bit : blocks.getUint8(at) & ~bit);
}
