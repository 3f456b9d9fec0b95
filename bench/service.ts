// What polling costs as it really runs: `run` with feeds that fall due one at a time, `run` with
// nothing due, the command's memory, and PostgreSQL's write-ahead log.
//   deno run -A --unstable-kv bench/service.ts [SHARED_FOLDER] [--against CHECKOUT] [--only NAME]
// `--against` measures another checkout in the same run. Set FEEDCLOCK_BENCH_PG to the URL of a
// scratch PostgreSQL database that nothing else writes to, to have the log measured.
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { printTable } from "./_report.ts";
import { startServer } from "./poller/rig.ts";
import { logBytes } from "./service/log_bytes.ts";
import { commandMemory } from "./service/memory.ts";
import { idleCalls, steadyRun } from "./service/run.ts";

const HOSTS = 400;

const { positionals: [shared], values: { against, only } } = parseArgs({
  allowPositionals: true,
  options: { against: { type: "string" }, only: { type: "string" } },
});
const checkouts = [resolve(import.meta.dirname!, ".."), ...against ? [resolve(against)] : []];
const postgres = Deno.env.get("FEEDCLOCK_BENCH_PG");
await using server = await startServer(shared, HOSTS);
const urlsOf = (kind: string): string[] =>
  server.origins.map((origin, index) => `${origin}/${kind}/${index}`);

/** Prints a table with a row for each checkout. */
async function compare(
  name: string,
  title: string,
  head: string[],
  measure: (checkout: string, folder: string) => Promise<(string | number)[]>,
): Promise<void> {
  if (only && only !== name) return;
  const rows = [];
  for (const [index, checkout] of checkouts.entries()) {
    const folder = Deno.makeTempDirSync({ prefix: "feedclock-bench-" });
    try {
      rows.push([index === 0 ? "this one" : checkout, ...await measure(checkout, folder)]);
    } finally {
      Deno.removeSync(folder, { recursive: true });
    }
  }
  printTable(title, ["checkout", ...head], rows);
}

await compare(
  "run",
  "`run` on a KV file, ten feeds a second on different hosts",
  ["commits a poll", "CPU time a poll (µs)"],
  (checkout, folder) => steadyRun(checkout, `${folder}/run.db`, urlsOf("small")),
);
await compare("idle", "`run` with nothing due", ["store calls a minute"], idleCalls);
if (shared) {
  await compare(
    "memory",
    `\`feedclock poll\` of ${HOSTS} real feeds, for the first time`,
    ["peak with no feeds (MB)", "peak (MB)", "with --optimize-for-size"],
    (checkout, folder) => commandMemory(checkout, folder, urlsOf("real")),
  );
} else console.log("\nMemory was not measured: give the shared folder as an argument.");
if (shared && postgres) {
  await compare(
    "log",
    "PostgreSQL's write-ahead log, in bytes a poll",
    ["304", "a real feed, unchanged", "growth of the tables"],
    (checkout) => logBytes(checkout, postgres, urlsOf("small"), urlsOf("real")),
  );
} else console.log("\nPostgreSQL was not measured: it needs FEEDCLOCK_BENCH_PG and real feeds.");
