import assert from "node:assert/strict";
import { sumAccounts } from "../../bench/_ledger.ts";
import { simulate } from "../../bench/soak/simulate.ts";
import { tempFolder } from "../_helpers.ts";

const PLAN = {
  seed: 22,
  feeds: 30,
  hosts: 15,
  days: 2,
  stepMinutes: 60,
  calmStepMinutes: 360,
  mishaps: 0.01,
  descriptors: 128,
};

async function soak(plan) {
  using folder = tempFolder();
  return await simulate(`${folder.path}/store.db`, { ...PLAN, ...plan });
}

Deno.test("days among misbehaving hosts lose no entry, and bring no request early", async () => {
  // In a smaller world, too few feeds may be due during an outage for it to be noticed.
  const { faults, accounts, answers, notices } = await soak({ days: 3, feeds: 50, hosts: 25 });
  assert.deepEqual(faults, []);
  assert.ok(sumAccounts(Object.values(accounts)).entries > 150);
  for (const kind of [200, 202, 301, 302, 304, 410, 429, 500, 503, "push", "reset"]) {
    assert.ok(answers[kind] > 0, `no ${kind}`);
  }
  assert.deepEqual(Object.keys(notices).sort(), ["clock-jump", "offline", "online"]);
});

Deno.test("the publishers notice a poller that hurries, repeats and drops entries", async () => {
  const { faults } = await soak({
    stepMinutes: 180,
    calmStepMinutes: 3 * 24 * 60,
    options: { hintPolicy: "ignore", matchEntries: false },
    onReport(report) {
      report.delivered = report.delivered.filter(([feed]) => feed !== 20);
    },
  });
  for (const fault of ["against its ttl", "repeated", "not delivered", "not reported"]) {
    assert.ok(faults.some((each) => each.includes(fault)), fault);
  }
});
