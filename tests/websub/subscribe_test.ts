import assert from "node:assert/strict";
import { createClient } from "../../fetch/request_path.ts";
import { ArgumentError, openStore, Poller } from "../../mod.ts";
import { askHub } from "../../poller/websub/_hub_request.ts";
import { DAY, delay, HOUR, MINUTE, NOON, SECOND, tempFolder, until } from "../_helpers.ts";
import { redirect, reply, rss } from "../_server.ts";
import { FEED, HUB, links, proven, setUp, subscribed } from "./_set_up.ts";

/** So that days pass in few polls. */
const SELDOM = { minAge: 7 * DAY };
const minutesOf = ({ requests }) => requests.map(({ time }) => (time - NOON) / MINUTE);

Deno.test("the round that first reads a feed subscribes to it, with a secret", async () => {
  await using rig = await subscribed({ userAgent: "Reader/1" });
  const [request] = rig.hub.active.values();
  assert.deepEqual(
    [request.method, request.mode, request.topic, request.lease_seconds],
    ["POST", "subscribe", FEED, "864000"],
  );
  assert.equal(request.headers["content-type"], "application/x-www-form-urlencoded");
  assert.equal(request.headers["user-agent"], "Reader/1");
  assert.match(request.callback, /^https:\/\/me\.example\/push\?feedclock=[\w-]{32}$/);
  assert.match(request.secret, /^[\da-f]{64}$/);
  await rig.runFor(HOUR);
  assert.equal(rig.hub.requests.length, 1);
});

Deno.test("a subscription that is made while a claim is under way is sent in the same round", async () => {
  await using whole = await openStore(":memory:");
  const [foundNothing, made] = [Promise.withResolvers(), Promise.withResolvers()];
  const store = {
    ...whole,
    async claimFeeds(request) {
      const rows = await whole.claimFeeds(request);
      if (rows.length > 0) return rows;
      foundNothing.resolve();
      return await made.promise.then(() => delay(20)).then(() => rows);
    },
    writeFeedPair: (...writes) => whole.writeFeedPair(...writes).finally(made.resolve),
  };
  await using rig = await setUp({ store });
  rig.site.answer = () => foundNothing.promise;
  await rig.poll();
  assert.equal(rig.hub.active.size, 1);
});

Deno.test("the hub and topic come from Link headers first, and then from the feed", async () => {
  const other = "https://blog.example/other";
  const youTube = "https://www.youtube.com/feeds/videos.xml?channel_id=UC_x5-1";
  const json = { version: "https://jsonfeed.org/version/1.1", title: "", items: [] };
  const cases = [
    [{ link: `<${HUB}a>; rel="hub", <${other}>; rel="self"` }, `${HUB}a`, other],
    [{ link: `<${HUB}a>; REL=Hub` }, `${HUB}a`, FEED],
    [{ link: `</other>; rel="alternate self"` }, HUB, other],
    [{ link: `<${HUB}a>; title="x, y; rel=hub"; rel=next` }, HUB, FEED],
    [{ link: `<mailto:a@b.example>; rel=hub` }, HUB, FEED],
    [{ body: rss([], links("http://hub.example/", "") + links(`${HUB}b`)) }, `${HUB}b`, FEED],
    [
      { body: JSON.stringify({ ...json, feed_url: other, hubs: [{ type: "WebSub", url: HUB }] }) },
      HUB,
      other,
    ],
    [{ body: rss([], links(HUB, "")) }],
    [{ body: rss([], links("", FEED)) }],
    [
      { body: rss(), url: youTube },
      "https://pubsubhubbub.appspot.com/",
      youTube.replace("/feeds", "/xml/feeds"),
    ],
    [{ body: rss(), url: "https://www.youtube.com/feeds/videos.xml?playlist_id=PL1" }],
  ];
  for (const [{ link, body = rss([], links()), url = FEED }, ...expected] of cases) {
    const posts = [];
    const fetch = (to, init) => {
      if (init.method !== "POST") return reply(200, link ? { link } : {}, body);
      posts.push(
        String(to),
        new URLSearchParams(new TextDecoder().decode(init.body)).get("hub.topic"),
      );
      return reply(202);
    };
    await using store = await openStore(":memory:");
    const poller = new Poller({ store, fetch, webSub: { callbackUrl: "https://me.example/" } });
    await poller.add(url);
    await poller.pollDue(() => {});
    assert.deepEqual(posts, expected, link ?? body);
    assert.deepEqual((await Array.fromAsync(poller.list())).map((feed) => feed.url), [url]);
  }
});

