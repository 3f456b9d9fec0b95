import assert from "node:assert/strict";
import fc from "npm:fast-check@4.11.1";
import { isSkipped } from "../../poller/policy/_evaluate_hints.ts";
import { schedule } from "../../poller/policy/_schedule.ts";
import { newState } from "../../poller/record/_state.ts";
import { DAY, HOUR, MINUTE, NOON } from "../_helpers.ts";
import { conditional, reply, rss } from "../_server.ts";
import { setUp } from "./_set_up.ts";

const skipping = (...hours) =>
  `<skipHours>${hours.map((h) => `<hour>${h}</hour>`).join("")}</skipHours>`;
const maxAge = (seconds) => ({ "cache-control": `max-age=${seconds}` });

function assertWait(actual, least) {
  const most = least + Math.min(3 * MINUTE, least / 20);
  assert.ok(actual >= least && actual <= most, `${actual} is not from ${least} to ${most}`);
}

for (
  const [reason, wait, channel, headers, options] of [
    ["ttl", 3 * HOUR, "<ttl>180</ttl>", maxAge(3600), {}],
    ["update-period", 12 * HOUR, "<sy:updatePeriod>daily</sy:updatePeriod>", {}, {}],
    ["freshness", 4 * HOUR, "<ttl>180</ttl>", maxAge(4 * 3600), {}],
    ["interval", 5 * HOUR, "<ttl>180</ttl>", {}, { interval: 5 * HOUR }],
    ["min-age", 15 * MINUTE, "<ttl>1</ttl>", {}, {}],
    ["max-age", 7 * DAY, "", maxAge(315_360_000), {}],
    ["max-age", DAY, "<sy:updatePeriod>yearly</sy:updatePeriod>", {}, { maxAge: DAY }],
    ["skipped", 3 * HOUR, `<ttl>60</ttl>${skipping(13, 14)}`, {}, { maxAge: 2 * HOUR }],
  ]
) {
  Deno.test(`"${reason}" sets a wait of ${wait / MINUTE} minutes, after a bare 304 too`, async () => {
    const answer = (request) => conditional(request, rss(["1"], channel), '"1"', headers);
    await using rig = await setUp(answer, { interval: MINUTE, ...options });
    for (const event of ["updated / 1", "unchanged /"]) {
      assert.deepEqual(await rig.poll(), [event]);
      assertWait(await rig.wait(), wait);
      assert.equal((await rig.feed()).reason, reason);
      assert.deepEqual(await rig.poll(), []);
      rig.clock.time += 14 * DAY;
    }
  });
}

Deno.test("a feed with no history starts at about an hour and slows down", async () => {
  await using rig = await setUp(() => reply(200, {}, rss()));
  await rig.poll();
  const first = await rig.wait();
  assert.ok(first > 30 * MINUTE && first < 2 * HOUR, `${first}`);
  rig.clock.time += 60 * DAY;
  await rig.poll();
  assert.ok(await rig.wait() > 3 * first);
  assert.equal((await rig.feed()).reason, "cadence");
});

Deno.test("a busy feed is asked sooner than a quiet one, and eagerness sooner still", async () => {
  const waitFor = async (gap, eagerness) => {
    const items = Array.from(
      { length: 20 },
      (_, n) =>
        `<guid>${n}</guid><pubDate>${new Date(NOON - (n + 0.5) * gap).toUTCString()}</pubDate>`,
    );
    await using rig = await setUp(() => reply(200, {}, rss(items)), { eagerness, minAge: 0 });
    await rig.poll();
    return await rig.wait();
  };
  const busy = await waitFor(50 * MINUTE, 1);
  assert.ok(await waitFor(50 * MINUTE, 4) < busy && busy < await waitFor(9.3 * DAY, 1));
});

Deno.test("a date that cannot be when an entry appeared gives way to when it was seen", async () => {
  const dated = (id, time) =>
    `<guid>${id}</guid><pubDate>${new Date(time).toUTCString()}</pubDate>`;
  const items = [
    dated("old", NOON - DAY),
    dated("twin", NOON - DAY),
    dated("future", NOON + DAY),
    "none",
  ];
  await using rig = await setUp(() => reply(200, {}, rss(items)));
  await rig.poll();
  for (const [days, item] of [[2, dated("a", NOON + DAY)], [4, "undated"], [6, dated("b", NOON)]]) {
    rig.clock.time = NOON + days * DAY;
    items.push(item);
    await rig.poll();
  }
  assert.deepEqual((await rig.feed()).published.map((time) => (time - NOON) / DAY), [
    -1,
    1,
    3.5,
    5.5,
  ]);
});

Deno.test("errors double the wait up to a day, and heal by themselves", async () => {
  await using rig = await setUp(() => reply(500));
  for (const minutes of [15, 30, 60, 120, 240, 480, 960, 1440, 1440]) {
    assert.deepEqual(await rig.pollNext(), ["failed / http"]);
    assertWait(await rig.wait(), minutes * MINUTE);
  }
  const failing = await rig.feed();
  assert.deepEqual([failing.state, failing.reason, failing.failures], ["failing", "backoff", 9]);
  assert.match(failing.lastError.message, /answered 500/);
  assert.equal(failing.lastPolled, undefined);
  rig.server.handler = () => reply(200, {}, rss());
  await rig.pollNext();
  const { state, lastError } = await rig.feed();
  assert.deepEqual([state, lastError], ["active", undefined]);
});

