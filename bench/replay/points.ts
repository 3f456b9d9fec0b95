import { MINUTE } from "../../internal/units.ts";
import type { Tally } from "./replay_history.ts";

/** Where a policy stands on a group of histories. */
export interface Point {
  /** Requests to a feed in a day. */
  requests: number;
  /** An entry's mean delay in minutes. */
  delay: number;
}

/** Pools requests and delays. */
export function pool(tallies: Tally[]): Point {
  function total(field: keyof Tally): number {
    return tallies.reduce((sum, tally) => sum + tally[field], 0);
  }
  return {
    requests: total("requests") / total("days"),
    delay: total("delay") / total("entries") / MINUTE,
  };
}

/**
 * The delay at which a curve, in order of eagerness, first sends so many requests, interpolated on
 * log scales. It is `NaN` where the curve does not reach: nothing is extrapolated.
 */
export function delayAt(curve: Point[], requests: number): number {
  const index = curve.findIndex((point) => point.requests > requests);
  if (index < 1) return NaN;
  const [below, above] = [curve[index - 1], curve[index]];
  const part = Math.log(requests / below.requests) / Math.log(above.requests / below.requests);
  return below.delay * (above.delay / below.delay) ** part;
}

export function geometricMean(values: number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