Deno.test("a challenge is echoed once, for the pending request alone, and not as a page", async () => {
  await using rig = await setUp();
  const { hub } = rig;
  hub.verifiesAtOnce = false;
  await rig.poll();
  const wrong = [
    { mode: "unsubscribe" },
    { mode: undefined },
    { topic: `${FEED}/` },
    { topic: undefined },
    { mode: "denied", topic: "https://other.example/" },
    { challenge: undefined },
    { challenge: "x".repeat(2049) },
    { challenge: "MZ\0\x01" },
  ];
  for (const changes of wrong) {
    const { status, text } = await hub.verify(hub.last(), changes);
    assert.deepEqual([status, text], [404, ""], JSON.stringify(changes));
  }
  const callback = hub.last().callback.replace(/.{8}$/, "guessed1");
  assert.equal((await hub.verify({ ...hub.last(), callback })).status, 404);

  const challenge = "<script>é + &</script>";
  const { status, headers, text } = await hub.verify(hub.last(), { challenge });
  assert.deepEqual(
    [status, text, headers.get("content-type"), headers.get("x-content-type-options")],
    [200, challenge, "application/octet-stream", "nosniff"],
  );
  assert.equal((await hub.verify()).status, 404);
});

Deno.test("a hub may respell the escapes of a topic", async () => {
  await using rig = await setUp();
  rig.site.channel = links(HUB, "https://blog.example/%7Eann%2ffeed");
  rig.hub.verifiesAtOnce = false;
  await rig.poll();
  const verify = async (topic) => (await rig.hub.verify(undefined, { topic })).status;
  assert.equal(await verify("https://blog.example/~ann/feed"), 404);
  assert.equal(await verify("https://blog.example/~ann%2Ffeed"), 200);
});

Deno.test("a callback URL keeps its query, and a proxy may change its path", async () => {
  const callbackUrl = "https://me.example/apps/reader/push?a=b%20c&flag#top";
  await using rig = await subscribed({ webSub: { callbackUrl } });
  const [request] = rig.hub.active.values();
  assert.match(
    request.callback,
    /^https:\/\/me\.example\/apps\/reader\/push\?a=b%20c&flag&[\w=-]+$/,
  );
  await rig.hub.push({ ...request, callback: request.callback.replace("/apps/reader", "") });
  assert.equal((await rig.feed()).reason, "push");
  for (const webSub of [{}, null, { callbackUrl: "/push" }, { callbackUrl: "ftp://me.example/" }]) {
    assert.throws(() => rig.newPoller({ webSub }), ArgumentError);
  }
});

Deno.test("a subscription is verified, pushed to and renewed across restarts", async () => {
  using folder = tempFolder();
  let current = await openStore(`${folder.path}/feeds.db`);
  const store = new Proxy({}, { get: (_, name) => current[name]?.bind(current) });
  await using rig = await setUp({ store, ...SELDOM });
  const restart = async () => {
    await current.close();
    current = await openStore(`${folder.path}/feeds.db`);
    rig.poller = rig.newPoller({ store: current });
  };
  rig.hub.verifiesAtOnce = false;
  await rig.poll();
  await restart();
  assert.equal((await rig.hub.verify()).status, 200);
  await restart();
  rig.publish("2");
  await rig.hub.push();
  await restart();
  assert.deepEqual(await rig.poll(SECOND), ["2"]);
  await rig.poll(5 * DAY);
  assert.deepEqual(rig.hub.modes(), ["subscribe", "subscribe"]);
  await current.close();
});

