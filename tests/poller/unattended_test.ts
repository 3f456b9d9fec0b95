import assert from "node:assert/strict";
import { StoreError } from "../../mod.ts";
import { DAY, HOUR, MINUTE, NOON, until } from "../_helpers.ts";
import { reply, rss } from "../_server.ts";
import { dated, describe, running, setUp, setUpHosts, times } from "./_set_up.ts";

const feed = () => reply(200, {}, rss());
const hosts = (count) => times(count, (n) => `http://h${n}.example/`);

for (const count of [3, 40]) {
  Deno.test(`after a long outage, cron polls all ${count} feeds within half an hour`, async () => {
    await using rig = await setUpHosts(feed, { interval: HOUR }, hosts(count));
    await rig.cron(HOUR, HOUR);
    rig.isOffline = true;
    await rig.cron(12 * HOUR, 15 * MINUTE);
    assert.ok(rig.asked.length - count <= 2 * count + 2 * 48, `${rig.asked.length} requests`);
    assert.deepEqual(rig.notices, ["offline"]);
    rig.isOffline = false;
    rig.asked.length = 0;
    await rig.cron(30 * MINUTE, 15 * MINUTE);
    assert.deepEqual([rig.asked.length, rig.notices], [count, ["offline", "online"]]);
    assert.equal((await rig.poller.stats()).active, count);
  });
}

Deno.test("a refresh during an outage does not put off the next probe", async () => {
  await using rig = await setUpHosts(feed, { interval: HOUR }, hosts(30));
  await rig.cron(2 * HOUR, 2 * HOUR);
  rig.isOffline = true;
  await rig.cron(2 * MINUTE, 2 * MINUTE);
  await rig.poller.refresh(hosts(30));
  await rig.cron(10 * MINUTE, 10 * MINUTE);
  rig.isOffline = false;
  await rig.cron(20 * MINUTE, 10 * MINUTE);
  assert.equal((await rig.poller.stats()).active, 30);
  assert.deepEqual(rig.notices, ["offline", "online"]);
});

Deno.test("an outage is noticed with new feeds on only three hosts", async () => {
  await using rig = await setUpHosts(feed, {}, hosts(3));
  rig.isOffline = true;
  await rig.cron(8 * HOUR, 15 * MINUTE);
  rig.isOffline = false;
  await rig.cron(30 * MINUTE, 15 * MINUTE);
  assert.equal((await rig.poller.stats()).active, 3);
});

Deno.test("dead hosts do not use up the probes of the network", async () => {
  let isOffline = false;
  const send = (url) =>
    isOffline || url.includes("dead") ? Promise.reject(new TypeError("no")) : feed();
  await using rig = await setUpHosts(feed, { fetch: send, interval: HOUR }, hosts(3));
  await rig.poll();
  isOffline = true;
  await rig.poller.add(times(30, (n) => `http://dead${n}.example/`));
  await rig.cron(2 * HOUR, 15 * MINUTE);
  isOffline = false;
  await rig.cron(15 * MINUTE, 15 * MINUTE);
  assert.equal((await rig.poller.stats()).active, 3);
});

for (const status of [200, 503]) {
  Deno.test(`the Retry-After of a ${status} holds when the handler is stopped`, async () => {
    await using rig = await setUp(() => reply(status, { "retry-after": "7200" }, rss()));
    const stopper = new AbortController();
    await rig.poller.run(() => (stopper.abort(), stopper.signal.throwIfAborted()), stopper);
    assert.ok(await rig.wait() >= 2 * HOUR);
  });
}

Deno.test("run polls what is due at the first probe after the network's return", async () => {
  await using rig = await setUpHosts(feed, { interval: HOUR }, hosts(20));
  await rig.poll();
  rig.isOffline = true;
  rig.clock.time += 2 * HOUR;
  await using _run = running(rig.poller);
  await until(() => rig.notices.length === 1);
  rig.isOffline = false;
  rig.clock.time += 20 * MINUTE;
  await until(async () => (await rig.poller.stats()).active === 20);
  assert.deepEqual(rig.notices, ["offline", "online"]);
});

Deno.test("dead hosts among live ones are no outage, and back off", async () => {
  const send = (url) => url.includes("live") ? feed() : Promise.reject(new TypeError("refused"));
  await using rig = await setUpHosts(feed, { fetch: send, interval: HOUR }, [
    ...hosts(30),
    "http://live.example/",
  ]);
  await rig.cron(12 * HOUR, 15 * MINUTE);
  const dead = await Promise.all(hosts(30).map((url) => rig.poller.get(url)));
  assert.deepEqual([rig.notices, new Set(dead.map(({ reason }) => reason))], [
    [],
    new Set(["backoff"]),
  ]);
});

Deno.test("our own lack of descriptors is not held against a feed", async () => {
  const send = () =>
    Promise.reject(Object.assign(new Error("too many open files"), { code: "EMFILE" }));
  await using rig = await setUp(undefined, { fetch: send });
  const { polled, deferred } = await rig.poller.pollDue(() => {});
  assert.deepEqual([polled, deferred, (await rig.feed()).state], [0, 1, "active"]);
  assert.ok(await rig.wait() <= 2 * MINUTE);
});

for (const [name, jump] of [["a year", 365 * DAY], ["two days", 2 * DAY]]) {
  Deno.test(`polling goes on after the clock was ${name} ahead`, async () => {
    const answer = ({ host }) =>
      host === "h0.example" ? reply(429, { "retry-after": "600000" }) : feed();
    await using rig = await setUpHosts(answer, {}, hosts(3));
    rig.clock.time += jump;
    await rig.poll();
    await rig.poller.add("http://added.example/");
    rig.clock.time = NOON + HOUR;
    const ticking = rig.newPoller({ now: () => rig.clock.time++ });
    assert.equal((await ticking.pollDue(() => {})).polled, 4);
    assert.deepEqual(rig.notices, ["clock-jump"]);
    assert.ok((await rig.poller.get("http://h1.example/")).nextPoll < NOON + DAY);
  });
}

