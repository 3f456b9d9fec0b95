import assert from "node:assert/strict";
import { DAY, delay, HOUR, MINUTE, NOON, until } from "../_helpers.ts";
import { redirect, reply, rss, serve } from "../_server.ts";
import { describe, running, setUp, setUpHosts, times } from "./_set_up.ts";

const feed = () => reply(200, {}, rss());
const SETTINGS = { name: "Mine", data: { channel: [7, null] }, interval: HOUR, maxAge: Infinity };

Deno.test("settings, folder and site come back from get, list and every event", async () => {
  await using rig = await setUp(
    ({ path }) => path === "/" ? redirect(301, "/new") : feed(),
    {},
    [],
  );
  const given = { folder: ["News", "Local"], siteUrl: "https://example.com/", settings: SETTINGS };
  await rig.poller.add({ url: rig.server.url(), ...given });
  assert.equal(await rig.poller.add({ url: rig.server.url(), settings: { name: "Other" } }), 0);
  const events = [];
  await rig.poller.pollDue((event) => {
    events.push([event.type, structuredClone(event.settings)]);
    event.settings.data.channel.length = 0;
  });
  assert.deepEqual(events, [["moved", SETTINGS], ["updated", SETTINGS]]);
  const [{ folder, siteUrl, settings, title }] = await Array.fromAsync(rig.poller.list());
  assert.deepEqual({ folder, siteUrl, settings, title }, { ...given, title: "Test" });
});

Deno.test("update merges, null clears, and the next poll moves at once", async () => {
  await using rig = await setUp(feed, { interval: 10 * HOUR });
  const url = rig.server.url();
  await rig.poll();
  rig.clock.time += 2 * HOUR;
  assert.equal(
    await rig.poller.update([url, rig.server.url("/none")], { name: "A", folder: ["F"] }),
    1,
  );
  assert.deepEqual(await rig.poll(), []);
  await rig.poller.update(url, { settings: { interval: HOUR } });
  assert.deepEqual((await rig.feed()).settings, { name: "A", interval: HOUR });
  assert.deepEqual(await rig.poll(), ["unchanged /"]);
  await rig.poller.update(url, { settings: { interval: null, name: null }, folder: null });
  const { settings, folder } = await rig.feed();
  assert.deepEqual([settings, folder], [{}, undefined]);
  assert.ok(await rig.wait() >= 10 * HOUR);
});

const circle = {};
circle.self = circle;
for (
  const [settings, message] of [
    [{ interval: "1h" }, /interval must be/],
    [{ intervall: 1 }, /one of name, .*not "intervall"/],
    [{ minAge: 3 * DAY }, /minAge must be at most maxAge/],
    [{ hintPolicy: "lax" }, /hintPolicy/],
    [{ data: "x".repeat(8191) }, /data must be at most 8192 bytes as JSON, not 8193/],
    [{ data: { at: new Map() } }, /data must be made of plain objects/],
    [{ data: circle }, /contain itself/],
    [{ headers: { "x-key": "s3cret\r\nx: y" } }, /^(?!.*s3cret)headers must be valid/],
    [{ paused: 1 }, /paused must be true or false/],
  ]
) {
  Deno.test(`a bad setting changes no feed: ${message.source}`, async () => {
    await using rig = await setUp(feed, {}, times(300, (n) => `/${n}`));
    const urls = times(300, (n) => rig.server.url(`/${n}`));
    await rig.poller.update(urls[0], { maxAge: DAY });
    await assert.rejects(rig.poller.update(urls, { settings: { name: "A", ...settings } }), {
      code: "invalid-option",
      message,
    });
    const bad = { url: rig.server.url("/z"), settings: { maxAge: DAY, ...settings } };
    await assert.rejects(rig.poller.add([rig.server.url("/a"), bad]), { message });
    const feeds = await Array.fromAsync(rig.poller.list());
    assert.deepEqual([feeds.length, feeds.filter(({ settings }) => settings.name)], [300, []]);
  });
}