Deno.test("two workers subscribe and renew each feed once, each with its own callback and secret", async () => {
  await using rig = await setUp(SELDOM);
  rig.site.answer = ({ path }) => reply(200, {}, rss(["1"], links(HUB, path)));
  await rig.poller.add(Array.from({ length: 19 }, (_, index) => `${FEED}/${index}`));
  const workers = [rig.newPoller(), rig.newPoller()];
  for (const expected of [20, 40]) {
    await Promise.all(workers.map((worker) => rig.poll(0, worker)));
    assert.deepEqual([rig.hub.requests.length, rig.hub.active.size], [expected, 20]);
    rig.clock.time += 5 * DAY;
  }
  for (const field of ["topic", "callback", "secret"]) {
    assert.equal(new Set(rig.hub.requests.map((request) => request[field])).size, 20);
  }
});

Deno.test("a store with no optional members will do", async () => {
  await using whole = await openStore(":memory:");
  const { takeTurns: _, getNote: _get, setNote: _set, ...store } = whole;
  await using rig = await proven({ store });
  assert.equal((await rig.feed()).reason, "websub");
  await rig.poller.remove(FEED);
  await rig.poll();
  assert.deepEqual([rig.hub.active.size, await rig.rows()], [0, 0]);
});

Deno.test("run subscribes, polls on a push to another poller, and unsubscribes", async () => {
  await using rig = await setUp({ now: undefined });
  const [stopper, ids, worker] = [new AbortController(), [], rig.newPoller()];
  const handler = ({ entries = [] }) => void ids.push(...entries.map(({ id }) => id));
  const running = worker.run(handler, { signal: stopper.signal });
  await until(() => rig.hub.active.size === 1);
  rig.publish("2");
  await rig.hub.push();
  await until(() => ids.includes("2"));
  await worker.remove(FEED);
  await until(() => rig.hub.active.size === 0);
  stopper.abort();
  await running;
  assert.deepEqual(ids, ["1", "2"]);
});

Deno.test("a lease is renewed at its middle, within bounds", async () => {
  const cases = [[7200, HOUR], [1, 30 * SECOND], [1e12, 15 * DAY], [undefined, DAY / 2], [
    "soon",
    DAY / 2,
  ]];
  for (const [seconds, wait] of cases) {
    await using rig = await setUp(SELDOM);
    rig.hub.leaseSeconds = seconds;
    await rig.runFor(2 * wait);
    assert.deepEqual(minutesOf(rig.hub), [0, wait / MINUTE, 2 * wait / MINUTE]);
  }
});

Deno.test("a hub's redirect is followed with the same POST, unless it is unsafe or endless", async () => {
  const cases = [
    ...[301, 302, 307, 308].map((status) => [status, () => "https://hub2.example/new", 2, 1]),
    [307, () => "http://hub2.example/new", 1, 0],
    [307, (hub) => `https://${hub.server.host}/new`, 1, 0],
    [307, () => "/", 6, 0],
  ];
  for (const [status, location, requests, active] of cases) {
    await using rig = await setUp();
    const { hub } = rig;
    hub.intercept = ({ path }) => path === "/" ? redirect(status, location(hub)) : undefined;
    await rig.poll();
    assert.deepEqual([hub.requests.length, hub.active.size], [requests, active], location(hub));
    assert.deepEqual([hub.last().method, hub.last().secret], ["POST", hub.requests[0].secret]);
  }
});

Deno.test("after a denial the feed has its usual schedule, and the hub is left for four weeks", async () => {
  await using rig = await proven({ interval: HOUR });
  assert.equal((await rig.hub.deny()).status, 200);
  assert.equal((await rig.feed()).reason, "interval");
  assert.equal(await rig.hub.push(), 404);
  await rig.poller.update(FEED, { ...SELDOM, paused: false });
  await rig.runFor(28 * DAY - 1);
  assert.equal(rig.hub.requests.length, 1);
  await rig.runFor(1);
  assert.equal(rig.hub.requests.length, 2);
});

Deno.test("a hub that fails, refuses or never verifies is asked at doubling waits", async () => {
  for (const status of [500, 400, 202]) {
    await using rig = await setUp(SELDOM);
    rig.hub.intercept = () => reply(status);
    await rig.runFor(3 * DAY);
    assert.deepEqual(minutesOf(rig.hub), [0, 15, 45, 105, 225, 465, 945, 1905, 3345]);
    assert.equal((await rig.feed()).state, "active");
    rig.hub.intercept = () => undefined;
    await rig.runFor(DAY);
    assert.equal(rig.hub.active.size, 1);
  }
});

