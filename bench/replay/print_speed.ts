import { DAY, HOUR, WEEK } from "../../internal/units.ts";
import { learnCadence } from "../../timing/learn_cadence.ts";
import { bestTimes, printTable } from "../_report.ts";

const NOW = Date.UTC(2026, 0, 7, 12);
const [FEEDS, ROUNDS] = [200, 40];
/** The poller's default, under which a slow feed's search runs longest. */
const OPTIONS = { maxAge: WEEK };
const CASES = [
  { name: "hourly", gap: HOUR, silence: 0 },
  { name: "daily", gap: DAY, silence: 0 },
  { name: "weekly", gap: WEEK, silence: 0 },
  { name: "weekly, silent for ten years", gap: WEEK, silence: 3650 * DAY },
];

/** Prints the microseconds that learning and asking take, on made-up feeds of uneven gaps. */
export async function printSpeed(): Promise<void> {
  const rows: string[][] = [];
  for (const count of [20, 256]) {
    for (const { name, gap, silence } of CASES) {
      const feeds = Array.from(
        { length: FEEDS },
        (_, feed) =>
          Array.from({ length: count }, (_, index) => {
            const unevenness = (feed * count + index) * Math.SQRT2 % 1;
            return NOW - silence - (count - index - unevenness) * gap;
          }),
      );
      const cadences = feeds.map((times) => learnCadence(times));
      const best = await bestTimes(ROUNDS, [
        () => feeds.map((times) => learnCadence(times).nextPoll(NOW, OPTIONS)),
        () => cadences.map((cadence) => cadence.nextPoll(NOW, OPTIONS)),
      ]);
      rows.push([name, String(count), ...best.map((time) => (time * 1000 / FEEDS).toFixed(1))]);
    }
  }
  const head = ["feed", "times", "learnCadence and the first nextPoll", "a further nextPoll"];
  printTable("Microseconds a call", head, rows);
}
