// Kills workers at random moments on each store, while feeds are polled and updated. It fails if
// an entry or an update is lost. docs/simulations.md has the figures.
//
//     deno task kills [--seed 1] [--kills 1000] [--feeds 100]
//
// Set FEEDCLOCK_BENCH_PG to the URL of an empty PostgreSQL database to try that store too.
// SIGTERM ends the run early, with the verdict on the kills so far.
//
// Two workers at a time share the feeds. On a KV file, one uses Deno's own KV and the other the
// binding that Node uses. A worker is killed up to 60 ms after it has handled a random number of
// entries, from 1 to 16. One in ten is killed within 100 ms of beginning to open the store.
//
// - Entries. Each feed gains an entry at every request, and moves once during the run. The handler
//   throws for one entry in ten. A feed drops its entries as soon as an `If-None-Match` shows that
//   their poll was committed, so an unhandled entry then exists only in the store.
// - Updates. Both workers and the parent process keep calling `update`, each to raise a count in a
//   field of its own. Each reads the count first, so a lost update shows as a count that is reached
//   twice.
import { readCounts } from "./_options.ts";
import { printTable } from "./_report.ts";
import { killWorkers } from "./kills/kill_workers.ts";

const plan = readCounts({ seed: 1, kills: 1000, feeds: 100 });
const stopper = new AbortController();
Deno.addSignalListener("SIGTERM", () => stopper.abort());

async function runOn(name: string, location: string): Promise<(string | number)[]> {
  const { kills, account, updates, lostUpdates } = await killWorkers(location, {
    ...plan,
    signal: stopper.signal,
    onKill: (kills) => kills % 100 === 0 && console.error(`${name}: ${kills} kills`),
  });
  if (account.lost + lostUpdates > 0) Deno.exitCode = 1;
  return [name, kills, account.entries, account.lost, account.repeated, updates, lostUpdates];
}

const postgres = Deno.env.get("FEEDCLOCK_BENCH_PG");
if (!postgres) console.log("PostgreSQL is left out: FEEDCLOCK_BENCH_PG is not set.");
const folder = Deno.makeTempDirSync({ prefix: "feedclock-kills-" });
try {
  const runs = [runOn("KV file", `${folder}/store.db`)];
  if (postgres) runs.push(runOn("PostgreSQL", postgres));
  const head = ["store", "kills", "entries", "lost", "delivered again", "updates", "lost"];
  printTable("Kills", head, await Promise.all(runs));
} finally {
  Deno.removeSync(folder, { recursive: true });
}
