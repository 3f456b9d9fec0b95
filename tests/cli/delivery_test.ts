import assert from "node:assert/strict";
import { Counters, metricsText } from "../../cli/status/_metrics.ts";
import { takeSurvey } from "../../cli/status/_survey.ts";
import { eachEntry, webhookHandler } from "../../mod.ts";
import { clockAt, DAY, HOUR, linesOf, MINUTE, until } from "../_helpers.ts";
import { reply, rss, serve } from "../_server.ts";
import { checkMetrics, NO_PROMTOOL } from "./_promtool.ts";
import { setUp } from "./_set_up.ts";

const quietly = { onError() {} };
const dated = (id, time) =>
  `<guid>${id}</guid><pubDate>${new Date(time).toUTCString()}</pubDate><v:id>v-${id}</v:id>`;

Deno.test("--skip-old and --extra give the same entries in print and to a webhook", async () => {
  const now = Date.now();
  const known = dated("known", now - HOUR);
  const later = [
    dated("new", now),
    known,
    dated("late", now - 2 * DAY + HOUR),
    dated("old", now - 2 * DAY - HOUR),
  ];
  let items = [known];
  await using cli = setUp(() => reply(200, {}, rss(items)));
  await using receiver = serve(() => reply(204));
  const poll = (...flags) =>
    cli.run("poll", "--now", cli.server.url(), "--skip-old", "--extra=v:id,other", ...flags);
  const both = () =>
    Promise.all([poll("--json"), poll("--namespace=hook", "--webhook", receiver.url())]);
  assert.deepEqual([(await both())[0].stdout, receiver.requests], ["", []]);

  items = later;
  const [printed, posted] = await both();
  const valuesOf = (entries) => entries.map(({ extra }) => extra["v:id"][0].text).sort();
  assert.deepEqual(valuesOf(linesOf(printed.stdout).map((line) => JSON.parse(line))), [
    "v-late",
    "v-new",
  ]);
  assert.deepEqual(valuesOf(receiver.requests.map(({ body }) => JSON.parse(body).data)), [
    "v-late",
    "v-new",
  ]);
  assert.match(printed.stderr, /^2 new entries, 1 old entry skipped;/);
  assert.match(posted.stderr, /not signed\.\n2 new entries, 1 old entry skipped;/);
});

Deno.test("--webhook-format posts a chat message, with no word of signatures", async () => {
  await using cli = setUp(() => reply(200, {}, rss(["Hello"])));
  await using receiver = serve(() => reply(204));
  const { stderr } = await cli.run(
    "poll",
    cli.server.url(),
    "--webhook",
    receiver.url(),
    "--webhook-format=discord",
  );
  assert.match(JSON.parse(receiver.last().body).content, /Hello/);
  assert.match(stderr, /^1 new entry;[^\n]*\n$/);
});

