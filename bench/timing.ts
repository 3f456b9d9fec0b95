// The speed of the timing engine. It makes its own feeds and needs no shared folder.
//
// `nextUpdates` fills an array that it is given, for a seeded mix of hourly, daily and weekly feeds
// with bounds of 15 minutes and 3 days. Beside it run:
//
// - "loop": the rules in JavaScript over typed arrays, with skips as bit masks
// - "port": the core's own method carried over to JavaScript, which shows what SIMD alone is worth
// - "copy": one `set` of 24 bytes a row
//
// The core and the port work out a row's wait when the row is written. That cost shows under
// `add` and `setLastPolled`.
//
// All must give the same answers before any is timed. They then take turns, and each one's best
// round counts. A small table is evaluated many times a round, so a round is always a million rows.

import { printTable } from "./_report.ts";
import { timeCalls } from "./timing/calls.ts";
import { bytesPerRow } from "./timing/memory.ts";
import { timeFixedRows, timeScans } from "./timing/tables.ts";

const TABLES = [
  { rows: 1_000_000, shareWithSkips: 0 },
  { rows: 1_000_000, shareWithSkips: 0.05 },
  { rows: 1_000_000, shareWithSkips: 0.5 },
  { rows: 100_000, shareWithSkips: 0.05 },
  { rows: 1000, shareWithSkips: 0.05 },
];

const lines: string[][] = [];
for (const { rows, shareWithSkips } of TABLES) {
  const { core, loop, port, copy } = await timeFixedRows(rows, shareWithSkips);
  lines.push([
    rows.toLocaleString("en"),
    `${shareWithSkips * 100}%`,
    ...[core, loop, port, copy].map((time) => time.toFixed(2)),
    ...[loop / core, port / core, core / copy].map((ratio) => ratio.toFixed(1)),
  ]);
}
printTable(
  "nextUpdates, in nanoseconds a row",
  [
    "rows",
    "with skips",
    "core",
    "loop",
    "port",
    "copy",
    "loop / core",
    "port / core",
    "core / copy",
  ],
  lines,
);

const scans = await timeScans(1_000_000);
printTable(
  "Scans of a million rows, 5% with skips",
  ["call", "nanoseconds a row", "/ nextUpdates"],
  scans.map(({ name, time }) => [name, time.toFixed(2), (time / scans[0].time).toFixed(2)]),
);

const costs = await timeCalls();
printTable(
  "Other timing calls",
  ["call", "nanoseconds", "millions a second"],
  costs.map(({ name, time }) => [name, time.toFixed(1), (1000 / time).toFixed(1)]),
);

const { last, worst } = bytesPerRow(100, 1_000_000);
printTable("A table's memory, spare room included", ["rows", "bytes a row"], [
  ["1,000,000", last.toFixed(1)],
  ["the worst from 100 to 1,000,000", worst.toFixed(1)],
]);