Deno.test("the largest settings and the largest answer fit in one record", async () => {
  const long = '"\\\xff'.repeat(1365);
  const link = (rel) => `<https://example.com/${"x".repeat(1970)}>; rel=${rel}`;
  const headers = { etag: long, "last-modified": long, link: `${link("hub")}, ${link("self")}` };
  const body = rss().replace("Test", "😀".repeat(999));
  await using rig = await setUp(() => reply(200, headers, body), { onError() {} });
  const settings = {
    name: "\0".repeat(200),
    data: "x".repeat(8190),
    headers: { a: "x".repeat(8180) },
  };
  const change = { settings, folder: ["x".repeat(2040)], siteUrl: "x".repeat(1990) };
  await rig.poller.update(rig.server.url(), change);
  await rig.poll();
  rig.clock.time += 9 * DAY;
  await rig.poller.pollDue(() => Promise.reject("\0".repeat(99_999)));
  assert.ok((await rig.store.getFeed(rig.server.url())).record.length <= 32_768);
  assert.deepEqual((await rig.feed()).settings, settings);
});

for (const who of ["its handler", "another poller"]) {
  const editor = (rig) => who === "its handler" ? rig.poller : rig.newPoller();

  Deno.test(`an update by ${who} during a poll is kept, and so is the poll`, async () => {
    await using rig = await setUp(feed, { interval: HOUR });
    await rig.poller.pollDue(async ({ url }) => {
      await editor(rig).update(url, { name: "A" });
      await editor(rig).update(url, { interval: 5 * HOUR });
    });
    assert.deepEqual((await rig.feed()).settings, { name: "A", interval: 5 * HOUR });
    assert.ok(await rig.wait() >= 5 * HOUR);
    assert.deepEqual(await rig.pollNext(), ["unchanged /"]);
  });

  Deno.test(`a refresh by ${who} during a poll brings one more poll`, async () => {
    await using rig = await setUp(feed);
    assert.equal((await rig.poller.pollDue(({ url }) => editor(rig).refresh(url))).polled, 1);
    assert.deepEqual([await rig.poll(), await rig.poll()], [["unchanged /"], []]);
  });

  Deno.test(`a move by ${who} onto another feed keeps the memory of both`, async () => {
    const routes = { "/a": ["a"], "/b": ["b"] };
    await using rig = await setUp(({ path }) => reply(200, {}, rss(routes[path])), {}, ["/b"]);
    await rig.poll();
    await rig.poller.add(rig.server.url("/a"));
    await rig.poller.pollDue(({ url }) => editor(rig).move(url, rig.server.url("/b")));
    routes["/b"] = ["new", "a", "b"];
    assert.deepEqual(await rig.poll(), ["updated /b new"]);
  });

  for (const status of [301, 410, 500]) {
    Deno.test(`a move by ${who} outranks the ${status} that is being handled`, async () => {
      await using rig = await setUp(({ path }) =>
        path === "/" ? redirect(status, "/theirs") : feed()
      );
      await rig.poller.pollDue(({ url }) => editor(rig).move(url, rig.server.url("/mine")));
      assert.equal((await rig.feed()).state, "active");
      assert.deepEqual(await rig.poll(), ["updated /mine 1"]);
    });
  }

  Deno.test(`a move by ${who} during a poll repeats no entry`, async () => {
    await using rig = await setUp(({ path }) => reply(200, {}, rss(path === "/" ? [1] : [2, 1])));
    await rig.poller.pollDue(({ url }) => editor(rig).move(url, rig.server.url("/new")));
    assert.deepEqual([await rig.poll(), await rig.paths()], [["updated /new 2"], ["/new"]]);
  });
}

Deno.test("a paused feed is never polled, and forgets nothing", async () => {
  const items = [1];
  await using rig = await setUp(() => reply(200, {}, rss(items)));
  await rig.poll();
  await rig.poller.update(rig.server.url(), { paused: true });
  rig.clock.time += 99 * DAY;
  items.unshift(2);
  assert.deepEqual([await rig.poller.refresh(rig.server.url()), await rig.poll()], [0, []]);
  const [{ state, reason }, { paused, overdue }] = [await rig.feed(), await rig.poller.stats()];
  assert.deepEqual([state, reason, paused, overdue], ["paused", "paused", 1, 0]);
  await rig.poller.update(rig.server.url(), { paused: false });
  assert.deepEqual(await rig.poll(), ["updated / 2"]);
});

