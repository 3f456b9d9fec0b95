import { checkDuration, refuse } from "../internal/arguments.ts";
import type { Bounds } from "./types.ts";

/**
 * Checks `bounds` and fills in the defaults. A default gives way to the bound that was stated, so
 * `{ maxAge: 1000 }` is valid whatever the default `minAge`.
 */
export function checkBounds(
  bounds: Bounds,
  defaultMin: number = 0,
  defaultMax: number = Infinity,
): Required<Bounds> {
  const { minAge, maxAge } = bounds;
  if (minAge !== undefined) checkDuration("minAge", minAge);
  if (maxAge !== undefined && maxAge !== Infinity) checkDuration("maxAge", maxAge);
  if (minAge !== undefined && maxAge !== undefined && minAge > maxAge) {
    refuse("invalid-option", "minAge", `at most maxAge (${maxAge})`, minAge);
  }
  return {
    minAge: minAge ?? Math.min(defaultMin, maxAge ?? Infinity),
    maxAge: maxAge ?? Math.max(defaultMax, minAge ?? 0),
  };
}
