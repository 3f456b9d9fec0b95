import type { Entry } from "../../feed/types.ts";
import { DAY, HOUR, SECOND } from "../../internal/units.ts";
import type { Publisher } from "../record/_state.ts";
import { decodeTimes, encodeTimes } from "../record/_times.ts";

const KEPT_TIMES = 256;

/** A feed's publication times with those of its new entries added. */
export function extendHistory(publisher: Publisher, unseen: Entry[], now: number): Uint8Array {
  const { history, lastPolled } = publisher;
  if (unseen.length === 0 && history.length > 0) return history;
  const times = decodeTimes(history);
  for (const { published, updated } of unseen) {
    const date = (published ?? updated)?.getTime() ?? NaN;
    // An entry appeared after our last poll, give or take a cache, whatever its date says. One with
    // no time of day, the wrong zone or the day it was drafted would teach the wrong hour.
    if (date <= now && date > (lastPolled === undefined ? 0 : lastPolled - HOUR)) times.push(date);
    else if (lastPolled !== undefined) times.push(firstSeen(lastPolled, now));
  }
  // With no dates at all, the silence is counted from the first poll.
  return historyOf(times.length > 0 ? times : [now]);
}

/** Halfway back to the poll before: with the poll's own time, we would learn our own habits. */
function firstSeen(lastPolled: number, now: number): number {
  return now - Math.min(Math.max(0, now - lastPolled), DAY) / 2;
}

export function mergeHistories(first: Uint8Array, second: Uint8Array): Uint8Array {
  return historyOf([...decodeTimes(first), ...decodeTimes(second)]);
}

function historyOf(times: number[]): Uint8Array {
  // Entries of one second are one event: a back catalogue must not push out all the rest.
  const distinct = new Set(times.map((time) => Math.max(0, time - time % SECOND)));
  return encodeTimes(Array.from(Float64Array.from(distinct).sort().subarray(-KEPT_TIMES)));
}