Deno.test("a feed that moves onto a paused one is still polled", async () => {
  await using rig = await setUp(({ path }) => path === "/" ? redirect(301, "/b") : feed());
  await rig.poller.add({ url: rig.server.url("/b"), settings: { paused: true } });
  await rig.poll();
  assert.equal((await rig.feed()).state, "active");
});

Deno.test("a feed that is paused while it waits in the queue is not sent", async () => {
  await using rig = await setUp(feed, { concurrency: 1 }, ["/a", "/b"]);
  await rig.poller.pollDue(() => rig.poller.update(rig.server.url("/b"), { paused: true }));
  assert.deepEqual(rig.server.paths(), ["/a"]);
});

Deno.test("a pause by another process stops a feed that has waited long in the queue", async () => {
  await using rig = await setUp(feed, { hostGap: 1100 }, ["/a", "/b"]);
  await rig.poller.pollDue(() => rig.newPoller().update(rig.server.url("/b"), { paused: true }));
  assert.deepEqual(rig.server.paths(), ["/a"]);
});

Deno.test("a refresh during a 410 does not revive the feed", async () => {
  await using rig = await setUp(() => reply(410));
  await rig.poller.pollDue(({ url }) => rig.poller.refresh(url));
  assert.deepEqual([(await rig.feed()).state, await rig.poll()], ["gone", []]);
});

Deno.test("new headers are tried at once on a failing feed", async () => {
  await using rig = await setUp(({ headers }) => headers["x-key"] ? feed() : reply(401));
  const pollWith = (headers) =>
    rig.poller.update(rig.server.url(), { headers }).then(() => rig.poll());
  assert.deepEqual([await pollWith({ a: "1" }), await pollWith({ a: "1" })], [
    ["failed / http"],
    [],
  ]);
  assert.deepEqual(await pollWith({ "x-key": "k" }), ["updated / 1"]);
});

Deno.test("no later update sends headers to where a publisher has moved the feed", async () => {
  await using other = serve(feed);
  await using rig = await setUp(() => redirect(301, other.url()));
  await rig.poller.update(rig.server.url(), { headers: { "x-key": "old" } });
  await rig.poll();
  await rig.poller.update(other.url(), { settings: { ...(await rig.feed()).settings, name: "A" } });
  await rig.pollNext();
  await rig.poller.update(rig.server.url(), { headers: { "x-key": "new" } });
  await rig.pollNext();
  assert.deepEqual(other.requests.map(({ headers }) => headers["x-key"]), [
    undefined,
    undefined,
    undefined,
  ]);
});

Deno.test("what a handler throws after the budget has run out is reported", async () => {
  await using rig = await setUp(undefined, { fetch: feed, onError() {} });
  const { errors } = await rig.poller.pollDue(() => delay(600).then(assert.fail), { budget: 500 });
  assert.deepEqual([errors.length, (await rig.feed()).reason], [1, "backoff"]);
});

Deno.test("refresh overrides the schedule, but not Retry-After or a host's pause", async () => {
  const skip = "<ttl>600</ttl><skipHours><hour>12</hour></skipHours>";
  const answers = {
    "a.example": () => reply(200, { "cache-control": "max-age=99999" }, rss([], skip)),
    "b.example": () => reply(500),
    "c.example": () => reply(503, { "retry-after": "60" }),
    "d.example": () => reply(429),
  };
  const urls = Object.keys(answers).map((host) => `http://${host}/`);
  await using rig = await setUpHosts(({ host }) => answers[host](), {}, urls);
  await rig.poll();
  await using _run = running(rig.poller);
  assert.equal(await rig.poller.refresh(urls), 4);
  await until(async () => rig.asked.length === 6 && (await rig.poller.stats()).leased === 0);
  assert.deepEqual(rig.asked.slice(4).sort(), urls.slice(0, 2));
  const waiting = await Promise.all(urls.slice(2).map((url) => rig.poller.get(url)));
  assert.deepEqual(waiting.map(({ nextPoll }) => nextPoll - NOON), [MINUTE, 15 * MINUTE]);
});

