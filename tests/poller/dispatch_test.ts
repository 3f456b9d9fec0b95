import assert from "node:assert/strict";
import FakeTimers from "npm:@sinonjs/fake-timers@15.5.0";
import { openStore, Poller } from "../../mod.ts";
import { DAY, delay, HOUR, MINUTE, NOON, SECOND, until } from "../_helpers.ts";
import { redirect, reply, rss, serve } from "../_server.ts";
import { describe, running, setUp } from "./_set_up.ts";

const paths = (count) => Array.from({ length: count }, (_, n) => `/${n}`);
const feed = () => reply(200, {}, rss());

/** A handler that answers slowly, and knows how many requests it has had at once. */
function counting(answer = feed) {
  let open = 0;
  const handler = async (request) => {
    handler.most = Math.max(handler.most ?? 0, ++open);
    await delay(5);
    open--;
    return answer(request);
  };
  return handler;
}

Deno.test("perHost holds at a host that others redirect to", async () => {
  await using target = serve(counting());
  await using second = serve(({ path }) => redirect(302, target.url(path)));
  await using rig = await setUp(second.handler, { perHost: 3 }, paths(20));
  await rig.poller.add([...paths(20).map(second.url), ...paths(20).map(target.url)]);
  assert.equal((await rig.poller.pollDue(() => {})).updated, 60);
  assert.equal(target.handler.most, 3);
});

Deno.test("hostGap holds for every hop, and waiting for it is no time-out", async () => {
  const starts = [];
  const send = (url, init) => (starts.push(Date.now()), fetch(url, init));
  const answer = ({ path }) => path.endsWith("x") ? feed() : redirect(302, `${path}x`);
  await using rig = await setUp(answer, { hostGap: 300, timeout: 290, fetch: send }, paths(2));
  assert.equal((await rig.poller.pollDue(() => {})).updated, 2);
  const gaps = starts.slice(1).map((start, index) => start - starts[index]);
  assert.ok(gaps.length === 3 && gaps.every((gap) => gap >= 280), `${gaps}`);
});

Deno.test("a stalled host with thousands of feeds does not hold up the others", async () => {
  await using quick = serve(feed);
  await using rig = await setUp(
    (_, { closing }) => closing.then(feed),
    { concurrency: 4 },
    paths(5000),
  );
  rig.clock.time++;
  await rig.poller.add(paths(50).map(quick.url));
  const stopper = new AbortController();
  let count = 0;
  const polling = rig.poller.pollDue(() => ++count === 50 && stopper.abort(), stopper);
  await assert.rejects(polling, { name: "AbortError" });
  assert.equal(rig.server.requests.length, 2);
  assert.ok((await Array.fromAsync(rig.store.listFeeds())).every(({ leased }) => !leased));
});

Deno.test("a slow handler slows the intake", async () => {
  await using rig = await setUp(feed, { concurrency: 4, perHost: 4 }, paths(400));
  const blocked = Promise.withResolvers();
  let handling = 0;
  const polling = rig.poller.pollDue(() => (handling++, blocked.promise));
  await until(() => handling === 4);
  await delay(50);
  const held = (await Array.fromAsync(rig.store.listFeeds())).filter(({ leased }) => leased);
  assert.ok(rig.server.requests.length === 4 && held.length <= 48, `${held.length} held`);
  blocked.resolve();
  assert.equal((await polling).polled, 400);
});

Deno.test("a 429 pauses the whole host for every worker, and nobody sits it out", async () => {
  await using other = serve(feed);
  await using rig = await setUp(
    () => reply(429, { "retry-after": "3600" }),
    { hostGap: HOUR },
    paths(100),
  );
  await rig.poller.add(other.url());
  const { failed, deferred, updated } = await rig.poller.pollDue(() => {});
  assert.deepEqual([failed, deferred, updated], [1, 99, 1]);
  const { reason, state, nextPoll } = await rig.feed("/99");
  // The last of the 99 that wait, which are a millisecond apart.
  assert.deepEqual([reason, state, +nextPoll], ["host-paused", "active", NOON + HOUR + 98]);

  const worker = rig.newPoller({ hostGap: 0 });
  other.handler = () => redirect(302, rig.server.url());
  await worker.add([rig.server.url("/late"), other.url("/redirected")]);
  assert.equal((await rig.feed("/late")).reason, "host-paused");
  assert.equal((await worker.pollDue(() => {}, { tolerance: 10 * MINUTE })).deferred, 2);
  assert.equal(rig.server.requests.length, 1);

  rig.server.handler = feed;
  rig.clock.time += HOUR + 3 * MINUTE;
  await worker.pollDue(() => {});
  assert.equal(new Set(rig.server.paths()).size, 102);
  assert.deepEqual(await rig.store.listPauses(), []);
});

Deno.test("with no Retry-After the pause grows, to a week at most", async () => {
  await using rig = await setUp(counting(() => reply(429)), { perHost: 3 }, paths(3));
  const pauses = [];
  for (let round = 0; round < 12; round++, rig.clock.time += 8 * DAY) {
    await rig.poll();
    pauses.push(((await rig.store.listPauses())[0].until - rig.clock.time) / MINUTE);
  }
  assert.deepEqual(pauses, [15, 30, 60, 120, 240, 480, 960, 1920, 3840, 7680, 10_080, 10_080]);
});

