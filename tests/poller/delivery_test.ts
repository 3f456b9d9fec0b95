import assert from "node:assert/strict";
import { Poller } from "../../mod.ts";
import { DAY, MINUTE } from "../_helpers.ts";
import { conditional, reply, rss } from "../_server.ts";
import { setUp } from "./_set_up.ts";

const range = (from, to) => Array.from({ length: to - from }, (_, n) => String(from + n));

Deno.test("an update carries the feed, its body and only the new entries", async () => {
  let body = rss(["1", "2"]);
  await using rig = await setUp(() => reply(200, { "content-type": "text/xml" }, body));
  assert.deepEqual(await rig.poll(), ["updated / 1 2"]);
  body = rss(["3", "1"]);
  rig.clock.time += DAY;
  let event;
  const summary = await rig.newPoller().pollDue((given) => event = given);
  assert.deepEqual([event.entries.map(({ id }) => id), event.feed.entries.length], [["3"], 2]);
  assert.deepEqual([new TextDecoder().decode(event.body), event.contentType], [body, "text/xml"]);
  assert.deepEqual([summary.polled, summary.updated, summary.entries], [1, 1, 1]);
  assert.deepEqual(await rig.pollNext(), ["unchanged /"]);
});

Deno.test("an entry that drops out and returns is not delivered again", async () => {
  const bodies = [["1", "2"], [], range(100, 600), range(600, 1100), ["2", "9", "1"]].map((ids) =>
    rss(ids)
  );
  await using rig = await setUp(() => reply(200, {}, bodies.shift()));
  while (bodies.length > 1) await rig.pollNext();
  assert.deepEqual(await rig.pollNext(), ["updated / 9"]);
});

Deno.test("a podcast of 10,000 episodes delivers only its new one", async () => {
  let count = 10_000;
  await using rig = await setUp(() => reply(200, {}, rss(range(0, count++))));
  assert.equal((await rig.poller.pollDue(() => {})).entries, 10_000);
  assert.deepEqual(await rig.pollNext(), ["updated / 10000"]);
});

Deno.test("a 200 that is no feed is a failure, and leaves the validators alone", async () => {
  await using rig = await setUp((request) => conditional(request, rss(), '"1"'));
  await rig.poll();
  const parked = '<html><link rel="alternate" type="application/rss+xml" href="/ads"></html>';
  rig.server.handler = () => reply(200, { etag: '"parked"' }, parked);
  assert.deepEqual(await rig.pollNext(), ["failed / not-a-feed"]);
  await rig.pollNext();
  assert.deepEqual(rig.server.paths(), ["/", "/", "/"]);
  assert.equal(rig.server.last().headers["if-none-match"], '"1"');
});

Deno.test("a 304 to a request with no validators is a failure", async () => {
  await using rig = await setUp(() => reply(304));
  assert.deepEqual(await rig.poll(), ["failed / http"]);
});

Deno.test("a handler that throws is reported, and its entries come again", async () => {
  const answer = (request) => conditional(request, rss(), '"1"');
  const reported = [];
  const onError = (error, { url }) => reported.push({ url, error });
  await using rig = await setUp(answer, { onError }, ["/", "/b"]);
  const error = new Error("no room");
  const summary = await rig.poller.pollDue(({ url }) => url.endsWith("b") || Promise.reject(error));
  assert.deepEqual(reported, [{ url: rig.server.url(), error }]);
  assert.deepEqual([summary.errors, summary.failed, summary.entries], [reported, 1, 1]);
  assert.deepEqual((await rig.feed()).lastError, {
    code: "handler",
    message: "The handler threw: no room",
  });
  assert.ok(await rig.wait() >= 15 * MINUTE);
  assert.deepEqual(await rig.pollNext(), ["updated / 1"]);
});

Deno.test("with no onError the console is told, without the password", async () => {
  await using rig = await setUp(() => reply(200, {}, rss()), {}, []);
  await rig.poller.add(`http://u:s3cret@${rig.server.host}/`);
  const { error: log } = console;
  const logged = [];
  console.error = (...words) => logged.push(words.join(" "));
  await rig.poller.pollDue(() => Promise.reject("oops")).finally(() => console.error = log);
  assert.match(logged.join(), /u:\*\*\*@.*oops/);
});

