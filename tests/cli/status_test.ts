import assert from "node:assert/strict";
import { once } from "node:events";
import { get } from "node:http";
import { findFault } from "../../cli/status/_health.ts";
import { takeSurvey } from "../../cli/status/_survey.ts";
import { openStore, Poller } from "../../mod.ts";
import { domInBrowser, NO_BROWSER } from "./_browser.ts";
import { HOUR, MINUTE, until } from "../_helpers.ts";
import { NO_POSTGRES, startPostgres } from "../_postgres.ts";
import { reply, rss } from "../_server.ts";
import { checkMetrics, NO_PROMTOOL } from "./_promtool.ts";
import { setUp } from "./_set_up.ts";

const TITLE = '"><img src=x><script>document.body.remove()</script>';
const FEED = JSON.stringify({
  version: "https://jsonfeed.org/version/1.1",
  title: TITLE,
  items: [{ id: "1" }],
});

async function read(url, init) {
  const response = await fetch(url, init);
  return { status: response.status, text: await response.text() };
}

Deno.test("status and watch --status show the feeds' health", async (t) => {
  await using cli = setUp(({ path }) =>
    path === "/" ? reply(200, {}, FEED) : reply(Number(path.slice(1)))
  );
  const secret = `http://u:s3cret@${cli.server.host}/`;
  await cli.withPoller((poller) =>
    poller.add([
      { url: secret, settings: { headers: { "x-key": "s3cret" } } },
      { url: cli.server.url("/200"), settings: { paused: true } },
      ...["/404", "/410"].map(cli.server.url),
    ])
  );
  await using watch = cli.watch(["--status=0"]);
  const base = await watch.says(/status page is at (http:\/\/127\.0\.0\.1:\S+)/);
  let metrics;
  await until(async () => {
    metrics = (await read(`${base}metrics`)).text;
    return /_duration_seconds_count 3\n/.test(metrics) && /leased 0\n/.test(metrics);
  });

  await t.step("the command counts feeds and errors", async () => {
    assert.match(
      (await cli.run("status")).stdout,
      /^4 feeds\n +1 active\n +1 failing\n +1 gone\n +1 paused\n +0 overdue\n[^]*errors\n[^]*1 HTTP 404/,
    );
  });

  await t.step("the metrics count polls, and name no feed", () => {
    const lines = [
      'polls_total{result="failed"} 1',
      "entries_total 1",
      `body_bytes_total ${FEED.length}`,
      'feeds{state="paused"} 1',
    ];
    for (const line of lines) assert.ok(metrics.includes(`\nfeedclock_${line}\n`), line);
    assert.doesNotMatch(metrics, /127\.0/);
  });

  await t.step({
    name: "promtool accepts the metrics",
    ignore: NO_PROMTOOL,
    fn: () => checkMetrics(metrics),
  });

  await t.step("the pages link to each feed, escape its text and hide its secrets", async () => {
    let overview;
    await until(async () =>
      /Failing feeds[^]*\/404[^]*answered 404[^]*Next polls[^]*img src/.test(
        overview = (await read(base)).text,
      )
    );
    const [, link] = /href="(\?feed=http%3A%2F%2Fu[^"]*)"/.exec(overview);
    const [feed, search] = await Promise.all(
      [link, "?feed=IMG+src"].map((query) => read(base + query)),
    );
    assert.match(feed.text, /JSON Feed, 1 entry; subscribed, active[^]*Sat 23:00/);
    assert.ok(search.text.includes(link));
    for (const text of [overview, feed.text, search.text]) {
      assert.doesNotMatch(text, /s3cret|<img|<script/);
    }
    assert.equal(cli.server.requests.length, 3);
  });

  await t.step({
    name: "a browser shows a feed's title as text",
    ignore: NO_BROWSER,
    async fn() {
      const dom = await domInBrowser(base);
      assert.ok(
        dom.includes(`<bdi>${TITLE.replaceAll("<", "&lt;").replaceAll(">", "&gt;")}</bdi>`),
      );
      assert.equal(dom.match(/<svg[^]*?<rect[^]*?<\/svg>/g).length, 2);
    },
  });

  await t.step("the listener is healthy and read-only, and refuses other names", async () => {
    assert.deepEqual(await read(`${base}healthz`), { status: 200, text: "ok\n" });
    assert.equal((await read(base, { method: "POST", body: "x" })).status, 405);
    assert.equal((await read(`${base}other`)).status, 404);
    for (const [host, status] of [["localhost:1", 200], ["localhost.example", 403]]) {
      const [response] = await once(
        get(`${base}healthz`, { headers: { host }, agent: false }),
        "response",
      );
      await once(response.resume(), "end");
      assert.equal(response.statusCode, status);
    }
  });
});

Deno.test({
  name: "watch rides out a store outage, and /healthz fails meanwhile",
  ignore: NO_POSTGRES,
}, async () => {
  await using postgres = await startPostgres();
  await using cli = setUp(() => reply(200, {}, rss()));
  const flags = ["--status=0", "--min-age=50ms", "--interval=0", "--lease=2s"];
  await using watch = cli.watch([cli.server.url(), "--store", await postgres.create(), ...flags]);
  const health = `${await watch.says(/status page is at (\S+)/)}healthz`;
  await until(() => cli.server.requests.length);
  await postgres.stop();
  assert.deepEqual(await read(health), { status: 503, text: "The store cannot be reached.\n" });
  await postgres.start();
  const before = cli.server.requests.length;
  await until(async () =>
    cli.server.requests.length > before && (await read(health)).status === 200
  );
});

for (
  const [situation, { idle, lateness = 0, handling, storeIsDown = false }, expected] of [
    ["nothing has been due for an hour", { idle: HOUR }, undefined],
    ["a feed has just fallen due", { idle: HOUR, lateness: 1000 }, undefined],
    ["a long queue is being worked off", { idle: 1000, lateness: HOUR }, undefined],
    ["one delivery hangs and others go on", { idle: 1000, handling: HOUR }, undefined],
    ["overdue feeds are not polled", { idle: HOUR, lateness: 6 * MINUTE }, "feeds are overdue"],
    ["every delivery hangs", { idle: HOUR, handling: 6 * MINUTE }, "cannot be delivered"],
    ["the poller has lost its store", { idle: 0, storeIsDown: true }, "cannot be reached"],
  ]
) {
  Deno.test(`the poller is ${expected ? "unhealthy" : "healthy"} when ${situation}`, () => {
    const time = Date.now();
    const activity = {
      storeIsDown,
      lastProgress: time - idle,
      handling: new Map(handling && [[{}, time - handling]]),
    };
    const fault = findFault(activity, { time, lateness }, {});
    assert.ok(expected ? fault.includes(expected) : fault === undefined, fault);
  });
}

Deno.test("a large store's forecast is scaled up from a sample", async () => {
  await using store = await openStore(":memory:");
  const poller = new Poller({ store, interval: 13 * HOUR });
  await poller.add(Array.from({ length: 402 }, (_, index) => `http://feed.invalid/${index}`));
  const { forecast, sampled, upcoming } = await takeSurvey(poller, new AbortController().signal);
  assert.deepEqual([sampled, forecast[0], forecast[13], upcoming.length], [201, 402, 402, 25]);
});
