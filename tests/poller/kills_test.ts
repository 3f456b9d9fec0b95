import assert from "node:assert/strict";
import { killWorkers } from "../../bench/kills/kill_workers.ts";
import { tempFolder } from "../_helpers.ts";
import { NO_POSTGRES, startPostgres } from "../_postgres.ts";

const PLAN = { seed: 1, kills: 4, feeds: 12 };

async function assertNothingLost(location) {
  const { account, updates, lostUpdates } = await killWorkers(location, PLAN);
  assert.deepEqual([account.lost, lostUpdates], [0, 0]);
  assert.ok(account.entries > 0 && updates > 3 * PLAN.feeds);
}

Deno.test("workers that are killed on a KV file lose no entry and no update", async () => {
  using folder = tempFolder();
  await assertNothingLost(`${folder.path}/store.db`);
});

Deno.test({
  name: "workers that are killed on PostgreSQL lose no entry and no update",
  ignore: NO_POSTGRES,
}, async () => {
  await using postgres = await startPostgres();
  await assertNothingLost(await postgres.create());
});

Deno.test("an entry that never comes, and an update that is not stored, are counted", async () => {
  using folder = tempFolder();
  let hasLied = false;
  const { account, lostUpdates } = await killWorkers(`${folder.path}/store.db`, {
    ...PLAN,
    kills: 1,
    onMessage(message) {
      if (message.feed !== 0) return;
      if (message.entry === 0) message.entry = -1;
      if (message.field === "name" && !hasLied) hasLied = ++message.count > 0;
    },
  });
  assert.deepEqual([account.lost, lostUpdates], [1, 1]);
});