Deno.test("a 410 is gone until it is revived", async () => {
  await using rig = await setUp(() => reply(410));
  assert.deepEqual(await rig.poll(), ["gone /"]);
  rig.clock.time += 1000 * DAY;
  assert.equal(await rig.poller.add(rig.server.url()), 0);
  assert.deepEqual([await rig.poll(), (await rig.feed()).state], [[], "gone"]);
  rig.server.handler = () => reply(200, {}, rss());
  assert.equal(await rig.poller.revive(rig.server.url()), 1);
  assert.deepEqual(await rig.poll(), ["updated / 1"]);
  assert.equal(await rig.poller.revive(rig.server.url()), 0);
});

Deno.test("a feed removed during its poll stays removed", async () => {
  await using rig = await setUp(() => reply(200, {}, rss()), { concurrency: 1 }, [
    "/a",
    "/b",
    "/c",
  ]);
  await rig.poller.pollDue(async ({ url }) => {
    if (!url.endsWith("a")) return;
    await rig.newPoller().remove(url);
    await rig.poller.remove(rig.server.url("/b"));
  });
  assert.deepEqual([await rig.paths(), rig.server.paths()], [["/c"], ["/a", "/c"]]);
});

Deno.test("adding is silent, takes each URL once, and is all or nothing", async () => {
  await using rig = await setUp(() => reply(200), {}, []);
  const { poller, server } = rig;
  await assert.rejects(poller.add([server.url("/a"), "ftp://u:s3cret@h/"]), {
    code: "invalid-url",
    message: /ftp:\/\/u:\*\*\*@h/,
  });
  const urls = [server.url("/a#x"), new URL(server.url("/a")), {
    url: server.url("/b"),
    title: "B",
  }];
  assert.deepEqual([await poller.add(urls), await poller.add(new Set(urls))], [2, 0]);
  assert.deepEqual(await rig.feed("/b"), {
    url: server.url("/b"),
    title: "B",
    state: "active",
    nextPoll: new Date(rig.clock.time),
    reason: "new",
    hints: {},
    failures: 0,
    freshness: 0,
  });
  assert.deepEqual([await poller.remove(urls), await poller.remove(urls), server.requests], [
    2,
    0,
    [],
  ]);
});

Deno.test("a damaged record heals without delivering anything twice", async () => {
  await using rig = await setUp(() => reply(200, {}, rss()));
  await rig.poll();
  const { url, ...row } = await rig.store.getFeed(rig.server.url());
  await rig.store.writeFeeds([{
    url,
    expect: row.stamp,
    row: { ...row, record: row.record.slice(3) },
  }]);
  rig.clock.time += DAY;
  assert.deepEqual(await rig.poll(), ["updated /"]);
});

for (
  const [options, message] of [
    [{ store: undefined }, /store must be an open store/],
    [{ concurrency: 0 }, /concurrency must be a whole number, 1 or more, not 0/],
    [{ minAge: 2, maxAge: 1 }, /minAge must be at most maxAge/],
    [{ eagerness: 0 }, /eagerness/],
    [{ hostGap: -1 }, /hostGap/],
    [{ lease: NaN }, /lease/],
    [{ interval: "1h" }, /interval/],
  ]
) {
  Deno.test(`a bad ${Object.keys(options)} is refused`, () => {
    const store = { claimFeeds() {} };
    assert.throws(() => new Poller({ store, ...options }), { code: "invalid-option", message });
  });
}

Deno.test("no answer can make a record too large for its store", async () => {
  const long = '"\\\xff'.repeat(1365);
  const hints = `<sy:updateBase>2000-01-01T00:00:00.${"1".repeat(70_000)}Z</sy:updateBase>` +
    `<skipHours>${"<hour>1</hour>".repeat(50_000)}</skipHours>`;
  const body = rss(["1"], hints).replace("Test", "😀".repeat(50_000));
  await using rig = await setUp(() => reply(200, { etag: long, "last-modified": long }, body), {
    onError() {},
  }, [`/${"x".repeat(8000)}`]);
  await rig.poll();
  rig.clock.time += 9 * DAY;
  await rig.poller.pollDue(() => Promise.reject("\0".repeat(99_999)));
  const [{ record, leased }] = await Array.fromAsync(rig.store.listFeeds());
  assert.ok(!leased && record.length > 16_000 && record.length <= 32_768, `${record.length}`);
});

Deno.test("a body that the connection may have cut off is asked for whole again", async () => {
  const whole = rss(["1", "2"]);
  const bodies = [whole.slice(0, whole.lastIndexOf("<item>")), whole];
  const fetch = (_url, { headers }) => conditional({ headers }, bodies.shift(), '"1"');
  await using rig = await setUp(undefined, { fetch });
  assert.deepEqual([await rig.poll(), await rig.pollNext(), await rig.pollNext()], [
    ["updated / 1"],
    ["updated / 2"],
    ["unchanged /"],
  ]);
});
