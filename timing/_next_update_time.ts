import { checkFunction, epochMs } from "../internal/arguments.ts";
import { evaluateOne } from "../wasm/evaluate_one.ts";
import { checkHints } from "./_check_hints.ts";
import { checkBounds } from "./check_bounds.ts";
import type { Hints, TimingOptions } from "./types.ts";

/** `nextUpdate` in epoch milliseconds. `lastPolled` defaults to `now`, and then to the clock. */
export function nextUpdateTime(hints: Hints, options: TimingOptions, now?: number): number {
  const { lastPolled = now ?? Date.now() } = options;
  const time = epochMs("lastPolled", lastPolled);
  const { minAge, maxAge } = checkBounds(options);
  const schedule = checkHints(hints, checkFunction("onComplaint", options.onComplaint));
  return evaluateOne(schedule, time, minAge, maxAge);
}
