import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { openStore } from "../../mod.ts";
import { sampleBytes } from "../../store/conformance/_samples.ts";
import { ROOT, tempFolder } from "../_helpers.ts";
import { CLAIM } from "./_lost_replies.ts";
import { NAMESPACES, WRITES } from "./format_1_pages/_fill.ts";

const FIXTURE = gunzipSync(Deno.readFileSync(`${ROOT}tests/store/format_1_pages/store.db.gz`));
const HAS_TAIL_IN_FORMAT_2 = 2;
const byUrl = (a, b) => a.url < b.url ? -1 : 1;

function openFixture(folder) {
  Deno.writeFileSync(`${folder.path}/store.db`, FIXTURE);
  return Deno.openKv(`${folder.path}/store.db`);
}

/** `kv`, with `before` called ahead of each commit. */
function interceptCommits(kv, before) {
  return {
    getMany: (keys) => kv.getMany(keys),
    list: (...args) => kv.list(...args),
    atomic() {
      const atomic = kv.atomic();
      const commit = atomic.commit.bind(atomic);
      return Object.assign(atomic, { commit: async () => (await before(), commit()) });
    },
  };
}

async function checkWhole(kv, namespace) {
  await using store = await openStore(kv, { namespace });
  assert.deepEqual(
    (await Array.fromAsync(store.listFeeds())).sort(byUrl),
    WRITES.map(({ url, row }) => ({ url, ...row })).sort(byUrl),
  );
  for (const { url, seen } of WRITES.filter(({ seen }) => seen.length > 0)) {
    assert.deepEqual(await store.getSeen(url), seen);
  }
  assert.deepEqual(await store.listPauses(), [{ host: "h1.example", until: 9000, strikes: 2 }]);
  const keysUnder = async (name) =>
    (await Array.fromAsync(kv.list({ prefix: ["feedclock", namespace, name] }))).length;
  assert.deepEqual(
    [await keysUnder("queue"), await keysUnder("page"), await keysUnder("due")],
    [WRITES.filter(({ row }) => row.due < Infinity).length, 1, 1],
  );
  const [claimed] = await store.claimFeeds({ ...CLAIM, limit: 1 });
  assert.equal(WRITES.find(({ url }) => url === claimed.url).row.due, 0);
}

Deno.test("KV upgrades that start together lose nothing, in any namespace", async () => {
  using folder = tempFolder();
  using kv = await openFixture(folder);
  await Promise.all(
    [...NAMESPACES, ...NAMESPACES].map((namespace) => openStore(kv, { namespace })),
  );
  for (const namespace of NAMESPACES) await checkWhole(kv, namespace);
});

Deno.test("a KV upgrade that stops after any commit is finished by the next open", async () => {
  using folder = tempFolder();
  using kv = await openFixture(folder);
  const openDying = () => {
    let commits = 0;
    return openStore(interceptCommits(kv, () => assert.ok(commits++ === 0, "killed")));
  };
  let stops = 0;
  while (!await openDying().catch(({ message }) => assert.match(message, /killed/))) stops++;
  assert.ok(stops >= 3, `${stops}`);
  await checkWhole(kv, "default");
});

Deno.test("an upgrade that was overtaken overwrites nothing", async () => {
  using folder = tempFolder();
  using kv = await openFixture(folder);
  await (await openStore(kv, { namespace: "another" })).close();
  const { url, row } = WRITES[1];
  let removal;
  const remove = async () =>
    await (await openStore(kv)).writeFeeds([{ url, expect: row.stamp, row: undefined }]);
  await using store = await openStore(interceptCommits(kv, () => removal ??= remove()));
  assert.deepEqual([await removal, await store.getFeed(url)], [[true], undefined]);
});

Deno.test("a worker of format 1 is left a first page that it cannot read", async () => {
  using folder = tempFolder();
  using kv = await openFixture(folder);
  for (const namespace of ["default", "was empty"]) {
    await (await openStore(kv, { namespace })).close();
    const { value } = await kv.get(["feedclock", namespace, "page", ""]);
    assert.deepEqual(value, new Uint8Array());
  }
});

Deno.test("a long row of format 2 is read whole, and that format cannot read it once it is written", async () => {
  using kv = await Deno.openKv(":memory:");
  await using store = await openStore(kv);
  const urls = Array.from({ length: 8 }, (_, n) => `https://a.example/${n}`);
  const keyOf = (name, url) => ["feedclock", "default", name, url];
  const record = sampleBytes(2000);
  for (const url of urls) {
    const row = new Uint8Array([...Array(22).fill(0), ...record.subarray(0, -512)]);
    new DataView(row.buffer).setFloat64(0, Infinity);
    row[16] = HAS_TAIL_IN_FORMAT_2;
    await kv.set(keyOf("feed", url), row);
    await kv.set(keyOf("tail", url), record.slice(-512));
  }
  const records = async () => (await Array.fromAsync(store.listFeeds())).map((row) => row.record);
  assert.deepEqual(await records(), urls.map(() => record));

  const written = urls.map((_, n) => n % 2 ? record : sampleBytes(10));
  const row = { due: 1, leased: false, stamp: 1 };
  await store.writeFeeds(
    urls.map((url, n) => ({ url, expect: 0, row: { ...row, record: written[n] } })),
  );
  assert.deepEqual(await records(), written);
  for (const url of urls) {
    const [{ value }, tail] = await kv.getMany([keyOf("feed", url), keyOf("tail", url)]);
    assert.deepEqual([value[16] & HAS_TAIL_IN_FORMAT_2, tail.value], [HAS_TAIL_IN_FORMAT_2, null]);
  }
});
