// Kills workers at random moments on each store, while feeds are polled and updated. It fails if
// an entry or an update is lost. docs/simulations.md has the method.
//
//     deno task kills [--seed 1] [--kills 1000] [--feeds 100]
//
// Set FEEDCLOCK_BENCH_PG to the URL of an empty PostgreSQL database to try that store too.
// SIGTERM ends the run early, with the verdict on the kills so far.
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
