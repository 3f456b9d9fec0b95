import { DAY, MINUTE } from "../../internal/units.ts";
import type { History } from "./read_histories.ts";

/** Every policy's wait is kept within these. */
export const REPLAY_BOUNDS = { minAge: 5 * MINUTE, maxAge: DAY };
const TIMES_KNOWN = 256;

/** Given the ascending times known, a function from a poll's time to the wait after it. */
export type Policy = (known: number[]) => (now: number) => number;

/** What a replay cost and achieved. Tallies of several histories add up. */
export interface Tally {
  days: number;
  requests: number;
  entries: number;
  /** The sum of the entries' delays. */
  delay: number;
}

/** Polls one history. An entry can be fetched `lag` after its time, and its delay runs from then. */
export function replayHistory(
  { start, end, times }: Pick<History, "start" | "end" | "times">,
  policy: Policy,
  lag: number = 0,
): Tally {
  const tally = { days: (end - start) / DAY, requests: 0, entries: 0, delay: 0 };
  let known = times.filter((time) => time + lag <= start).length;
  let waitAfter = policy(times.slice(Math.max(0, known - TIMES_KNOWN), known));
  for (let now = start; now <= end;) {
    now += Math.min(REPLAY_BOUNDS.maxAge, Math.max(REPLAY_BOUNDS.minAge, waitAfter(now)));
    if (now <= end) tally.requests++;
    const knownBefore = known;
    for (; known < times.length && times[known] + lag <= Math.min(now, end); known++) {
      tally.entries++;
      tally.delay += now - lag - times[known];
    }
    if (known === knownBefore) continue;
    waitAfter = policy(times.slice(Math.max(0, known - TIMES_KNOWN), known));
  }
  return tally;
}
