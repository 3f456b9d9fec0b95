import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fc from "npm:fast-check@4.11.1";
import { hash48 } from "../../internal/hash.ts";
import { openStore } from "../../mod.ts";
import { decodeTimes, encodeTimes } from "../../poller/record/_times.ts";
import { sampleBytes } from "../../store/conformance/_samples.ts";
import { delay, outputOf, spawnDeno, tempFolder, until } from "../_helpers.ts";
import { NO_POSTGRES, startPostgres } from "../_postgres.ts";

const keysOf = async (kv) => (await Array.fromAsync(kv.list({ prefix: [] }))).map(({ key }) => key);

async function checkValues(location) {
  await using store = await openStore(location);
  await using other = await openStore(location, { namespace: "'; DROP TABLE x; -- é" });
  const long = "k".repeat(9000);
  const keys = [
    "",
    "a",
    "\0\ud800é",
    `${long}1`,
    `${long}2`,
    "'); DELETE FROM feedclock_values; --",
  ];
  for (const length of [0, 65_280, 65_281, 131_072, 1_000_000, 3]) {
    for (const [seed, key] of keys.entries()) await store.set(key, sampleBytes(length, seed));
    for (const [seed, key] of keys.entries()) {
      assert.deepEqual(await store.get(key), sampleBytes(length, seed));
    }
  }
  assert.equal(await other.get("a"), undefined);
  await other.delete("a");
  await store.delete("");
  assert.deepEqual([await store.get(""), (await store.get("a")).length], [undefined, 3]);
  await store.set("feedclock:cache:x", sampleBytes(70_000));
  const pruned = (from, olderThan) => from.prune({ olderThan });
  assert.deepEqual([await pruned(store, 60_000), await pruned(other, 0), await pruned(store, 0)], [
    0,
    0,
    1,
  ]);
  await store.close();
  await assert.rejects(store.get("a"), { name: "StoreError", code: "closed" });
}

Deno.test("KV keeps values of any size under any key, by namespace", async () => {
  using folder = tempFolder();
  await checkValues(`${folder.path}/new/folder/store.db`);
});

Deno.test({ name: "PostgreSQL does the same", ignore: NO_POSTGRES }, async () => {
  await using postgres = await startPostgres();
  await checkValues(await postgres.create());
});

Deno.test("a replaced or deleted value leaves no chunks behind", async () => {
  using kv = await Deno.openKv(":memory:");
  await using store = await openStore(kv);
  await Promise.all([1, 2, 3, 4].map((seed) => store.set("big", sampleBytes(900_000, seed))));
  await store.set("big", sampleBytes(100_000));
  assert.equal((await keysOf(kv)).filter((key) => key[2] === "chunk").length, 2);
  await store.delete("big");
  assert.deepEqual(await keysOf(kv), [["feedclock"]]);
});

Deno.test("a value with a missing chunk is a miss", async () => {
  using kv = await Deno.openKv(":memory:");
  await using store = await openStore(kv);
  await store.set("big", sampleBytes(200_000));
  await kv.delete((await keysOf(kv)).find((key) => key[2] === "chunk"));
  assert.equal(await store.get("big"), undefined);
});

Deno.test("a reader sees whole versions only, while a writer works and after it is killed", async () => {
  using folder = tempFolder();
  const path = `${folder.path}/store.db`;
  using kv = await Deno.openKv(path);
  await using store = await openStore(kv);
  const version = async () => {
    const value = await store.get("big");
    assert.ok(Buffer.alloc(2_000_000, value[0]).equals(value));
    return value[0];
  };
  for (const pause of [0, 3, 7, 12, 20]) {
    await store.set("big", new Uint8Array(2_000_000));
    const writer = spawnDeno("tests/store/_writer.ts", [path]);
    await until(async () => await version() > 1).then(() => delay(pause)).finally(() =>
      writer.kill("SIGKILL")
    );
    assert.equal((await outputOf(writer)).stderr, "");
    await version();
  }
  await store.delete("big");
  assert.deepEqual(await keysOf(kv), [["feedclock"]]);
});

Deno.test("publication times come back exactly, in about three bytes each", () => {
  const times = fc.uniqueArray(fc.nat(253_402_300_799)).map((all) =>
    all.sort((a, b) => a - b).map((s) => s * 1000)
  );
  fc.assert(fc.property(times, (all) => assert.deepEqual(decodeTimes(encodeTimes(all)), all)), {
    seed: 1,
  });
  assert.equal(
    encodeTimes(Array.from({ length: 256 }, (_, n) => 1.7e12 + n * 86_400_000)).length,
    5 + 255 * 3,
  );
});

Deno.test("similar ids have distinct hashes", () => {
  const ids = Array.from({ length: 200_000 }, (_, n) => `https://example.com/?p=${n}`);
  assert.equal(new Set(ids.map(hash48)).size, ids.length);
});
