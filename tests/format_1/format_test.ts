import assert from "node:assert/strict";
import { openStore, Poller, smartFetch, TimingBot } from "../../mod.ts";
import { clockAt, DAY, HOUR, NOON, ROOT, tempFolder } from "../_helpers.ts";
import { NO_POSTGRES, startPostgres } from "../_postgres.ts";
import { reply, rss, serve } from "../_server.ts";
import { BIG, FEED, ITEMS, LONG_PATH, NAMESPACE } from "./_fill.ts";

const HERE = `${ROOT}tests/format_1`;
const NEWER = {
  name: "StoreError",
  code: "newer-format",
  message: /has format 4.*upgrade feedclock/,
};

async function checkContents(location) {
  await using server = serve(({ path }) =>
    reply(200, {}, path === LONG_PATH ? FEED : rss(["fresh", ...ITEMS]))
  );
  await using store = await openStore(location, { namespace: NAMESPACE });
  const clock = clockAt();
  const toServer = (url, init) => fetch(server.url(new URL(url).pathname), init);
  const options = { store, cache: store, fetch: toServer, now: clock.now, hostGap: 0 };
  const poller = new Poller(options);
  const feeds = await Array.fromAsync(poller.list());
  assert.deepEqual(
    feeds.map(({ url, state, reason, title }) => [new URL(url).pathname, state, reason, title]),
    [
      ["/failing", "failing", "backoff", undefined],
      ["/feed", "active", "ttl", "Test"],
      ["/gone", "gone", "gone", undefined],
      [LONG_PATH, "active", "ttl", "Test"],
      ["/new", "active", "new", "New"],
      ["/limited", "failing", "retry-after", undefined],
    ],
  );
  const { hints, freshness, published, lastPolled } = await poller.get("http://a.example/old");
  assert.deepEqual([hints, freshness, +lastPolled], [{ ttl: 600, skipHours: [3] }, 60_000, NOON]);
  assert.deepEqual(published.map(Number), [NOON - 51 * HOUR, NOON - 27 * HOUR]);

  const cached = async (path) =>
    (await smartFetch(`http://a.example${path}`, { ...options, noNetwork: true })).content;
  assert.ok(await cached("/big") === BIG);
  assert.deepEqual(await cached("/feed"), { at: new Date(NOON) });
  assert.equal((await new TimingBot(options).fetch("http://a.example/feed")).status, 304);
  assert.deepEqual(server.requests, []);

  clock.time += DAY;
  await poller.add("http://b.example/paused");
  const news = {};
  await poller.pollDue(({ type, url, entries }) =>
    news[new URL(url).pathname] = entries?.length ?? type
  );
  assert.deepEqual(news, { "/failing": 5, "/feed": 1, [LONG_PATH]: "unchanged", "/new": 5 });
  assert.equal(
    server.requests.find(({ path }) => path === "/feed").headers["if-none-match"],
    '"1"',
  );
}

Deno.test("a KV store of format 1 opens whole and is polled from", async () => {
  using folder = tempFolder();
  await Deno.copyFile(`${HERE}/store.db`, `${folder.path}/store.db`);
  await checkContents(`${folder.path}/store.db`);
});

Deno.test("a KV store of a newer format is refused and left untouched", async () => {
  using kv = await Deno.openKv(":memory:");
  await kv.set(["feedclock"], new TextEncoder().encode("4"));
  const everything = () => Array.fromAsync(kv.list({ prefix: [] }));
  const before = await everything();
  await assert.rejects(openStore(kv), NEWER);
  assert.deepEqual(await everything(), before);
});

Deno.test({
  name: "PostgreSQL of format 1 opens whole, and of a newer one is left untouched",
  ignore: NO_POSTGRES,
}, async () => {
  await using postgres = await startPostgres();
  const location = await postgres.create();
  await postgres.load(location, `${HERE}/store.sql`);
  await checkContents(location);
  await postgres.sql(location, "UPDATE feedclock_format SET version = 4");
  const before = await postgres.dump(location);
  await assert.rejects(openStore(location), NEWER);
  assert.equal(await postgres.dump(location), before);
});
