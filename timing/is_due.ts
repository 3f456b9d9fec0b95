import { checkOptions, epochMs } from "../internal/arguments.ts";
import { nextUpdateTime } from "./_next_update_time.ts";
import type { Hints, Instant, TimingOptions } from "./types.ts";

/** Options for {@linkcode isDue}. */
export interface IsDueOptions extends TimingOptions {
  /** The moment to ask about, and the default for `lastPolled`. The default is the clock's time. */
  now?: Instant;
}

/**
 * Whether a feed's time has come: whether {@linkcode nextUpdate} is at or before `now`.
 *
 * @example
 * ```ts
 * import { isDue } from "@feedclock/feedclock/timing";
 * import assert from "node:assert/strict";
 *
 * const lastPolled = new Date("2024-03-01T12:00Z");
 * assert.equal(isDue({ ttl: 60 }, { lastPolled, now: new Date("2024-03-01T12:59Z") }), false);
 * assert.equal(isDue({ ttl: 60 }, { lastPolled, now: new Date("2024-03-01T13:00Z") }), true);
 * ```
 *
 * @throws {ArgumentError} If an option is invalid, or a hint is and there is no `onComplaint`.
 */
export function isDue(hints: Hints, options: IsDueOptions): boolean {
  checkOptions("options", options);
  const { now = Date.now() } = options;
  const time = epochMs("now", now);
  return nextUpdateTime(hints, options, time) <= time;
}
