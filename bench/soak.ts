// Thousands of misbehaving hosts on loopback, for weeks of an injected clock. The publishers count
// what was lost, repeated or asked for too early. docs/simulations.md has the figures.
//
//     deno task soak [--seed 1] [--feeds 2200] [--hosts 2000] [--days 7] [--descriptors 256]
//
// Each host is a port. The poller runs in a process of its own, with no `hostGap`. The clock moves
// 15 minutes between calls of `pollDue`. After `--days`, nothing more is published and nothing more
// fails, and the clock moves an hour at a time for 11 days, so that every wait can run out.
//
// - Feeds: Documents hold 5 to 15 entries, and one feed in a hundred publishes every 10 minutes.
//   Three in ten have older pages. Feeds declare hints, redirect, move and go for good.
// - Publishers: They change their guids once or at every build, get stuck on 304, misuse ETags,
//   state a ten-year `max-age`, or get their dates wrong.
// - Hosts: They go down, stall, and answer 429, 500, 503 or a web page. One in a hundred has a
//   crowd of feeds, and answers 429 with no `Retry-After` after three requests in a step.
// - Hubs: Of five hubs, one works. The others fall silent, lose half their pushes, answer 500, or
//   never verify.
// - The handler: It throws for one entry in fifty, and for everything during one whole day.
// - The network: It is down for an hour, and later for eight. Every connection is then reset.
// - The clock: It jumps a year ahead, and comes back two hours later.
//
// An entry has "scrolled out" if it left its feed before the poller asked for it, which is no
// failure if its gap is reported. It is "dropped" if it was sent to the poller and never delivered.
// Memory is measured after a garbage collection.
//
// The seed fixes the feeds and their entries. Which request meets which mishap depends on the order
// in which requests arrive, so the counts vary a little between runs.
import { SECOND } from "../internal/units.ts";
import { type Account, sumAccounts } from "./_ledger.ts";
import { readCounts } from "./_options.ts";
import { printTable } from "./_report.ts";
import { simulate } from "./soak/simulate.ts";

const counts = readCounts({ seed: 1, feeds: 2200, hosts: 2000, days: 7, descriptors: 256 });
const folder = Deno.makeTempDirSync({ prefix: "feedclock-soak-" });
const path = `${folder}/store.db`;
const sizes: (string | number)[][] = [];
const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);
const cells = (account: Account): number[] => {
  const { entries, lost, dropped, repeated, gaps, silentGaps, falseGaps } = account;
  return [entries, lost - dropped, dropped, repeated, gaps, silentGaps, falseGaps];
};

try {
  const { faults, early, accounts, answers, notices } = await simulate(path, {
    ...counts,
    stepMinutes: 15,
    calmStepMinutes: 60,
    // Half the requests, which lets a run cover twice the days.
    options: { eagerness: 0.5 },
    mishaps: 0.002,
    timeout: 3 * SECOND,
    onReport({ size }, day): void {
      if (!size) return;
      console.error(`day ${day}`);
      const bytes = [size.heap, size.resident, Deno.statSync(path).size];
      if (day % 5 === 0) sizes.push([day, ...bytes.map(megabytes), size.largestFeed]);
    },
  });
  printTable(
    "Size",
    ["day", "heap (MB)", "resident (MB)", "store (MB)", "largest feed (B)"],
    sizes,
  );
  printTable("Answers", Object.keys(answers), [Object.values(answers)]);
  printTable("Notices", Object.keys(notices), [Object.values(notices)]);
  const losses = ["scrolled out", "dropped", "repeats", "gaps", "unreported", "false alarms"];
  printTable("Entries", ["publisher", "entries", ...losses], [
    ...Object.keys(accounts).sort().map((manner) => [manner, ...cells(accounts[manner])]),
    ["all", ...cells(sumAccounts(Object.values(accounts)))],
  ]);
  console.log(`\n${early} requests too early, ${faults.length} faults in all`);
  for (const fault of faults) console.log(fault);
  if (faults.length > 0) Deno.exitCode = 1;
} finally {
  Deno.removeSync(folder, { recursive: true });
}