Deno.test("two workers never fetch the same feed, even past the length of a lease", async () => {
  await using rig = await setUp(
    feed,
    { now: undefined, lease: 600, concurrency: 4, onNotice() {} },
    paths(100),
  );
  const slowly = ({ url }) => url.endsWith("/0") && delay(1500);
  {
    await using _first = running(rig.poller, slowly);
    await using _second = running(rig.newPoller(), slowly);
    await until(async () => (await rig.feed("/0")).lastPolled && rig.server.requests.length >= 100);
  }
  assert.deepEqual(rig.server.paths().sort(), paths(100).sort());
});

Deno.test("a worker that wakes after its lease sends nothing that another has taken", async () => {
  await using rig = await setUp(feed, { concurrency: 1 }, paths(3));
  await rig.poller.pollDue(async () => {
    await rig.newPoller({ now: () => NOON + 6 * MINUTE }).pollDue(() => {});
    rig.clock.time = NOON + 6 * MINUTE;
  });
  assert.deepEqual(rig.server.paths().sort(), ["/0", "/0", "/1", "/2"]);
});

Deno.test("run notices a feed that another poller adds, and finishes its handler on abort", async () => {
  await using rig = await setUp(feed, {}, []);
  const blocked = Promise.withResolvers();
  const events = [];
  const run = running(rig.poller, (event) => (events.push(describe(event)), blocked.promise));
  await delay(20);
  await rig.newPoller().add(rig.server.url());
  await until(() => events.length);
  const stopping = run[Symbol.asyncDispose]();
  blocked.resolve();
  await stopping;
  assert.deepEqual([events, await rig.pollNext()], [["updated / 1"], ["unchanged /"]]);
});

Deno.test("a handler that throws because of the abort leaves its feed due", async () => {
  await using rig = await setUp(feed, { onError: () => assert.fail() });
  const stopper = new AbortController();
  await rig.poller.run(() => (stopper.abort(), stopper.signal.throwIfAborted()), stopper);
  assert.deepEqual(await rig.poll(), ["updated / 1"]);
});

Deno.test("run holds an overdue feed back in its skipped hours, and pollDue takes it", async () => {
  const body = rss([], "<skipHours><hour>3</hour></skipHours>");
  await using rig = await setUp(() => reply(200, {}, body), { interval: HOUR });
  await rig.poll();
  rig.clock.time += 15 * HOUR;
  assert.deepEqual(await rig.poll(), ["unchanged /"]);
  rig.clock.time += DAY;
  {
    await using _run = running(rig.poller);
    await until(async () => (await rig.feed()).reason === "skipped");
  }
  assert.deepEqual([rig.server.requests.length, (await rig.feed()).nextPoll.getUTCHours()], [2, 4]);
});

Deno.test("fake timers drive run, over a wait that would overflow a timer", async () => {
  await using store = await openStore(":memory:");
  const times = [];
  const poller = new Poller({
    store,
    maxAge: 40 * DAY,
    fetch: () => reply(200, {}, rss([], "<ttl>99999</ttl>")),
  });
  const { setTimeout: realTimeout } = globalThis;
  const clock = FakeTimers.install({ now: NOON, toFake: ["Date", "setTimeout", "clearTimeout"] });
  const settle = () => new Promise((resolve) => realTimeout(resolve, 60));
  try {
    await poller.add("http://feed.invalid/");
    await using _run = running(poller, () => times.push(Date.now() - NOON));
    for (const [step, polls] of [[0, 1], [40 * DAY - SECOND, 1], [SECOND, 2]]) {
      clock.tick(step);
      do await settle(); while (
        times.length < polls || (await store.getFeed("http://feed.invalid/")).leased
      );
    }
  } finally {
    clock.uninstall();
  }
  assert.deepEqual(times, [0, 40 * DAY]);
});

Deno.test("a store that is lost ends the round with its error", async () => {
  await using rig = await setUp(feed, { concurrency: 2 }, paths(50));
  await assert.rejects(rig.poller.run(() => rig.store.close()), {
    name: "StoreError",
    code: "closed",
  });
});

Deno.test("two workers with a tolerance do not hand feeds back and forth", async () => {
  const fetch = () => reply(503, { "retry-after": "3600" });
  await using rig = await setUp(undefined, { fetch }, paths(2000));
  await rig.poller.pollDue(() => {});
  let claimed = 0;
  const claimFeeds = async (request) => {
    const rows = await rig.store.claimFeeds(request);
    assert.ok((claimed += rows.length) < 3 * 2000);
    return rows;
  };
  const worker = () =>
    rig.newPoller({ store: { ...rig.store, claimFeeds } }).pollDue(() => {}, { tolerance: DAY });
  assert.deepEqual((await Promise.all([worker(), worker()])).map(({ polled }) => polled), [0, 0]);
});

Deno.test("two workers with a tolerance ask a failing feed once", async () => {
  await using rig = await setUp(() => reply(500), {}, paths(300));
  rig.server.handler = () => (rig.clock.time++, reply(500));
  await Promise.all([1, 2].map(() => rig.newPoller().pollDue(() => {}, { tolerance: HOUR })));
  assert.equal(rig.server.requests.length, 300);
});

Deno.test("a 429 with Retry-After 0 still pauses its host", async () => {
  await using rig = await setUp(() => reply(429, { "retry-after": "0" }), { perHost: 1 }, paths(5));
  assert.equal((await rig.poller.pollDue(() => {})).deferred, 4);
});
