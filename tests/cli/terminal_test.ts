import assert from "node:assert/strict";
import { describeNextPoll } from "../../cli/explain/_reasons.ts";
import { wrap } from "../../cli/terminal/_wrap.ts";
import { openStore, Poller } from "../../mod.ts";
import { DAY, HOUR, linesOf, until } from "../_helpers.ts";
import { reply, rss } from "../_server.ts";
import { setUp } from "./_set_up.ts";

const item = (time) => `<guid>${time}</guid><pubDate>${new Date(time).toUTCString()}</pubDate>`;
const series = (newest, gap, length) =>
  Array.from({ length }, (_, index) => item(newest - index * gap));

for (
  const [kind, items, expected] of [
    ["silent since 2016", series(Date.UTC(2016, 0), DAY, 20), "the one-day cap"],
    ["without dates", ["1"], "a first guess"],
    ["that is regular", series(Date.now() - HOUR, 6 * HOUR, 40), "its learned rhythm"],
  ]
) {
  Deno.test(`a feed ${kind} waits for ${expected}`, async () => {
    await using store = await openStore(":memory:");
    const poller = new Poller({ store, minAge: 0, fetch: () => reply(200, {}, rss(items)) });
    await poller.add("http://feed.invalid/");
    await poller.pollDue(() => {});
    assert.equal(describeNextPoll(await poller.get("http://feed.invalid/")), expected);
  });
}

Deno.test("explain claims no rhythm for a feed that has only failed, and shows scrolling out", async () => {
  const busy = rss(series(Date.now(), HOUR, 6));
  await using cli = setUp(({ path }) =>
    path === "/bad" ? reply(500) : reply(200, { "cache-control": "max-age=86400" }, busy)
  );
  await cli.withPoller(async (poller) => {
    await poller.add(cli.server.url("/bad"));
    await poller.pollDue(() => {});
  });
  const [failing, scrolling] = await Promise.all(
    ["/bad", "/busy"].map((path) => cli.run("explain", cli.server.url(path))),
  );
  assert.match(failing.stdout, /backing off/);
  assert.doesNotMatch(failing.stdout, /learned rhythm/);
  assert.match(scrolling.stdout, /UTC\n.* entries scroll out\n[^]*only its newest entries/);
});

Deno.test("a terminal's lines break between words, and a long word stays whole", () => {
  const terminal = { isTTY: true, columns: 10 };
  const hadTerm = Deno.env.get("TERM");
  Deno.env.set("TERM", "xterm");
  const lines = ["one two three", "a http://long.example/ b", "日本語 日本語"].map((text) =>
    wrap(text, terminal, { indent: "  " })
  );
  hadTerm === undefined ? Deno.env.delete("TERM") : Deno.env.set("TERM", hadTerm);
  assert.deepEqual(lines, [
    "  one two\n  three",
    "  a\n  http://long.example/\n  b",
    "  日本語\n  日本語",
  ]);
  assert.equal(wrap("one two three", { columns: 10 }), "one two three");
});

Deno.test({
  name: "in a terminal poll repeats its failures, and list has titles and totals",
  ignore: Deno.build.os !== "linux",
}, async () => {
  await using cli = setUp(({ path }) =>
    path === "/bad" ? reply(500) : reply(200, {}, rss(["Hello"]))
  );
  const polled = await cli.inTerminal(["poll", ...["/bad", "/good"].map(cli.server.url)]);
  assert.match(polled, /Hello\n[^]*1 failure:\n.*\/bad: The server answered/);
  const listed = await cli.inTerminal(["list", "--sort=next"]);
  assert.match(
    listed,
    /^STATE.*\nfailing[^]*\nactive .* Test\n +http\S+good\n2 feeds: 1 active, 1 failing\n$/,
  );
  assert.deepEqual(linesOf(listed).filter((line) => line.length > 60), []);
});

Deno.test("after a killed poll, the next says who holds the feeds and until when", async () => {
  await using cli = setUp((_, { closing }) => closing.then(() => reply(500)));
  const child = cli.spawn(["poll", ...["/a", "/b"].map(cli.server.url)]);
  await until(() => cli.server.requests.length);
  child.kill("SIGKILL");
  await child.output();
  assert.match(
    (await cli.run("poll")).stderr,
    /^Another process holds 2 feeds until [\d-]+ [\d:]+ UTC \(in \dm\).*\n.* 0 not yet due, 0 failed, 2 held by another/,
  );
});

Deno.test("poll says that one host's feeds will take long, and --budget ends it", async () => {
  await using cli = setUp(() => reply(200, {}, rss()));
  const urls = Array.from({ length: 5 }, (_, index) => cli.server.url(`/${index}`));
  const { code, stderr } = await cli.run("poll", ...urls, "--host-gap=10m", "--budget=200ms");
  assert.equal(code, 0);
  assert.match(stderr, /^5 feeds are due on 127\S+ .* about 50m\.\n.* [45] left for the next run/);
});

Deno.test("an idle watch says when the next poll is", async () => {
  await using cli = setUp(() => reply(200, {}, rss()));
  await using watch = cli.watch([cli.server.url(), "--interval=3h"]);
  assert.match(await watch.says(/The next poll is at .* UTC \((.*)\)/), /^in (2h59m|3h)/);
});
