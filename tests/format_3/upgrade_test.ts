import assert from "node:assert/strict";
import { openStore, Poller, webhookHandler } from "../../mod.ts";
import { clockAt, HOUR, NOON, ROOT, tempFolder } from "../_helpers.ts";
import { NO_POSTGRES, startPostgres } from "../_postgres.ts";
import { reply, serve } from "../_server.ts";
import { NAMESPACE } from "../format_2/_fill.ts";

async function openFormat2(folder) {
  await Deno.copyFile(`${ROOT}tests/format_2/store.db`, `${folder.path}/store.db`);
  return await Deno.openKv(`${folder.path}/store.db`);
}

Deno.test("an entry that waits in a store of format 2 keeps its webhook-id, also through a move", async () => {
  for (const movesTo of [undefined, "http://a.example/moved"]) {
    using folder = tempFolder();
    using kv = await openFormat2(folder);
    await using store = await openStore(kv, { namespace: NAMESPACE });
    await using receiver = serve(() => reply(204));
    const poller = new Poller({
      store,
      hostGap: 0,
      now: clockAt(NOON + HOUR).now,
      fetch: () => reply(304),
    });
    assert.equal((await poller.get("http://a.example/feed")).undelivered.count, 1);
    if (movesTo) await poller.move("http://a.example/feed", movesTo);
    for (let round = 0; round < 2; round++) {
      await poller.pollDue(webhookHandler(receiver.url()));
      await poller.refresh("http://a.example/feed");
    }
    // As the release with format 2 sent it from this store.
    assert.deepEqual(receiver.requests.map(({ headers }) => headers["webhook-id"]), [
      "msg_Oq2fQ_tqkbt3qX8sy7JJSg",
    ]);
  }
});

Deno.test("on KV, a worker of format 2 is left a first claim that it cannot read, for good", async () => {
  using folder = tempFolder();
  using kv = await openFormat2(folder);
  await using store = await openStore(kv, { namespace: NAMESPACE });
  const poller = new Poller({
    store,
    hostGap: 0,
    now: clockAt(NOON + HOUR).now,
    fetch: () => reply(304),
  });
  assert.ok((await poller.pollDue(() => {})).polled > 0);
  const { value: first } = await kv.list({ prefix: ["feedclock", NAMESPACE, "queue"] }).next();
  assert.deepEqual([first.key.at(-1), first.value], [-Infinity, new Uint8Array()]);
});

Deno.test({
  name: "on PostgreSQL, a worker of format 2 can neither read nor write a record",
  ignore: NO_POSTGRES,
}, async () => {
  await using postgres = await startPostgres();
  const location = await postgres.create();
  await postgres.load(location, `${ROOT}tests/format_2/store.sql`);
  const before = await postgres.sql(location, "TABLE feedclock_feeds ORDER BY key");
  await (await openStore(location)).close();
  for (
    const sql of ["SELECT state FROM feedclock_feeds", "UPDATE feedclock_feeds SET state = ''"]
  ) {
    await assert.rejects(postgres.sql(location, sql), /"state"/);
  }
  const after = `SELECT namespace, key, url, host, due, leased, stamp, parts, seen
    FROM feedclock_feeds JOIN feedclock_seen USING (key, namespace) ORDER BY key`;
  assert.equal(await postgres.sql(location, after), before);
});
