import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { countingWrites } from "../../bench/poller/count_writes.ts";
import { openStore } from "../../mod.ts";
import {
  insert,
  sampleBytes,
  sampleRow,
  sampleRows,
  writeOf,
} from "../../store/conformance/_samples.ts";
import { DAY, tempFolder } from "../_helpers.ts";
import { CLAIM } from "./_lost_replies.ts";

const urlsIn = (rows) => rows.map(({ url }) => url);

for (const size of [300, 1530, 1540, 3000, 32_000]) {
  Deno.test(`a feed with a record of ${size} bytes is polled for under 4 KB of values`, async () => {
    using kv = await Deno.openKv(":memory:");
    const counter = countingWrites(kv);
    await using store = await openStore(counter.kv);
    const row = sampleRow("https://h1.example/5x", { due: 1, record: sampleBytes(size) });
    await insert(store, [...sampleRows(100, 2), row]);
    counter.bytes = 0;
    assert.equal((await store.claimFeeds({ ...CLAIM, until: 1 })).length, 1);
    await store.takeTurns([{ host: "h1.example", gap: 1000 }], 1000);
    const polled = { ...row, record: new Uint8Array([1, 2, 3, ...row.record.subarray(1)]) };
    assert.deepEqual(await store.writeFeeds([writeOf(polled, CLAIM.stamp)]), [true]);
    assert.ok(counter.bytes > 300 && counter.bytes < 4000, `${counter.bytes}`);
    assert.deepEqual(await store.getFeed(row.url), polled);
  });
}

Deno.test("a record can grow, change at its end and shrink, and leaves no key behind", async () => {
  using kv = await Deno.openKv(":memory:");
  await using store = await openStore(kv);
  const large = sampleBytes(5000);
  let row = sampleRow("https://a.example/");
  await insert(store, [row]);
  for (const record of [large, large.with(-1, large.at(-1) ^ 1), sampleBytes(9), large]) {
    row = { ...row, record };
    assert.deepEqual(await store.writeFeeds([writeOf(row, row.stamp)]), [true]);
    assert.deepEqual(await Array.fromAsync(store.listFeeds()), [row]);
  }
  const [leased] = await store.claimFeeds(CLAIM);
  leased.record[4999] ^= 1;
  await store.writeFeeds([writeOf(leased, leased.stamp)]);
  assert.deepEqual(await store.getFeed(row.url), leased);
  await store.writeFeeds([{ url: row.url, expect: leased.stamp, row: undefined }]);
  const left = await Array.fromAsync(kv.list({ prefix: ["feedclock", "default"] }));
  assert.deepEqual(left.map(({ key }) => key[2]), ["receipt"]);
});

Deno.test("a claim gives the longest due first, then mixes hosts, each in URL order", async () => {
  await using store = await openStore(":memory:");
  const [a, b] = ["a", "b"].map((host) =>
    Array.from({ length: 200 }, (_, n) => sampleRow(`https://${host}.example/${100 + n}`))
  );
  const late = sampleRow("https://z.example/", { due: 1 });
  await insert(store, [...a, ...b, late]);
  assert.deepEqual(
    urlsIn(await store.claimFeeds({ ...CLAIM, limit: 33 })),
    urlsIn([late, ...a.slice(0, 16), ...b.slice(0, 16)]),
  );
});

Deno.test("a claim reads no record of a skipped host, however long its URL", async () => {
  using kv = await Deno.openKv(":memory:");
  await using store = await openStore(kv);
  const wanted = sampleRow("https://z.example/", { due: 999 });
  const skipped = [...sampleRows(40, 1), sampleRow(`https://${"u".repeat(300)}@h0.example/`)];
  await insert(store, [...skipped.map((row) => ({ ...row, due: 1 })), wanted]);
  for await (const { key } of kv.list({ prefix: ["feedclock", "default", "feed"] })) {
    if (key[3] !== wanted.url) await kv.set(key, new Uint8Array());
  }
  const rows = await store.claimFeeds({ ...CLAIM, skipHosts: ["h0.example"] });
  assert.deepEqual(urlsIn(rows), [wanted.url]);
  await assert.rejects(store.getFeed(skipped[0].url), { code: "damaged" });
});

Deno.test("another worker's changes to a leased row and to pauses are seen", async () => {
  using kv = await Deno.openKv(":memory:");
  await using worker = await openStore(kv);
  await using other = await openStore(kv);
  await insert(worker, sampleRows(1, 1));
  const [row] = await worker.claimFeeds(CLAIM);
  const updated = { ...row, stamp: 7, record: new Uint8Array([7]) };
  assert.deepEqual(await other.writeFeeds([writeOf(updated, row.stamp)]), [true]);
  const done = { ...updated, due: 9000, leased: false, stamp: 8 };
  assert.deepEqual(await worker.writeFeeds([writeOf(done, row.stamp)]), [false]);
  assert.deepEqual(await worker.writeFeeds([writeOf(done, 7)]), [true]);
  assert.equal(await other.nextDue(), 9000);

  const pause = { host: "a.example", until: 1, strikes: 1 };
  assert.deepEqual(await worker.listPauses(), []);
  await other.pauseHost(pause);
  assert.deepEqual(await worker.listPauses(), [pause]);
  await other.resumeHost(pause.host, 1);
  assert.deepEqual(await worker.listPauses(), []);
});

Deno.test("a worker's own last turn does not hide a later turn of another", async () => {
  using kv = await Deno.openKv(":memory:");
  await using worker = await openStore(kv);
  await using other = await openStore(kv);
  const [a, b] = ["a", "b"].map((name) => ({ host: `${name}.example`, gap: 1000 }));
  assert.deepEqual(await worker.takeTurns([a, b], 1000), [0, 0]);
  assert.deepEqual(await other.takeTurns([a], 2000), [0]);
  assert.deepEqual(await worker.takeTurns([a, b], 2400), [600, 0]);
  assert.deepEqual(await other.takeTurns([a, b], 3000), [0, 400]);
});

Deno.test("a turn is stored with an expiry", async () => {
  using folder = tempFolder();
  await using store = await openStore(`${folder.path}/store.db`);
  await store.takeTurns([{ host: "a.example", gap: 0.5 }], 1000);
  using file = new DatabaseSync(`${folder.path}/store.db`);
  const expiries = file.prepare("SELECT expiration_ms AS at FROM kv WHERE at > 0").all();
  assert.deepEqual(expiries.map(({ at }) => at > Date.now() && at < Date.now() + DAY), [true]);
});