Deno.test("a hub's Retry-After holds for all its feeds, and for other pollers", async () => {
  await using rig = await setUp(SELDOM);
  rig.hub.intercept = () => reply(429, { "retry-after": "7200" });
  await rig.poll();
  rig.hub.intercept = () => undefined;
  rig.poller = rig.newPoller();
  await rig.poller.add(`${FEED}2`);
  await rig.runFor(DAY);
  assert.deepEqual(minutesOf(rig.hub), [0, 120, 120]);
});

Deno.test("a hub that hangs holds up no feed, and a stopped round leaves it to be asked again", async () => {
  await using rig = await setUp();
  const stopper = new AbortController();
  rig.hub.intercept = () => rig.hub.server.closing.then(() => reply(202));
  const running = rig.poller.run(() => {}, { signal: stopper.signal });
  await until(() => rig.hub.requests.length === 1);
  await rig.poller.add(`${FEED}2`);
  await until(() => rig.hub.requests.length === 2);
  stopper.abort();
  await running;
  rig.hub.intercept = () => undefined;
  await rig.poll(15 * MINUTE);
  assert.equal(rig.hub.active.size, 2);
});

const poll = (change) => async (rig) => {
  change(rig.site);
  await rig.poller.refresh(FEED);
};
for (
  const [what, change] of Object.entries({
    "is removed": ({ poller }) => poller.remove(FEED),
    "is paused": ({ poller }) => poller.update(FEED, { paused: true }),
    "gets a credential": ({ poller }) => poller.update(FEED, { headers: { "x-key": "k" } }),
    "is moved to a URL with a password": ({ poller }) =>
      poller.move(FEED, "https://ann:pw@blog.example/feed"),
    "is moved and removed": async ({ poller }) => {
      await poller.move(FEED, `${FEED}2`);
      await poller.remove(`${FEED}2`);
    },
    "is gone": poll((site) => site.answer = () => reply(410)),
    "drops its hub": poll((site) => site.channel = ""),
  })
) {
  Deno.test(`the next round unsubscribes a feed that ${what}`, async () => {
    await using rig = await proven();
    await change(rig);
    await rig.poll(MINUTE);
    assert.deepEqual([rig.hub.active.size, await rig.rows()], [0, 0]);
    assert.notEqual((await rig.feed())?.reason, "websub");
    await rig.poll(10 * DAY);
    assert.deepEqual(rig.hub.modes(), ["subscribe", "unsubscribe"]);
    assert.equal(await rig.hub.push(rig.hub.requests[0]), 404);
  });
}

Deno.test("a feed that is resumed subscribes again, and its hub must prove itself again", async () => {
  await using rig = await proven();
  for (const paused of [true, false]) {
    await rig.poller.update(FEED, { paused });
    await rig.runFor(HOUR);
  }
  assert.deepEqual(rig.hub.modes(), ["subscribe", "unsubscribe", "subscribe"]);
  assert.notEqual((await rig.feed()).reason, "websub");
});

Deno.test("a feed that is removed before the hub verifies it does not confirm", async () => {
  await using rig = await setUp();
  rig.hub.verifiesAtOnce = false;
  await rig.poll();
  await rig.poller.remove(FEED);
  assert.equal((await rig.hub.verify()).status, 404);
  await rig.runFor(30 * DAY);
  assert.deepEqual(rig.hub.modes(), ["subscribe", "unsubscribe", "unsubscribe", "unsubscribe"]);
  assert.equal(await rig.rows(), 0);
});

Deno.test("a new hub or topic replaces the subscription, and is not trusted yet", async () => {
  for (const [hub, topic] of [[`${HUB}new`, FEED], [HUB, `${FEED}.xml`]]) {
    await using rig = await proven();
    rig.site.channel = links(hub, topic);
    await rig.poll(DAY + HOUR);
    const active = [...rig.hub.active.values()].map(({ path, topic }) => [path, topic]);
    assert.deepEqual(active, [[new URL(hub).pathname, topic]]);
    assert.equal(await rig.rows(), 1);
    assert.notEqual((await rig.feed()).reason, "websub");
  }
});