Deno.test("a feed that its user moves keeps its memory and settings, even if it had gone", async () => {
  await using rig = await setUp(feed);
  await rig.poller.update(rig.server.url(), { settings: SETTINGS, folder: ["F"] });
  await rig.poll();
  rig.server.handler = ({ path }) => path === "/" ? reply(410) : reply(200, {}, rss([2, 1]));
  await rig.pollNext();
  assert.equal(await rig.poller.move(rig.server.url("/none"), rig.server.url("/new")), false);
  assert.equal(await rig.poller.move(rig.server.url(), rig.server.url("/new")), true);
  assert.deepEqual(await rig.poll(), ["updated /new 2"]);
  const { settings, folder, state } = await rig.feed("/new");
  assert.deepEqual([settings, folder, state], [SETTINGS, ["F"], "active"]);
});

const page = (href) =>
  reply(200, {}, `<html><link rel="alternate" type="application/rss+xml" href="${href}">`);
const announcing = (href) =>
  reply(200, {}, rss([1], `<itunes:new-feed-url>${href}</itunes:new-feed-url>`));
for (
  const [way, answer] of Object.entries({
    "a temporary redirect": (to) => redirect(302, to),
    "a permanent redirect": (to) => redirect(301, to),
    "discovery": page,
    "an announced address": announcing,
    "the user's move": feed,
  })
) {
  Deno.test(`a feed's own headers do not reach another origin by ${way}`, async () => {
    await using other = serve(feed);
    await using rig = await setUp(({ path }) => path === "/" ? answer(other.url()) : feed(), {}, [
      "/",
      "/neighbour",
    ]);
    const headers = { "X-Key": "s3cret", "User-Agent": "s3cret" };
    await rig.poller.update(rig.server.url(), { headers });
    await rig.poll();
    if (answer === feed) await rig.poller.move(rig.server.url(), other.url());
    await rig.pollNext();
    const shown = ({ headers }) =>
      Object.values(headers).filter((value) => value === "s3cret").length;
    assert.deepEqual(rig.server.requests.slice(0, 2).map(shown).sort(), [0, 2]);
    assert.deepEqual(new Set(other.requests.map(shown)), new Set([0]));
    const { url, settings, headersWithheld = false } = await rig.feed();
    assert.deepEqual([settings, headersWithheld], [{ headers }, url === other.url()]);
  });
}

Deno.test("headers follow a feed from http to https, and can be set for a new origin", async () => {
  const keys = [];
  const answer = ({ protocol }, { headers }) => {
    keys.push(headers["x-key"]);
    return protocol === "http:" ? redirect(301, "https://a.example/") : feed();
  };
  const settings = { headers: { "x-key": "k" } };
  await using rig = await setUpHosts(answer, {}, { url: "http://a.example/", settings });
  await rig.cron(2 * DAY, DAY);
  await rig.poller.move("https://a.example/", "https://b.example/");
  await rig.poller.update("https://b.example/", settings);
  await rig.poll();
  assert.deepEqual(keys, ["k", "k", "k", "k"]);
});

for (
  const [headers, notices] of [[{ authorization: "k" }, ["shared-credentials"]], [
    { from: "k" },
    [],
  ]]
) {
  Deno.test(`the header ${Object.keys(headers)} for all feeds gives ${notices.length} notices`, async () => {
    await using rig = await setUpHosts(feed, { headers }, [
      "http://a.example/1",
      "http://a.example/2",
    ]);
    await rig.poll();
    assert.deepEqual(rig.notices, []);
    await rig.poller.add(["http://b.example/", "http://c.example/"]);
    await rig.poll();
    assert.deepEqual(rig.notices, notices);
  });
}

Deno.test("only polls the listed feeds that are due, and no others", async () => {
  await using rig = await setUp(feed, {}, times(80, (n) => `/${n}`));
  const only = times(60, (n) => rig.server.url(`/${n}`));
  assert.deepEqual(await rig.poll({ only: only[0] }), ["updated /0 1"]);
  assert.deepEqual(await rig.poll({ only: [] }), []);
  assert.equal((await rig.poll({ only: [...only, rig.server.url("/none")] })).length, 59);
  assert.equal((await rig.poll()).length, 20);
});

