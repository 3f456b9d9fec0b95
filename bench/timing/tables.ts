import assert from "node:assert/strict";
import { DAY, MINUTE } from "../../internal/units.ts";
import { TimingTable } from "../../timing/mod.ts";
import { BLOCK_BYTES, BLOCK_ROWS } from "../../wasm/_layout.ts";
import { bestTimes } from "../_report.ts";
import { makeFeeds } from "./feeds.ts";
import { JavaScriptTable } from "./javascript_table.ts";

const ROUNDS = 25;
const ROWS_A_ROUND = 1_000_000;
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
  const source = new Uint8Array(Math.ceil(rows / BLOCK_ROWS) * BLOCK_BYTES).fill(1);
  const target = new Uint8Array(source.length);
  const [core, loop, port, copy] = await timeRows(rows, [...contenders, () => target.set(source)]);
  return { core, loop, port, copy };
}

/** Nanoseconds a row for monthly feeds, which have no baseline: the tests check their answers. */
export async function timeCalendarRows(rows: number): Promise<{ name: string; time: number }[]> {
  const table = new TimingTable();
  for (const feed of makeFeeds(rows, ["monthly"], 0.05)) table.add(feed.hints, feed.lastPolled);
  const into = new Float64Array(rows);
  const [time] = await timeRows(rows, [() => table.nextUpdates({ minAge, maxAge, into })]);
  return [{ name: "a row of nextUpdates, all monthly", time }];
}

async function timeRows(rows: number, contenders: (() => unknown)[]): Promise<number[]> {
  const repeats = Math.ceil(ROWS_A_ROUND / rows);
  const rounds = contenders.map((contender) => () => {
    for (let done = 0; done < repeats; done++) contender();
  });
  return (await bestTimes(ROUNDS, rounds)).map((time) => time * 1e6 / (rows * repeats));
}