Deno.test("a subscription follows its feed when that moves", async () => {
  const moves = [
    ({ poller }) => poller.move(FEED, `${FEED}2`),
    poll((site) => site.answer = ({ path }) => path === "/feed" ? redirect(301, "/feed2") : null),
  ];
  for (const move of moves) {
    await using rig = await subscribed(SELDOM);
    await move(rig);
    await rig.runFor(6 * DAY);
    rig.publish("2");
    await rig.hub.push();
    assert.deepEqual([await rig.poll(), (await rig.feed()).url], [["2"], `${FEED}2`]);
    assert.deepEqual(rig.hub.modes(), ["subscribe", "subscribe"]);
  }
});

Deno.test("a feed with credentials is never announced", async () => {
  const cases = [
    [{ feed: "https://ann:pw@blog.example/feed" }],
    [{ feed: "https://token@blog.example/feed" }],
    [{ headers: { authorization: "Bearer t" } }],
    [{}, ({ poller }) => poller.update(FEED, { headers: { Cookie: "a=b" } })],
    [{}, ({ site }) => site.channel = links(HUB, "https://ann:pw@blog.example/feed")],
  ];
  for (const [options, prepare] of cases) {
    await using rig = await setUp(options);
    await prepare?.(rig);
    assert.deepEqual([await rig.poll(), rig.hub.requests, await rig.rows()], [["1"], [], 0]);
  }
});

Deno.test("a private hub is used only by a private feed, and an http hub gets no secret", async () => {
  for (const name of ["localhost", "127.0.0.1", "127.1", "[::1]", "10.0.0.1"]) {
    await using rig = await setUp();
    rig.site.channel = links(`http://${name}/`);
    await rig.poll();
    assert.deepEqual([...rig.hosts], ["blog.example"]);
  }
  await using rig = await setUp({ feed: "http://localhost/feed" });
  rig.site.channel = links(rig.hub.server.url());
  await rig.poll();
  assert.deepEqual([rig.hub.active.size, rig.hub.last().secret], [1, undefined]);
  await rig.hub.push();
  assert.equal((await rig.feed()).reason, "push");
});

Deno.test("publicOnly refuses a hub whose name has a private address", async () => {
  for (const [publicOnly, expected] of [[true, 0], [false, 1]]) {
    let posts = 0;
    const fetch = () => (posts++, reply(202));
    const client = { ...createClient({ publicOnly, fetch }), resolve: () => ["127.0.0.1"] };
    const subscription = { feed: FEED, hub: HUB, topic: FEED, pending: "subscribe" };
    await askHub(client, subscription, new AbortController().signal);
    assert.equal(posts, expected);
  }
});

Deno.test("a subscription is not among the feeds that are listed, counted or polled", async () => {
  await using rig = await subscribed(SELDOM);
  const { poller, clock } = rig;
  clock.time += 6 * DAY;
  const urls = async (feeds) => (await Array.fromAsync(feeds)).map(({ url }) => url);
  assert.equal(await rig.rows(), 1);
  assert.deepEqual(await urls(poller.list()), [FEED]);
  assert.deepEqual(await urls(poller.forecast({ until: clock.time + DAY })), [FEED]);
  const { feeds, overdue } = await poller.stats();
  assert.deepEqual([feeds, overdue], [1, 0]);
  assert.equal((await poller.pollDue(assert.fail)).polled, 0);
  assert.equal(rig.hub.requests.length, 2);
});

Deno.test("a poller without webSub leaves subscriptions to others, until they are abandoned", async () => {
  await using rig = await subscribed(SELDOM);
  const plain = rig.newPoller({ webSub: undefined });
  await rig.poll(6 * DAY, plain);
  assert.equal(rig.hub.requests.length, 1);
  await rig.poll();
  assert.equal(rig.hub.requests.length, 2);
  await rig.poll(41 * DAY, plain);
  assert.equal(await rig.rows(), 0);
  await rig.poll(8 * DAY);
  assert.equal(rig.hub.requests.length, 3);
});
