// The date core, as the schedule uses it.
import { nextUpdate } from "../../timing/next_update.ts";
import type { Hints } from "../../timing/types.ts";

/** When `ttl` or `updatePeriod` asks for the poll after one at `lastPolled`. */
export function hintedTime(hints: Hints, lastPolled: number): number {
  if ((hints.ttl ?? hints.updatePeriod ?? hints.updateFrequency) === undefined) return lastPolled;
  return evaluate({ ...hints, skipHours: undefined, skipDays: undefined }, lastPolled);
}

/** `time`, or if that is in a skipped hour or day, the start of the next open hour. */
export function openTime(hints: Hints, time: number): number {
  const { skipHours, skipDays } = hints;
  return hasSkips(hints) ? evaluate({ skipHours, skipDays }, time) : time;
}

export function isSkipped(hints: Hints, time: number): boolean {
  return openTime(hints, time) > time;
}

export function hasSkips({ skipHours, skipDays }: Hints): boolean {
  return skipHours !== undefined || skipDays !== undefined;
}

/** Stored hints were valid when they were read, and one that a later release refuses is ignored. */
function evaluate(hints: Hints, lastPolled: number): number {
  return nextUpdate(hints, { lastPolled, onComplaint(): void {} }).getTime();
}
