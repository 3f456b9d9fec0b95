import { nextUpdate, type TimingTable } from "../../timing/mod.ts";
import { bestTimes } from "../_report.ts";
import { type Feed, makeFeeds, tableOf } from "./feeds.ts";

const ROUNDS = 7;
const CALLS = 200_000;
/** About as many rows as a poller evaluates at once. */
const SMALL = 200;

/** Nanoseconds a call or a row. Each feed has an `updateBase` to read, and 5% have skips. */
export async function timeCalls(): Promise<{ name: string; time: number }[]> {
  const feeds = [...makeFeeds(CALLS, ["hourly", "daily", "weekly"], 0.05)];
  const large = tableOf(feeds);
  const calendar = tableOf(makeFeeds(CALLS, ["monthly", "yearly"], 0.05));
  const small = tableOf(feeds.slice(0, SMALL));
  const contenders: Record<string, () => unknown> = {
    "setLastPolled": () =>
      feeds.forEach(({ lastPolled }, row) => large.setLastPolled(row, lastPolled)),
    "setLastPolled, monthly and yearly": () =>
      feeds.forEach(({ lastPolled }, row) => calendar.setLastPolled(row, lastPolled)),
    "add, growth included": () => tableOf(feeds),
    [`set, setLastPolled and a row of nextUpdates, ${SMALL} rows`]: () => refill(small, feeds),
    "nextUpdate": () => feeds.forEach(({ hints, lastPolled }) => nextUpdate(hints, { lastPolled })),
    "nextUpdate, ttl alone": () =>
      feeds.forEach(({ lastPolled }) => nextUpdate({ ttl: 60 }, { lastPolled })),
  };
  const times = await bestTimes(ROUNDS, Object.values(contenders));
  return Object.keys(contenders).map((name, index) => ({ name, time: times[index] * 1e6 / CALLS }));
}

function refill(table: TimingTable, feeds: Feed[]): void {
  feeds.forEach(({ hints, lastPolled }, index) => {
    const row = index % table.size;
    table.set(row, hints);
    table.setLastPolled(row, lastPolled);
    if (row === table.size - 1) table.nextUpdates();
  });
}
