import assert from "node:assert/strict";
import { eachEntry } from "../../mod.ts";
import { DAY, HOUR, MINUTE, NOON } from "../_helpers.ts";
import { reply, rss } from "../_server.ts";
import { dated, setUp, times } from "./_set_up.ts";

/** A feed that publishes every `gap` and shows ten entries to a page. Entry 0 is from noon. */
async function setUpScrolling(gap, { channel = () => "", headers = {}, ...options } = {}) {
  const rig = await setUp(({ path }) => {
    const page = Number(/\d+/.exec(path) ?? 1);
    const newest = Math.floor((rig.clock.time - NOON) / gap) - 10 * (page - 1);
    const items = times(10, (n) => dated(newest - n, NOON + (newest - n) * gap));
    return reply(200, headers, rss(items, channel(page)));
  }, options);
  return Object.assign(rig, {
    async update() {
      let event;
      await rig.poller.pollDue((given) => event = given);
      return event;
    },
  });
}

const MONTH = { "cache-control": "max-age=2592000" };
const ttl = () => "<ttl>1440</ttl>";

for (
  const [name, options, reason, wait] of [
    ["freshness gives way", { headers: MONTH }, "scroll-out", 4.5 * HOUR],
    ["the cadence gives way", { eagerness: 1e-3 }, "scroll-out", 4.5 * HOUR],
    ["minAge holds", { headers: MONTH, minAge: 6 * HOUR }, "min-age", 6 * HOUR],
    ["an interval holds", { headers: MONTH, interval: 8 * HOUR }, "interval", 8 * HOUR],
    ["a ttl holds", { channel: ttl }, "ttl", DAY],
    ["strict freshness holds", { headers: MONTH, hintPolicy: "strict" }, "max-age", 7 * DAY],
    [
      "ignored hints do not hold",
      { headers: MONTH, channel: ttl, hintPolicy: "ignore", interval: HOUR },
      "interval",
      HOUR,
    ],
  ]
) {
  Deno.test(`when entries would scroll out, ${name}`, async () => {
    await using rig = await setUpScrolling(HOUR, options);
    await rig.poll();
    const jitter = await rig.wait() - wait;
    assert.equal((await rig.feed()).reason, reason);
    assert.ok(jitter >= 0 && jitter <= (reason === "scroll-out" ? 0 : 3 * MINUTE), `${jitter}`);
  });
}

for (const [hintPolicy, isObeyed] of [["default", false], ["strict", true]]) {
  Deno.test(`a ttl that causes a gap is ${isObeyed ? "still" : "no longer"} obeyed under "${hintPolicy}"`, async () => {
    await using rig = await setUpScrolling(HOUR, { channel: ttl, hintPolicy });
    assert.equal((await rig.update()).gap, false);
    rig.clock.time += await rig.wait();
    assert.equal((await rig.update()).gap, true);
    assert.equal((await rig.feed()).reason === "ttl", isObeyed);
    rig.clock.time += Math.max(HOUR, await rig.wait());
    assert.equal((await rig.update()).gap, isObeyed);
    rig.clock.time += 30 * DAY;
    await rig.poll();
    assert.equal((await rig.feed()).reason, "ttl");
  });
}

Deno.test("freshness that causes a gap in spite of the limit is no longer obeyed", async () => {
  let gap = DAY;
  const items = () => times(10, (n) => dated(rig.clock.time - n * gap, rig.clock.time - n * gap));
  await using rig = await setUp(() => reply(200, MONTH, rss(items())), { interval: HOUR });
  await rig.poll();
  assert.equal((await rig.feed()).reason, "scroll-out");
  gap = HOUR;
  await rig.pollNext();
  assert.equal((await rig.feed()).reason, "interval");
});

Deno.test("a ttl is not blamed for a gap that came from our own lateness", async () => {
  await using rig = await setUpScrolling(DAY, { channel: ttl });
  await rig.poll();
  rig.clock.time += 20 * DAY;
  assert.deepEqual([(await rig.update()).gap, (await rig.feed()).reason], [true, "ttl"]);
});

const next = (origin) => (page) => `<atom:link rel="next" href="${origin}/page/${page + 1}"/>`;
const wordPress = () => "<generator>https://wordpress.org/?v=6.4</generator>";
for (
  const [name, channel, hours, requests, delivered, gap] of [
    ['rel="next" fills a gap', next(""), 25, 3, 25, false],
    ["WordPress's pages fill a gap", wordPress, 25, 3, 25, false],
    ["five older pages are the most", next(""), 99, 6, 60, true],
    ["older pages on another origin are not read", next("http://other.invalid"), 25, 1, 10, true],
    ["older pages are not read without a gap", next(""), 9, 1, 9, false],
  ]
) {
  Deno.test(name, async () => {
    await using rig = await setUpScrolling(HOUR, { channel });
    await rig.poll();
    rig.clock.time += hours * HOUR;
    const event = await rig.update();
    assert.deepEqual(event.entries.map(({ id }) => +id), times(delivered, (n) => hours - n));
    assert.deepEqual([rig.server.requests.length - 1, event.gap], [requests, gap]);
  });
}