Deno.test("a budget gives a summary, and slow feeds do not starve the others", async () => {
  const answer = ({ path }, { closing }) => path.startsWith("/a") ? closing.then(feed) : feed();
  await using rig = await setUp(answer, { concurrency: 2 }, ["/a1", "/a2", "/b1", "/b2"]);
  const { polled, interrupted } = await rig.poller.pollDue(() => {}, { budget: 700 });
  assert.deepEqual([polled, interrupted, (await rig.feed("/a1")).state], [0, 2, "active"]);
  const [stopper, events] = [new AbortController(), []];
  const handler = (event) => events.push(describe(event)) === 2 && stopper.abort();
  await assert.rejects(rig.poller.pollDue(handler, stopper), { name: "AbortError" });
  assert.deepEqual(events.sort(), ["updated /b1 1", "updated /b2 1"]);
});

Deno.test("first marks a feed's first reading until that has been handled", async () => {
  const items = [];
  await using rig = await setUp(() => reply(200, {}, rss(items)), { onError() {} });
  const firsts = [];
  for (const id of [1, 2, 3]) {
    items.unshift(id);
    await rig.poller.pollDue(({ first }) => assert.ok(firsts.push(first) > 1));
    rig.clock.time += DAY;
  }
  assert.deepEqual(firsts, [true, true, false]);
});

Deno.test("an event gives the body as text, whatever its encoding", async () => {
  const text = `<?xml version="1.0" encoding="iso-8859-1"?>${rss(["é"])}`;
  await using rig = await setUp(() =>
    reply(200, {}, Uint8Array.from(text, (c) => c.charCodeAt(0)))
  );
  let event;
  await rig.poller.pollDue((given) => event = given);
  assert.equal(event.text, text);
});

Deno.test("a store of format 1 takes settings, backlogs and host rests", async () => {
  await using rig = await setUp(feed, { onError() {}, hostGap: 1 });
  const { takeTurns: _turns, getNote: _get, setNote: _set, ...store } = rig.store;
  store.pauseHost = ({ host, until, strikes }) => rig.store.pauseHost({ host, until, strikes });
  const poller = rig.newPoller({ store });
  await poller.pollDue(({ url }) => poller.update(url, { name: "A" }).then(assert.fail));
  const events = [];
  for (const answer of [reply(429), reply(200, {}, rss([2]))]) {
    rig.server.handler = () => answer;
    rig.clock.time += DAY;
    await poller.pollDue((event) => events.push(`${describe(event)} ${event.settings.name}`));
  }
  assert.deepEqual(events, ["failed / http A", "updated / 2 1 A"]);
});

Deno.test("stats counts states, lateness, resting hosts and errors", async () => {
  const urls = [200, 410, 429, 500, 500].map((status, n) => `http://h${n}.example/${status}`);
  const reports = [];
  const answer = ({ pathname }) => reply(+pathname.slice(1), { "retry-after": "0" }, rss());
  await using rig = await setUpHosts(answer, { onPoll: (report) => reports.push(report) }, urls);
  rig.clock.time += MINUTE;
  await rig.poll();
  await rig.poller.add("http://late.example/");
  rig.clock.time += MINUTE;
  assert.deepEqual(await rig.newPoller().stats(), {
    ...{ feeds: 6, active: 2, failing: 3, gone: 1, paused: 0, overdue: 1, leased: 0 },
    undelivered: 0,
    lateness: MINUTE,
    nextPoll: new Date(NOON + MINUTE),
    restingHosts: [{
      host: "h2.example",
      until: new Date(NOON + 16 * MINUTE),
      cause: "rate-limit",
    }],
    errors: [{ code: "http", httpStatus: 500, count: 2 }, {
      code: "http",
      httpStatus: 429,
      count: 1,
    }],
  });
  const { duration, ...report } = reports.find(({ result }) => result === "updated");
  assert.ok(duration > 0 && reports.length === 5);
  assert.deepEqual(report, {
    ...{ url: urls[0], result: "updated", lateness: MINUTE, bytes: rss().length },
    ...{ entries: 1, repeats: 0, gap: false },
  });
});