Deno.test("feeds that are added under a now that is ahead wait for that time", async () => {
  await using rig = await setUpHosts(feed, {}, []);
  await rig.newPoller({ now: () => NOON + 7 * DAY }).add(hosts(2));
  assert.deepEqual([await rig.poll(), rig.notices], [[], []]);
});

Deno.test("run notices that the clock has been set back during a poll", async () => {
  await using rig = await setUpHosts(feed, {}, hosts(3));
  rig.clock.time += 365 * DAY;
  await using _run = running(rig.poller, () => rig.asked.length === 3 && (rig.clock.time = NOON));
  const isRescheduled = async (url) => (await rig.poller.get(url)).reason === "cadence";
  await until(async () =>
    rig.clock.time === NOON && (await Promise.all(hosts(3).map(isRescheduled))).every(Boolean)
  );
  for await (const { due } of rig.store.listFeeds()) assert.ok(due < NOON + 2 * DAY);
});

Deno.test("a handler that times out counts as one that threw, and frees its slot", async () => {
  const errors = [];
  const options = {
    concurrency: 1,
    handlerTimeout: 20,
    onError: (error) => errors.push(error.name),
  };
  await using rig = await setUp(feed, options, ["/a", "/b"]);
  const summary = await rig.poller.pollDue(({ url }) => url.endsWith("a") && new Promise(() => {}));
  assert.deepEqual([summary.failed, summary.updated, errors], [1, 1, ["TimeoutError"]]);
  assert.deepEqual(await rig.pollNext("/a"), ["updated /a 1"]);
});

Deno.test("a handler that runs for longer than a lease gives one notice", async () => {
  await using rig = await setUpHosts(feed, {}, hosts(1));
  await rig.poller.pollDue(() => (rig.clock.time += 6 * MINUTE, until(() => rig.notices.length)));
  assert.deepEqual(rig.notices, ["slow-handler"]);
});

Deno.test("waitForStore rides out an outage, and delivers nothing twice", async () => {
  await using rig = await setUpHosts(() => reply(200, {}, rss([dated(1, NOON)])), {}, hosts(1));
  let isDown = false;
  const failing = (method) => (...args) =>
    isDown ? Promise.reject(new StoreError("unavailable", "Down")) : rig.store[method](...args);
  const store = { ...rig.store, writeFeeds: failing("writeFeeds"), nextDue: failing("nextDue") };
  const events = [];
  {
    const handler = (event) => isDown = events.push(describe(event)) === 1;
    await using _run = running(rig.newPoller({ store }), handler, { waitForStore: true });
    await until(() => rig.notices.length === 1);
    rig.clock.time += DAY;
    isDown = false;
    await until(() => events.length === 2);
  }
  assert.deepEqual([events, rig.notices], [["updated / 1", "unchanged /"], [
    "store-down",
    "store-back",
  ]]);
});

Deno.test("a host's rest that was planned under a clock ahead ends when that is corrected", async () => {
  const answer = () => rig.asked.length === 1 ? reply(429, { "retry-after": 60 }) : feed();
  await using rig = await setUpHosts(answer, {}, ["http://a.example/"]);
  rig.clock.time += 3 * DAY;
  await rig.poll();
  rig.clock.time -= 3 * DAY;
  await rig.cron(20 * MINUTE, 10 * MINUTE);
  assert.equal((await rig.poller.stats()).active, 1);
});

Deno.test("an outage under a clock that was a year ahead parks no feed", async () => {
  await using rig = await setUpHosts(feed, {}, hosts(10));
  rig.isOffline = true;
  rig.clock.time += 365 * DAY;
  await rig.poll();
  rig.clock.time -= 365 * DAY;
  await rig.poll();
  rig.isOffline = false;
  await rig.cron(HOUR, 10 * MINUTE);
  assert.equal((await rig.poller.stats()).active, 10);
});

Deno.test("a refresh works after the clock is set back by half an hour", async () => {
  await using rig = await setUpHosts(feed, {}, ["http://a.example/"]);
  await rig.poll();
  rig.clock.time -= 30 * MINUTE;
  await rig.poller.refresh("http://a.example/");
  assert.deepEqual(await rig.poll(), ["unchanged /"]);
});

Deno.test("when anything answers after an outage, the waiting feeds are polled at once", async () => {
  await using rig = await setUpHosts(feed, {}, hosts(10));
  rig.isOffline = true;
  await rig.cron(22 * MINUTE, 20 * MINUTE);
  rig.clock.time -= 18 * MINUTE;
  rig.isOffline = false;
  await rig.poller.add("http://new.example/");
  await rig.poll();
  await rig.poll();
  assert.equal((await rig.poller.stats()).active, 11);
});

Deno.test("on a store with no notes, a lease from a clock far ahead does not park its feed", async () => {
  await using rig = await setUpHosts(feed, {}, hosts(1));
  const ahead = rig.clock.time + 365 * 24 * HOUR;
  const claim = { until: ahead, now: ahead, leaseEnd: ahead + MINUTE, limit: 1, perHost: 1 };
  await rig.store.claimFeeds({ ...claim, skipHosts: [], skipStamp: 0, stamp: 1 });
  const store = new Proxy({}, {
    get: (_, name) => /Note$/.test(name) ? undefined : rig.store[name]?.bind(rig.store),
  });
  for (let round = 0; round < 2; round++, rig.clock.time += HOUR) {
    await rig.newPoller({ store }).pollDue(() => {});
  }
  assert.equal(rig.asked.length, 1);
});