Deno.test("a feed that replaces its whole batch each day goes back to one poll a day", async () => {
  await using rig = await setUp(() => {
    const day = Math.floor(rig.clock.time / DAY);
    const items = times(10, (n) => dated(`${day}-${n}`, day * DAY));
    return reply(200, {}, rss(items, "<sy:updatePeriod>daily</sy:updatePeriod>"));
  });
  const pollUntil = async (end) => {
    const gaps = [];
    while (rig.clock.time < end) {
      rig.clock.time += await rig.wait();
      await rig.poller.pollDue(({ gap }) => gaps.push(gap));
    }
    return gaps;
  };
  await pollUntil(NOON + 7 * DAY);
  assert.deepEqual(await pollUntil(rig.clock.time + 10 * DAY), times(10, () => false));
  rig.clock.time += 3 * DAY;
  let event;
  await rig.poller.pollDue((given) => event = given);
  assert.equal(event.gap, true);
});

Deno.test("a handler's failures do not lengthen the back-off after a server's error", async () => {
  await using rig = await setUp(() => reply(200, {}, rss()), { onError() {} });
  for (let day = 0; day < 9; day++, rig.clock.time += 2 * DAY) {
    await rig.poller.pollDue(() => assert.fail());
  }
  rig.server.handler = () => reply(500);
  await rig.poll();
  assert.ok(await rig.wait() < 20 * MINUTE);
});

for (
  const [name, handler] of [["a handler", () => assert.fail()], [
    "an entry",
    eachEntry(() => assert.fail()),
  ]]
) {
  Deno.test(`strict hints hold when ${name} fails`, async () => {
    await using rig = await setUpScrolling(HOUR, {
      channel: ttl,
      hintPolicy: "strict",
      onError() {},
    });
    for (; rig.clock.time < NOON + DAY; rig.clock.time += HOUR) await rig.poller.pollDue(handler);
    assert.equal(rig.server.requests.length, 1);
    assert.equal((await rig.feed()).reason, "ttl");
  });
}

Deno.test("a handler that is down for two days loses no entry", async () => {
  await using rig = await setUpScrolling(22 * MINUTE, { onError() {} });
  await rig.poll();
  while (rig.clock.time < NOON + 2 * DAY) {
    rig.clock.time += await rig.wait();
    await rig.poller.pollDue(() => assert.fail());
  }
  rig.clock.time += await rig.wait();
  const { entries, gap } = await rig.update();
  const count = Math.floor((rig.clock.time - NOON) / (22 * MINUTE));
  assert.deepEqual([entries.map(({ id }) => +id), gap], [times(count, (n) => count - n), false]);
  assert.deepEqual(entries.at(-1).published, new Date(NOON + 22 * MINUTE));
});

Deno.test("an older page keeps its news although the last poll had a wrong clock", async () => {
  let newest = 0;
  await using rig = await setUp(({ path }) => {
    const first = newest - (path.includes("page") ? 10 : 0);
    const items = times(10, (n) => dated(first - n, NOON + (first - n) * HOUR));
    return reply(200, {}, rss(items, '<atom:link rel="next" href="?page=2"/>'));
  }, { onNotice() {} });
  const ids = [];
  const poll = () => rig.poller.pollDue(eachEntry(({ id }) => ids.push(+id), { skipFirst: true }));
  await poll();
  rig.clock.time = NOON + 365 * DAY;
  await poll();
  // The last poll now counts as made at this moment, after most of the second page's dates.
  newest = 20;
  rig.clock.time = NOON + 12 * HOUR;
  await poll();
  assert.deepEqual(ids, times(20, (n) => n + 1));
});

Deno.test("a server that is stuck on 304 does not pass for one that publishes batches", async () => {
  let batch = 0;
  await using rig = await setUp(({ headers }) => {
    if (headers["if-none-match"] === `"${batch}"` || batch > 4 && headers["if-none-match"]) {
      return reply(304);
    }
    const items = times(10, (n) => dated(`${batch}-${n}`, NOON + batch * DAY - n * HOUR));
    return reply(200, { etag: `"${batch}"` }, rss(items));
  }, { interval: 6 * HOUR });
  const gaps = [];
  for (; gaps.length < 6 && rig.clock.time < NOON + 30 * DAY; rig.clock.time += 12 * HOUR) {
    batch = Math.min(7, Math.floor((rig.clock.time - NOON) / DAY));
    await rig.poller.pollDue((event) => event.entries?.length && gaps.push(event.gap));
  }
  assert.deepEqual(gaps.slice(-2), [false, true]);
});
