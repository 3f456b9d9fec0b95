// The date core, as the schedule uses it.
import { nextUpdate } from "../../timing/next_update.ts";
import { TimingTable } from "../../timing/timing_table.ts";
import type { Hints } from "../../timing/types.ts";

export function isSkipped(hints: Hints, time: number): boolean {
  return hasSkips(hints) && nextUpdate(skipsOf(hints), { lastPolled: time }).getTime() > time;
}

export function hasSkips({ skipHours, skipDays }: Hints): boolean {
  return skipHours !== undefined || skipDays !== undefined;
}

export function skipsOf({ skipHours, skipDays }: Hints): Hints {
  return { skipHours, skipDays };
}

export function withoutSkips(hints: Hints): Hints {
  return hasSkips(hints) ? { ...hints, skipHours: undefined, skipDays: undefined } : hints;
}

// Kept between batches, since a new table costs a WASM memory. Stored hints were valid when they
// were read, and one that a later release refuses is ignored.
let table: TimingTable | undefined;

/** `nextUpdate` for many feeds at once. */
export function evaluate(rows: [hints: Hints, lastPolled: number][]): Float64Array {
  table ??= new TimingTable({ onComplaint: () => {} });
  for (const [row, [hints, lastPolled]] of rows.entries()) {
    if (row === table.size) table.add(hints, lastPolled);
    else {
      table.set(row, hints);
      table.setLastPolled(row, lastPolled);
    }
  }
  return table.nextUpdates();
}