Deno.test("undelivered entries show everywhere, with the receiver's reason as text", async (t) => {
  const reason = `no "room" \\ <img src=x> \x1b[2J\nfake_metric 1 ${"long ".repeat(500)}`;
  await using cli = setUp(() => reply(200, {}, rss(["1", "2"])));
  await using receiver = serve(() => reply(422, { "content-type": "text/plain" }, reason));
  const [active, gone] = ["/active", "/gone"].map(cli.server.url);
  const hook = ["--webhook", receiver.url()];
  // The first try and a 410 lie in the past, so that only retries are due.
  const clock = clockAt(Date.now() - 10 * MINUTE);
  await cli.withPoller(async (poller) => {
    const handler = webhookHandler(receiver.url());
    await poller.add([active, gone]);
    await poller.pollDue(handler);
    cli.server.handler = () => reply(410);
    await poller.refresh(gone);
    await poller.pollDue(handler);
  }, { now: clock.now, interval: DAY, ...quietly });
  const requests = cli.server.requests.length;
  const assertIsText = (text) => {
    assert.match(text, /422.*no .*room/);
    assert.doesNotMatch(text, /[^\P{Cc}\t\n]|^fake|(long ){60}|0 errors|handler/mu);
  };

  await t.step("a run of retries that fail sends no request, and exits with 1", async () => {
    const { code, stderr } = await cli.run("poll", ...hook);
    assert.deepEqual([code, cli.server.requests.length], [1, requests]);
    assert.match(
      stderr,
      /\n0 new entries, 4 undelivered; 2 feeds: 0 changed, .* 0 not yet due, 2 failed\n$/,
    );
    assertIsText(stderr);
  });

  await t.step("list, status and explain", async () => {
    const [list, status, explain] = await Promise.all(
      [["list"], ["status"], ["explain", active]].map((args) => cli.run(...args)),
    );
    assert.match(
      list.stdout,
      /^active +in \dm +a delivery retry .*\t2 entries undelivered since .*\ngone +in \dm +a delivery retry .*\n$/,
    );
    assert.match(status.stdout, /4 undelivered entries\n.*active: 2 entries/);
    assert.match(explain.stdout, /2 entries undelivered.*\n +next delivery retry: .*in \dm/);
    for (const { stdout } of [list, status, explain]) assertIsText(stdout);
  });

  await t.step("the status page and the metrics", async () => {
    await using watch = cli.watch(["--status=0", ...hook]);
    const base = await watch.says(/status page is at (\S+)/);
    const read = async (path) => await (await fetch(base + path)).text();
    await until(async () => /Undelivered entries[^]*Gone feeds[^]*\/gone/.test(await read("")));
    for (const page of [await read(""), await read(`?feed=${active}`)]) {
      assertIsText(page);
      assert.doesNotMatch(page, /<img/);
    }
    const metrics = await read("metrics");
    assertIsText(metrics);
    assert.match(metrics, /^feedclock_entries_undelivered 4$/m);
    assert.match(
      metrics,
      /^feedclock_entries_undelivered_by_reason\{reason="([^"\\]|\\["\\])*"\} 4$/m,
    );
    if (!NO_PROMTOOL) await checkMetrics(metrics);
  });

  await t.step("a run of retries that succeed exits with 0", async () => {
    receiver.handler = () => reply(204);
    clock.time = Date.now() - 5 * MINUTE;
    const handler = eachEntry(() => Promise.reject(new Error("Not yet")));
    await cli.withPoller(async (poller) => {
      await poller.remove([active, gone]);
      cli.server.handler = () => reply(200, {}, rss());
      await poller.add(active);
      await poller.pollDue(handler);
    }, { now: clock.now, interval: DAY, ...quietly });
    const { code, stderr } = await cli.run("poll");
    assert.equal(code, 0);
    assert.match(
      stderr,
      /^1 new entry; 1 feed: 0 changed, .* 0 not yet due, 0 failed, 1 had entries retried\n$/,
    );
  });
});

Deno.test("a retry that comes first does not make explain forget a Retry-After", async () => {
  await using cli = setUp((_, { requests }) =>
    requests.length === 1 ? reply(200, {}, rss()) : reply(503, { "retry-after": "7200" })
  );
  await cli.withPoller(async (poller) => {
    const handler = eachEntry(() => Promise.reject(new Error("No")));
    await poller.add(cli.server.url());
    await poller.pollDue(handler);
    await poller.refresh(cli.server.url());
    await poller.pollDue(handler);
  }, quietly);
  assert.match(
    (await cli.run("explain", cli.server.url())).stdout,
    /next delivery retry[^]*its Retry-After/,
  );
  assert.equal(cli.server.requests.length, 2);
});

Deno.test("the metrics have few series, however many reasons there are", async () => {
  await using cli = setUp();
  const { reasons, stats } = await cli.withPoller(async (poller) => {
    await poller.add(Array.from({ length: 15 }, (_, index) => `http://feed.invalid/${index}`));
    await poller.pollDue(eachEntry((_, { url }) => Promise.reject(new Error(url))));
    return {
      ...await takeSurvey(poller, new AbortController().signal),
      stats: await poller.stats(),
    };
  }, { fetch: () => reply(200, {}, rss()), ...quietly });
  const series = metricsText(new Counters(), stats, reasons).match(/\{reason=.*/g);
  assert.deepEqual([series.length, series.at(-1)], [11, '{reason="other"} 5']);
});
