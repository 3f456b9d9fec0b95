// Every test that loads the native part of @deno/kv into the test process is in this file. Deno
// panics if two test files use that addon at once.
import assert from "node:assert/strict";
import { openKv } from "npm:@deno/kv@0.14.0";
import { openStore } from "../../mod.ts";
import { insert, sampleRows } from "../../store/conformance/_samples.ts";
import { Database } from "../../store/kv/_database.ts";
import { conformanceTests } from "../../store/unstable.ts";
import { tempFolder } from "../_helpers.ts";
import { startKvConnect, TOKEN } from "./_kv_connect.ts";
import { checkLostReplies, CLAIM } from "./_lost_replies.ts";

const CLIENTS = {
  Deno(url, token) {
    Deno.env.set("DENO_KV_ACCESS_TOKEN", token);
    return url;
  },
  "@deno/kv": (url, accessToken) => openKv(url, { implementation: "remote", accessToken }),
};

Deno.test("the KV binding of Node conforms, with its tighter limits", async (t) => {
  using folder = tempFolder();
  const kv = await openKv(`${folder.path}/store.db`, { implementation: "sqlite" });
  let count = 0;
  const open = () => openStore(kv, { namespace: `test-${count++}` });
  for (const { name, fn } of conformanceTests(open)) await t.step(name, fn);
  kv.close();
});

for (const [client, connect] of Object.entries(CLIENTS)) {
  Deno.test(`KV Connect with ${client}: a lost reply changes no answer`, async () => {
    await using server = await startKvConnect();
    await using store = await openStore(await connect(server.url, TOKEN));
    server.faults["/data/snapshot_read"] = "lose-reply";
    await checkLostReplies(store, async (call) => {
      server.faults["/data/atomic_write"] = "lose-reply";
      const result = await call();
      assert.equal(server.faults["/data/atomic_write"], undefined);
      return result;
    });
  });

  Deno.test(`KV Connect with ${client}: a server's limit on checks is learned`, async () => {
    await using server = await startKvConnect();
    await using store = await openStore(await connect(server.url, TOKEN));
    assert.ok((await insert(store, sampleRows(50, 5))).every(Boolean));
    assert.equal((await store.claimFeeds(CLAIM)).length, 50);
  });

  Deno.test(`KV Connect with ${client}: a token that is refused later is "permission"`, async () => {
    await using server = await startKvConnect();
    await using store = await openStore(await connect(server.url, TOKEN));
    server.token = "a new token";
    await assert.rejects(store.nextDue(), { code: "permission" });
  });
}

Deno.test('KV Connect: a wrong token is "permission"', async () => {
  await using server = await startKvConnect();
  await assert.rejects(openStore(CLIENTS.Deno(server.url, "wrong")), {
    code: "permission",
    message: /DENO_KV_ACCESS_TOKEN/,
  });
});

Deno.test("KV Connect: a call that gets no answer is given up", async () => {
  await using server = await startKvConnect();
  using kv = await Deno.openKv(CLIENTS.Deno(server.url, TOKEN));
  server.faults["/data/snapshot_read"] = "hang";
  let reading;
  const watched = { getMany: (keys) => reading = kv.getMany(keys) };
  const database = new Database(watched, [], { label: "x", mayBeRemote: true, timeout: 50 });
  await assert.rejects(database.get(["a"]), { code: "unavailable", message: /no answer in 50 ms/ });
  // Deno would repeat the call for ever, and panics if that outlives the test file.
  server.release();
  await reading;
});
