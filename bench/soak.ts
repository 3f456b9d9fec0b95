// Thousands of misbehaving hosts on loopback, for weeks of an injected clock. The publishers count
// what was lost, repeated or asked for too early. docs/simulations.md has the method.
//
//     deno task soak [--seed 1] [--feeds 2200] [--hosts 2000] [--days 7] [--descriptors 256]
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
