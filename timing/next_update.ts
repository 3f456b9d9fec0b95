import { checkOptions } from "../internal/arguments.ts";
import { nextUpdateTime } from "./_next_update_time.ts";
import type { Hints, TimingOptions } from "./types.ts";

/**
 * When a feed is next worth asking for, by its own hints.
 *
 * 1. With a period, it is the first of the period's slots strictly after `lastPolled`.
 * 2. Otherwise it is `lastPolled + ttl`, or `lastPolled` when there is no ttl.
 * 3. It is raised to `lastPolled + minAge`, then lowered to `lastPolled + maxAge`.
 * 4. If that is in a skipped hour or day, it moves to the start of the next open hour.
 *
 * Answers are whole milliseconds. A fractional `minAge` is rounded up, and a fractional instant or
 * `maxAge` down. A wait is cut to 10,000 years. Skip lists that cover the whole week are ignored,
 * with the complaint `"whole-week-skipped"`.
 *
 * @example
 * ```ts
 * import { nextUpdate } from "@feedclock/feedclock/timing";
 * import assert from "node:assert/strict";
 *
 * const lastPolled = new Date("2024-03-01T22:10Z"); // a Friday
 * assert.deepEqual(nextUpdate({ ttl: 60 }, { lastPolled }), new Date("2024-03-01T23:10Z"));
 * assert.deepEqual(
 *   nextUpdate({ updatePeriod: "daily", skipDays: ["Saturday", "Sunday"] }, { lastPolled }),
 *   new Date("2024-03-04T00:00Z"),
 * );
 * ```
 *
 * @throws {ArgumentError} If an option is invalid, or a hint is and there is no `onComplaint`.
 */
export function nextUpdate(hints: Hints, options: TimingOptions = {}): Date {
  checkOptions("options", options);
  return new Date(nextUpdateTime(hints, options));
}
