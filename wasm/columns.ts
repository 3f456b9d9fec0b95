import { type Core, createCore, sharedCore } from "./_core.ts";
import {
  BATCH_ROWS,
  BLOCK_BYTES,
  BLOCK_ROWS,
  BLOCKS,
  DUE_BITS,
  DUE_ROWS,
  RESULTS,
} from "./_layout.ts";
import { Rows } from "./_rows.ts";
import type { Schedule } from "./schedule.ts";

const PAGE_BYTES = 65_536;
/**
 * Up to this size a table keeps its rows in a plain buffer, and copies them into the shared core
 * for each scan. A larger table gets a core of its own, whose memory is freed with the table: a
 * shared WASM memory would never shrink. Small tables cannot all have one, because each WASM memory
 * reserves gigabytes of address space, and a process has room for only some thousands.
 */
const MAX_BUFFERED_ROWS = 16_384;

/** The rows of a table, in the core's layout. It trusts its arguments. */
export class Columns {
  #size = 0;
  readonly #rows = new Rows(0, new DataView(new ArrayBuffer(0)));
  #ownCore: Core | undefined;

  get size(): number {
    return this.#size;
  }

  /** The memory that the rows hold, with the room kept for more. */
  get byteLength(): number {
    return this.#rows.byteLength;
  }

  add(schedule: Schedule, lastPolled: number): number {
    if (this.#size === this.#rows.capacity) this.#grow();
    this.#rows.write(this.#size, schedule, lastPolled);
    return this.#size++;
  }

  set(row: number, schedule: Schedule): void {
    this.#rows.write(row, schedule, this.#rows.lastPolled(row));
  }

  setLastPolled(row: number, lastPolled: number): void {
    this.#rows.setLastPolled(row, lastPolled);
  }

  nextUpdates(minAge: number, maxAge: number, into: Float64Array): void {
    const core = this.#ownCore ?? sharedCore();
    const results = new Float64Array(core.memory.buffer, RESULTS, BATCH_ROWS);
    for (let first = 0; first < this.#size; first += BATCH_ROWS) {
      const rows = Math.min(BATCH_ROWS, this.#size - first);
      core.evaluate(this.#loadBatch(first, rows), rows, minAge, maxAge);
      into.set(rows === BATCH_ROWS ? results : results.subarray(0, rows), first);
    }
  }

  /** Counts the due rows before it lists them, so that only the result's own size is allocated. */
  due(now: number, minAge: number, maxAge: number): Uint32Array {
    const core = this.#ownCore ?? sharedCore();
    const batchBits = new Int32Array(core.memory.buffer, DUE_BITS, BATCH_ROWS / 32);
    const bits = new Int32Array(Math.ceil(this.#size / BATCH_ROWS) * batchBits.length);
    let count = 0;
    for (let first = 0; first < this.#size; first += BATCH_ROWS) {
      const rows = Math.min(BATCH_ROWS, this.#size - first);
      count += core.markDue(this.#loadBatch(first, rows), rows, minAge, maxAge, now);
      bits.set(batchBits, first / 32);
    }
    const listed = new Uint32Array(core.memory.buffer, DUE_ROWS, BATCH_ROWS);
    const due = new Uint32Array(count);
    for (let first = 0, total = 0; total < count; first += BATCH_ROWS) {
      batchBits.set(bits.subarray(first / 32, first / 32 + batchBits.length));
      const found = core.listDue(first, Math.min(BATCH_ROWS, this.#size - first));
      due.set(listed.subarray(0, found), total);
      total += found;
    }
    return due;
  }

  /** Makes sure that the core's memory has these rows, and returns the block where they start. */
  #loadBatch(first: number, rows: number): number {
    if (this.#ownCore) return first / BLOCK_ROWS;
    const batch = new Uint8Array(this.#rows.blocks.buffer, bytesFor(first), bytesFor(rows));
    new Uint8Array(sharedCore().memory.buffer).set(batch, BLOCKS);
    return 0;
  }

  /** Doubles the room. If memory runs out it throws, and the rows stay as they are. */
  #grow(): void {
    const capacity = Math.max(BLOCK_ROWS, this.#size * 2);
    this.#rows.grow(capacity, () => this.#growBlocks(capacity));
  }

  #growBlocks(capacity: number): DataView {
    const core = this.#ownCore ?? (capacity > MAX_BUFFERED_ROWS ? createCore() : undefined);
    const blocks = core
      ? growMemory(core, bytesFor(capacity))
      : new DataView(new ArrayBuffer(bytesFor(capacity)));
    // A WASM memory keeps its contents as it grows. Rows in a plain buffer have to be copied.
    if (!this.#ownCore) {
      new Uint8Array(blocks.buffer).set(
        new Uint8Array(this.#rows.blocks.buffer),
        blocks.byteOffset,
      );
    }
    this.#ownCore = core;
    return blocks;
  }
}

/** Grows a core's memory to hold `bytes` of blocks, and returns the blocks. */
function growMemory({ memory }: Core, bytes: number): DataView {
  memory.grow(Math.ceil((BLOCKS + bytes - memory.buffer.byteLength) / PAGE_BYTES));
  return new DataView(memory.buffer, BLOCKS);
}

function bytesFor(rows: number): number {
  return Math.ceil(rows / BLOCK_ROWS) * BLOCK_BYTES;
}
