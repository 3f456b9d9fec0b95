import { DAY } from "../../internal/units.ts";
import { DAY_NAMES } from "../../timing/day_names.ts";
import { type Hints, TimingTable } from "../../timing/mod.ts";

const NOW = Date.parse("2025-06-11T14:00Z");

export interface Feed {
  hints: Hints;
  lastPolled: number;
}

/** Feeds polled within the last week. Which ones have skips is random, as in a real table. */
export function* makeFeeds(
  count: number,
  periods: Hints["updatePeriod"][],
  shareWithSkips: number,
): Generator<Feed> {
  const below = seededIntegers();
  // Written once, because formatting a date takes longer than adding a row.
  const bases = Array.from(
    { length: 1000 },
    () => new Date(below(9000) * DAY + below(DAY)).toISOString().replace("Z", "+01:00"),
  );
  for (let made = 0; made < count; made++) {
    const hasSkips = below(1000) < shareWithSkips * 1000;
    const hints: Hints = {
      updatePeriod: periods[below(periods.length)],
      updateFrequency: 1 + below(12),
      updateBase: bases[below(bases.length)],
      skipHours: hasSkips ? Array.from({ length: 1 + below(12) }, () => below(24)) : undefined,
      skipDays: hasSkips ? Array.from({ length: below(3) }, () => DAY_NAMES[below(7)]) : undefined,
    };
    yield { hints, lastPolled: NOW - below(7 * DAY) };
  }
}

export function tableOf(feeds: Iterable<Feed>): TimingTable {
  const table = new TimingTable();
  for (const { hints, lastPolled } of feeds) table.add(hints, lastPolled);
  return table;
}

/** Whole numbers below a limit, the same in every run (Lehmer's generator). */
function seededIntegers(): (limit: number) => number {
  const modulus = 2 ** 31 - 1;
  let state = 1;
  return (limit: number): number => {
    state = state * 48_271 % modulus;
    return Math.floor(state / modulus * limit);
  };
}