for (
  const [seconds, wait, reason] of [[60, HOUR, "backoff"], [86_400, DAY, "retry-after"], [
    1e9,
    7 * DAY,
    "retry-after",
  ]]
) {
  Deno.test(`a 503 with Retry-After ${seconds} delays its feed alone, by "${reason}"`, async () => {
    const answer = ({ path }) =>
      path === "/" ? reply(503, { "retry-after": seconds }) : reply(200, {}, rss());
    await using rig = await setUp(answer, { minAge: HOUR, maxAge: 2 * HOUR, perHost: 1 }, [
      "/",
      "/b",
    ]);
    assert.deepEqual(await rig.poll(), ["failed / http", "updated /b 1"]);
    assertWait(await rig.wait(), wait);
    assert.equal((await rig.feed()).reason, reason);
  });
}

Deno.test("a tolerance takes a feed early, but not against Retry-After or in a skipped hour", async () => {
  const answers = {
    "/ttl": () => reply(200, {}, rss([], "<ttl>60</ttl>")),
    "/retry": () => reply(503, { "retry-after": "3600" }),
    "/skip": () => reply(200, {}, rss([], skipping(12))),
  };
  await using rig = await setUp(
    ({ path }) => answers[path](),
    { interval: 0 },
    Object.keys(answers),
  );
  await rig.poll();
  rig.clock.time += 58 * MINUTE;
  const before = await rig.feed("/retry");
  assert.deepEqual(await rig.poll(), []);
  assert.deepEqual(await rig.poll({ tolerance: DAY }), ["unchanged /ttl"]);
  assert.deepEqual(await rig.feed("/retry"), before);
  rig.clock.time += 10 * MINUTE;
  assert.deepEqual((await rig.poll()).sort(), ["failed /retry http", "unchanged /skip"]);
});

Deno.test("jitter spreads hourly feeds over the minutes after the hour", () => {
  const state = newState(NOON);
  state.publisher.hints = { updatePeriod: "hourly" };
  const pace = { minAge: 0, maxAge: DAY, eagerness: 1, interval: 0 };
  const plans = Array.from({ length: 600 }, (_, n) => schedule(`http://h/${n}`, state, NOON, pace));
  const minutes = Object.groupBy(plans, ({ next }) => Math.floor((next - NOON) / MINUTE));
  assert.deepEqual(Object.keys(minutes), ["60", "61", "62"]);
  assert.ok(Object.values(minutes).every(({ length }) => length > 150));
});

Deno.test("no plan is in a skipped hour, too early, or past maxAge without cause", () => {
  const hints = fc.record({
    ttl: fc.integer({ min: 1, max: 99_999 }),
    skipHours: fc.uniqueArray(fc.nat(23), { maxLength: 23 }),
    skipDays: fc.subarray(["Sunday", "Monday", "Friday"]),
    updatePeriod: fc.constantFrom("hourly", "weekly", "yearly"),
  }, { requiredKeys: [] });
  const span = fc.nat(9 * DAY);
  const check = (hints, offset, fresh, retry, failures, minAge, range, url) => {
    const now = NOON + offset;
    const state = newState(now);
    state.publisher.hints = hints;
    state.address = { failures, lifetime: fresh, notBefore: retry && now + retry };
    const pace = { minAge, maxAge: minAge + range, eagerness: 1 };
    const { next, reason } = schedule(url, state, now, pace);
    assert.ok(Number.isInteger(next) && !isSkipped(hints, next));
    assert.ok(next >= now + minAge && next >= state.address.notBefore);
    assert.ok(next <= now + pace.maxAge || ["skipped", "retry-after", "backoff"].includes(reason));
  };
  const sometimes = (arbitrary) => fc.oneof(fc.constant(0), arbitrary);
  fc.assert(
    fc.property(
      hints,
      span,
      span,
      sometimes(span),
      sometimes(fc.nat(2000)),
      fc.nat(DAY),
      span,
      fc.string(),
      check,
    ),
    { seed: 5, numRuns: 2000 },
  );
});

Deno.test("a forecast gives the polls that are then made", async () => {
  const body = rss(["1"], `<ttl>120</ttl>${skipping(0, 1, 2, 3)}`);
  await using rig = await setUp(() => reply(200, {}, body), { interval: HOUR });
  await rig.poll();
  const [{ polls }] = await Array.fromAsync(rig.poller.forecast({ until: NOON + DAY }));
  assert.equal(polls.length, 9);
  for (const { time, reason } of polls) {
    const feed = await rig.feed();
    assert.deepEqual([feed.nextPoll, feed.reason], [time, reason]);
    await rig.pollNext();
  }
  assert.ok((await rig.feed()).nextPoll > NOON + DAY);
});
