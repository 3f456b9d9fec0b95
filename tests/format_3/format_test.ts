import assert from "node:assert/strict";
import { eachEntry, openStore, Poller } from "../../mod.ts";
import { clockAt, DAY, HOUR, MINUTE, NOON, tempFolder } from "../_helpers.ts";
import { NO_POSTGRES, startPostgres } from "../_postgres.ts";
import { reply, rss, serve } from "../_server.ts";
import { CALLBACK, NAMESPACE, post, SUBSCRIPTION } from "../format_2/_fill.ts";
import { sign } from "../websub/_hub.ts";
import { CHANNELS, HERE, LINE, TOO_LARGE } from "./_fill.ts";

async function checkContents(location) {
  const items = [
    post("n"),
    TOO_LARGE,
    post("handled", "another guid"),
    post("to-be-edited", undefined, "Fix"),
  ];
  await using server = serve(({ path }) => reply(200, {}, rss(path === "/feed" ? items : [2, 1])));
  await using store = await openStore(location, { namespace: NAMESPACE });
  const clock = clockAt();
  const poller = new Poller({
    store,
    fetch: (url, init) => fetch(server.url(new URL(url).pathname), init),
    now: clock.now,
    hostGap: 0,
    perHost: 1,
    webSub: CALLBACK,
    onError() {},
    onNotice() {},
  });
  const feeds = await Array.fromAsync(poller.list());
  assert.deepEqual(feeds.map(({ url, state, reason }) => [url, state, reason]), [
    ["http://a.example/feed", "active", "backoff"],
    ["http://a.example/paused", "paused", "paused"],
    [LINE[0], "failing", "retry-after"],
    [LINE[1], "active", "host-paused"],
    [LINE[2], "active", "host-paused"],
    ["http://c.example/pushed", "active", "cadence"],
  ]);
  const { folder, siteUrl, settings, undelivered } = await poller.get("http://a.example/old");
  assert.deepEqual({ folder, siteUrl, settings }, SUBSCRIPTION);
  assert.deepEqual(undelivered, {
    count: 2,
    since: new Date(NOON),
    error: { code: "handler", message: "The handler threw: No" },
  });
  assert.deepEqual((await poller.stats()).restingHosts, [
    { host: "b.example", until: new Date(NOON + 2 * DAY), cause: "rate-limit" },
  ]);
  assert.deepEqual(feeds.at(-1).webSub, {
    hub: "https://hub.example/",
    state: "subscribed",
    until: new Date(NOON + 10 * DAY),
  });

  const known = JSON.parse(new TextDecoder().decode(await store.get("what others know")));
  const [keys, edits, extras] = [{}, [], new Set()];
  async function pollAt(time) {
    const calls = [];
    const each = eachEntry(({ id, extra }, { since }, { to, key }) => {
      calls.push(`${to} ${id}`);
      if (id === "owed" || id === "big") keys[`${to} ${id}`] = key;
      if (id === "owed") extras.add(`${extra["yt:videoId"][0].text} ${+since}`);
    }, CHANNELS);
    clock.time = NOON + time;
    await poller.pollDue((event) => (edits.push(...event.edited ?? []), each(event)));
    return calls.sort();
  }
  assert.deepEqual([await pollAt(MINUTE), server.paths()], [["refused owed"], []]);

  const headers = { "x-hub-signature": sign(known.secret, "!") };
  await poller.handleWebSub(new Request(known.callback, { method: "POST", headers, body: "!" }));
  const now = ["refused 2", "refused big", "refused n", "took 2", "took n"];
  assert.deepEqual(await pollAt(30 * MINUTE), now);
  assert.equal(server.requests.find(({ path }) => path === "/feed").headers["x-key"], "k");
  assert.deepEqual(await pollAt(HOUR + 5 * MINUTE), [
    "asked 2",
    "asked big",
    "asked n",
    "asked owed",
  ]);
  assert.deepEqual([keys, [...extras]], [known.keys, [`7 ${NOON}`]]);
  assert.deepEqual(edits.map(({ id }) => id), ["to-be-edited"]);

  const askedInLine = () => server.paths().filter((path) => /\d/.test(path));
  await pollAt(2 * DAY - 1);
  assert.deepEqual(askedInLine(), []);
  await pollAt(3 * DAY);
  assert.deepEqual(askedInLine(), ["/2", "/3", "/1"]);
}

Deno.test("a KV store of format 3 opens whole and is polled from", async () => {
  using folder = tempFolder();
  await Deno.copyFile(`${HERE}/store.db`, `${folder.path}/store.db`);
  await checkContents(`${folder.path}/store.db`);
});

Deno.test({ name: "PostgreSQL of format 3 opens whole", ignore: NO_POSTGRES }, async () => {
  await using postgres = await startPostgres();
  const location = await postgres.create();
  await postgres.load(location, `${HERE}/store.sql`);
  await checkContents(location);
});
