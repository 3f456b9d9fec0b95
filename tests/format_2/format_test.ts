import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { openStore, Poller } from "../../mod.ts";
import { clockAt, DAY, MINUTE, NOON, ROOT, tempFolder } from "../_helpers.ts";
import { NO_POSTGRES, startPostgres } from "../_postgres.ts";
import { reply, rss, serve } from "../_server.ts";
import { CALLBACK, NAMESPACE, post, SUBSCRIPTION } from "./_fill.ts";

const HERE = `${ROOT}tests/format_2`;

async function checkContents(location) {
  const items = [
    post("new"),
    post("handled", "another guid"),
    post("to-be-edited", undefined, "Fix"),
  ];
  await using server = serve(({ path }) => reply(200, {}, rss(path === "/feed" ? items : [2, 1])));
  await using store = await openStore(location, { namespace: NAMESPACE });
  const clock = clockAt();
  const toServer = (url, init) => fetch(server.url(new URL(url).pathname), init);
  const poller = new Poller({
    store,
    fetch: toServer,
    now: clock.now,
    hostGap: 0,
    webSub: CALLBACK,
  });
  assert.deepEqual(
    (await Array.fromAsync(poller.list())).map(({ url, state, reason }) => [url, state, reason]),
    [
      ["http://a.example/feed", "active", "backoff"],
      ["http://a.example/paused", "paused", "paused"],
      ["http://b.example/limited", "failing", "retry-after"],
      ["http://c.example/pushed", "active", "cadence"],
    ],
  );
  const { folder, siteUrl, settings } = await poller.get("http://a.example/old");
  assert.deepEqual({ folder, siteUrl, settings }, SUBSCRIPTION);
  assert.deepEqual((await poller.stats()).restingHosts, [
    { host: "b.example", until: new Date(NOON + 2 * DAY), cause: "rate-limit" },
  ]);

  const known = new TextDecoder().decode(await store.get("what the hub knows"));
  const [callback, secret] = JSON.parse(known);
  const headers = {
    "x-hub-signature": `sha256=${createHmac("sha256", secret).update("!").digest("hex")}`,
  };
  await poller.handleWebSub(new Request(callback, { method: "POST", headers, body: "!" }));
  clock.time += 20 * MINUTE;
  const news = {};
  await poller.pollDue(({ url, entries, edited }) =>
    news[url] = [entries, edited].map((list) => list.map(({ title }) => title))
  );
  assert.deepEqual(news, {
    "http://a.example/feed": [["new", "thrown"], ["to-be-edited"]],
    "http://c.example/pushed": [["2"], []],
  });
  const sent = server.requests.find(({ path }) => path === "/feed").headers;
  assert.deepEqual([sent["if-none-match"], sent["x-key"]], ['"1"', "k"]);
}

Deno.test("a KV store of format 2 opens whole and is polled from", async () => {
  using folder = tempFolder();
  await Deno.copyFile(`${HERE}/store.db`, `${folder.path}/store.db`);
  await checkContents(`${folder.path}/store.db`);
});

Deno.test({ name: "PostgreSQL of format 2 opens whole", ignore: NO_POSTGRES }, async () => {
  await using postgres = await startPostgres();
  const location = await postgres.create();
  await postgres.load(location, `${HERE}/store.sql`);
  await checkContents(location);
});
