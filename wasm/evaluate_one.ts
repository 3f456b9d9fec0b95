import { sharedCore } from "./_core.ts";
import { BLOCKS, HAS_SKIPS, RESULTS } from "./_layout.ts";
import { Rows } from "./_rows.ts";
import type { Schedule } from "./schedule.ts";

let rows: Rows | undefined;
let result: DataView | undefined;

/** The next update of one schedule in epoch milliseconds, worked out as a table of one row. */
export function evaluateOne(
  schedule: Schedule,
  lastPolled: number,
  minAge: number,
  maxAge: number,
): number {
  const core = sharedCore();
  rows ??= new Rows(1, new DataView(core.memory.buffer, BLOCKS));
  result ??= new DataView(core.memory.buffer, RESULTS);
  // The core visits every row marked as having skips, and a table may have left its marks here.
  rows.blocks.setBigUint64(HAS_SKIPS, 0n);
  rows.write(0, schedule, lastPolled);
  core.evaluate(0, 1, minAge, maxAge);
  return result.getFloat64(0, true);
}
