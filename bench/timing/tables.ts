import assert from "node:assert/strict";
import { DAY, MINUTE } from "../../internal/units.ts";
import { type Hints, TimingTable } from "../../timing/mod.ts";
import { bestTimes } from "../_report.ts";
import { makeFeeds, tableOf } from "./feeds.ts";
import { JavaScriptTable } from "./javascript_table.ts";

const ROUNDS = 25;
const ROWS_A_ROUND = 1_000_000;
/** A scan reads 20 bytes a row and writes 8. The copy reads and writes this many. */
const COPIED_BYTES = 24;
const minAge = 15 * MINUTE;
const maxAge = 3 * DAY;

/** Nanoseconds a row, for hourly, daily and weekly feeds. */
export async function timeFixedRows(
  rows: number,
  shareWithSkips: number,
): Promise<Record<"core" | "loop" | "port" | "copy", number>> {
  const table = new TimingTable();
  const baseline = new JavaScriptTable(rows);
  for (const feed of makeFeeds(rows, ["hourly", "daily", "weekly"], shareWithSkips)) {
    baseline.set(table.add(feed.hints, feed.lastPolled), feed);
  }
  const into = new Float64Array(rows);
  const contenders = [
    () => table.nextUpdates({ minAge, maxAge, into }),
    () => baseline.loop(minAge, maxAge, into),
    () => baseline.port(minAge, maxAge, into),
  ];
  const answers = table.nextUpdates({ minAge, maxAge });
  for (const contender of contenders) {
    into.fill(NaN);
    contender();
    const row = into.findIndex((time, row) => time !== answers[row]);
    assert.equal(row, -1, `${contender} disagrees on row ${row}`);
  }
  // Filled, because pages that were never written are all one page of zeros.
  const source = new Uint8Array(rows * COPIED_BYTES).fill(1);
  const target = new Uint8Array(source.length);
  const [core, loop, port, copy] = await timeRows(rows, [...contenders, () => target.set(source)]);
  return { core, loop, port, copy };
}

/** Nanoseconds a row for each kind of scan, with 5% skips. The tests check their answers. */
export async function timeScans(rows: number): Promise<{ name: string; time: number }[]> {
  const tableFor = (...periods: Hints["updatePeriod"][]): TimingTable =>
    tableOf(makeFeeds(rows, periods, 0.05));
  const [fixed, calendar] = [tableFor("hourly", "daily", "weekly"), tableFor("monthly", "yearly")];
  const into = new Float64Array(rows);
  const times = fixed.nextUpdates({ minAge, maxAge }).sort();
  const due = (share: number) => (): unknown =>
    fixed.due(times[Math.ceil(rows * share) - 1], { minAge, maxAge });
  const contenders: Record<string, () => unknown> = {
    "nextUpdates": () => fixed.nextUpdates({ minAge, maxAge, into }),
    "nextUpdates, monthly and yearly": () => calendar.nextUpdates({ minAge, maxAge, into }),
    "nextUpdates, into a new array": () => fixed.nextUpdates({ minAge, maxAge }),
    "due, a tenth of the rows": due(0.1),
    "due, half of the rows": due(0.5),
    "due, every row": due(1),
  };
  const costs = await timeRows(rows, Object.values(contenders));
  return Object.keys(contenders).map((name, index) => ({ name, time: costs[index] }));
}

async function timeRows(rows: number, contenders: (() => unknown)[]): Promise<number[]> {
  const repeats = Math.ceil(ROWS_A_ROUND / rows);
  const rounds = contenders.map((contender) => () => {
    for (let done = 0; done < repeats; done++) contender();
  });
  return (await bestTimes(ROUNDS, rounds)).map((time) => time * 1e6 / (rows * repeats));
}
