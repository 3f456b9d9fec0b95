import assert from "node:assert/strict";
import fc from "npm:fast-check@4.11.1";
import { DAY, HOUR, MINUTE, SECOND } from "../_helpers.ts";
import { reply } from "../_server.ts";
import { sign } from "./_hub.ts";
import { FEED, proven, setUp, subscribed } from "./_set_up.ts";

const dated = (id, time) => `<guid>${id}</guid><pubDate>${new Date(time).toUTCString()}</pubDate>`;

/** The minutes from now at which the feed is polled during `time`. */
async function pollsDuring(rig, time) {
  const [start, before] = [rig.clock.time, rig.site.polls.length];
  await rig.runFor(time);
  return rig.site.polls.slice(before).map((at) => (at - start) / MINUTE);
}

Deno.test("a push makes the feed due at once, whatever its hints, freshness and minAge", async () => {
  await using rig = await setUp({ minAge: DAY, hintPolicy: "strict" });
  rig.site.channel += "<ttl>600</ttl><skipHours><hour>12</hour></skipHours>";
  rig.site.headers = { "cache-control": "max-age=86400" };
  await rig.poll();
  rig.publish("2");
  assert.equal(await rig.hub.push(), 202);
  assert.deepEqual([await rig.wait(), await rig.poll()], [0, ["2"]]);
});

Deno.test("a push counts only with the right signature, and gets the same answer without", async () => {
  await using rig = await subscribed({ minAge: DAY });
  const request = rig.hub.last();
  const { secret } = request;
  const right = sign(secret, "news");
  const wrong = [
    "",
    "sha256=",
    "none",
    sign("other", "news"),
    sign(secret, "old news"),
    sign(secret, "news", "md5"),
    right.slice(0, -2),
    `${right}00`,
    right.slice(7),
    right.replace("256", "512"),
  ];
  for (const signature of wrong) {
    assert.equal(await rig.hub.push(request, signature), 202);
    assert.ok(await rig.wait() >= DAY, signature);
  }
  const methods = ["sha1", "sha256", "sha384", "sha512"];
  for (
    const signature of [...methods.map((name) => sign(secret, "news", name)), right.toUpperCase()]
  ) {
    rig.publish(signature);
    await rig.hub.push(request, signature);
    assert.deepEqual(await rig.poll(MINUTE), [signature]);
  }
});

Deno.test("a push that is too large or broken off is ignored, and is not read to its end", async () => {
  await using rig = await subscribed();
  const { callback, secret } = rig.hub.last();
  const post = async (body, headers) =>
    (await rig.poller.handleWebSub(new Request(callback, { method: "POST", body, headers })))
      .status;
  let megabytes = 0;
  const megabyte = new Uint8Array(2 ** 20);
  const endless = new ReadableStream({ pull: (out) => (megabytes++, out.enqueue(megabyte)) });
  assert.equal(await post(endless), 413);
  assert.ok(megabytes <= 18);
  assert.equal(await post(new ReadableStream(), { "content-length": String(2 ** 24 + 1) }), 413);
  const broken = new ReadableStream({ pull: (out) => out.error(new Error("reset")) });
  assert.equal(await post(broken, { "x-hub-signature": sign(secret, "") }), 202);
  assert.ok(await rig.wait() > 0);
  const largest = new Uint8Array(2 ** 24);
  assert.equal(await post(largest, { "x-hub-signature": sign(secret, largest) }), 202);
  assert.equal(await rig.wait(), 0);
});

Deno.test("a storm of pushes leads to one poll a minute, and to few writes", async () => {
  await using rig = await subscribed();
  const { writeFeeds } = rig.store;
  let writes = 0;
  const counting = { ...rig.store, writeFeeds: (rows) => (writes++, writeFeeds(rows)) };
  const worker = rig.poller;
  rig.poller = rig.newPoller({ store: counting });
  const [start, ids] = [rig.clock.time, []];
  for (let step = 0; step <= 12; step++, rig.clock.time += 15 * SECOND) {
    rig.publish(`step ${step}`);
    for (let count = 0; count < 5; count++) await rig.hub.push();
    ids.push(...await rig.poll(0, worker));
  }
  assert.deepEqual(rig.site.polls.slice(1).map((at) => (at - start) / MINUTE), [0, 1, 2, 3]);
  assert.deepEqual([ids.length, writes], [13, 4]);
});

Deno.test("pushes during a poll lead to another poll, and the first one's result is kept", async () => {
  for (const isOtherWorker of [false, true]) {
    await using rig = await subscribed();
    const worker = isOtherWorker ? rig.newPoller() : rig.poller;
    rig.publish("2");
    await rig.hub.push();
    rig.site.answer = async () => {
      rig.site.answer = () => undefined;
      rig.publish("3");
      rig.clock.time += SECOND;
      await Promise.all(Array.from({ length: 20 }, () => rig.hub.push()));
    };
    assert.deepEqual([await rig.poll(0, worker), await rig.wait()], [["2"], MINUTE]);
    assert.deepEqual(await rig.poll(MINUTE, worker), ["3"]);
    assert.equal((await rig.feed()).reason, "websub");
  }
});

Deno.test("a push never overrides Retry-After, and still counts when that has ended", async () => {
  await using rig = await proven();
  rig.site.answer = () => reply(503, { "retry-after": "7200" });
  await rig.poll(DAY + HOUR);
  rig.site.answer = () => undefined;
  rig.publish("3");
  await rig.hub.push();
  assert.deepEqual(await pollsDuring(rig, 3 * HOUR), [120]);
  assert.equal((await rig.feed()).reason, "websub");
});

Deno.test("a feed that lags its push is asked at growing waits, for an hour at most", async () => {
  await using rig = await proven();
  rig.clock.time += HOUR;
  await rig.hub.push();
  assert.deepEqual(await pollsDuring(rig, 12 * HOUR), [0, 1, 2, 4, 8, 16, 32, 60]);

  await rig.hub.push();
  assert.deepEqual(await pollsDuring(rig, 3 * MINUTE), [0, 1, 2]);
  rig.publish("late");
  assert.deepEqual(await pollsDuring(rig, 12 * HOUR), [1]);
});

Deno.test("a tolerance does not bring the polls for a push forward", async () => {
  await using rig = await proven();
  await rig.hub.push();
  assert.equal((await rig.poller.pollDue(() => {}, { tolerance: HOUR })).polled, 0);
});

Deno.test("a push that comes while a refresh waits still proves the hub", async () => {
  await using rig = await proven();
  rig.clock.time += HOUR;
  await rig.poller.refresh(FEED);
  rig.publish("3");
  await rig.hub.push();
  assert.deepEqual([await rig.poll(), (await rig.feed()).reason], [["3"], "websub"]);
});

Deno.test("a proven hub leaves one poll a day, also with short leases", async () => {
  await using unproven = await subscribed({ interval: HOUR });
  assert.equal((await pollsDuring(unproven, 3.5 * HOUR)).length, 3);
  for (const leaseSeconds of [864_000, 8 * 3600]) {
    await using rig = await setUp({ interval: HOUR });
    rig.hub.leaseSeconds = leaseSeconds;
    await rig.poll();
    rig.publish("2");
    await rig.hub.push();
    const days = (await pollsDuring(rig, 6.5 * DAY)).map((minutes) => Math.round(minutes / 1440));
    assert.deepEqual(days, [0, 1, 2, 3, 4, 5, 6]);
  }
});

Deno.test("an entry that was never pushed brings the usual schedule back, until the next push", async () => {
  const silences = {
    "no push": () => {},
    "a push that led to nothing": async (rig) => {
      await rig.hub.push();
      await rig.runFor(2 * HOUR);
    },
  };
  for (const [what, before] of Object.entries(silences)) {
    await using rig = await proven({ interval: HOUR });
    await before(rig);
    rig.publish("3");
    assert.deepEqual(await rig.runFor(DAY + 10 * MINUTE), ["3"]);
    assert.equal((await rig.feed()).reason, "interval", what);
    rig.publish("4");
    await rig.hub.push();
    assert.deepEqual([await rig.poll(), (await rig.feed()).reason], [["4"], "websub"]);
  }
});

Deno.test("a push does not account for another entry that came hours before it", async () => {
  for (const [age, reason] of [[5 * HOUR, "interval"], [MINUTE, "websub"], [9 * DAY, "websub"]]) {
    await using rig = await proven({ interval: HOUR });
    const now = rig.clock.time += 6 * HOUR;
    rig.site.items.unshift(dated("4", now), dated("3", now - age));
    await rig.hub.push();
    assert.deepEqual([await rig.poll(), (await rig.feed()).reason], [["3", "4"], reason]);
  }
});

Deno.test("the usual schedule comes back when a lease runs out", async () => {
  await using rig = await proven({ interval: 6 * HOUR });
  rig.hub.intercept = () => reply(500);
  await rig.runFor(9 * DAY);
  assert.equal((await rig.feed()).reason, "websub");
  await rig.runFor(DAY + HOUR);
  assert.equal((await rig.feed()).reason, "interval");
});

Deno.test("a push from before the clock was set back does not cause a poll every minute", async () => {
  await using rig = await subscribed({ interval: HOUR, onNotice() {} });
  await rig.poll(2 * DAY);
  await rig.hub.push();
  await rig.poll();
  await rig.poll(-2 * DAY);
  assert.equal((await pollsDuring(rig, 1.5 * HOUR)).length, 1);
});

Deno.test("no request without the secret wakes a feed, and none makes handleWebSub throw", async () => {
  await using rig = await setUp({ minAge: 7 * DAY });
  rig.hub.verifiesAtOnce = false;
  await rig.poll();
  const text = fc.string({ unit: "binary", maxLength: 40 });
  const oneOf = (...values) => fc.oneof({ weight: 6, arbitrary: fc.constantFrom(...values) }, text);
  const requests = fc.record({
    method: fc.constantFrom("GET", "GET", "GET", "POST", "POST", "HEAD", "PUT"),
    id: oneOf(new URL(rig.hub.last().callback).searchParams.get("feedclock")),
    mode: oneOf("subscribe", "subscribe", "unsubscribe", "denied", "undefined"),
    topic: oneOf(FEED, FEED, FEED, "%", "%ff%00"),
    challenge: oneOf("abc", "<p>", ""),
    lease_seconds: oneOf("60", "0", "-1", "1e-9", "1e999", "NaN", "0x10", "1.5", "9".repeat(30)),
    signature: fc.stringMatching(/^(sha1|sha256|sha512|md5|constructor)?=?[\da-fx]{0,64}$/),
    body: fc.uint8Array(),
    tail: oneOf("", "&%", "&hub.mode=denied", "&feedclock="),
  });
  let echoes = 0;
  const property = fc.asyncProperty(requests, async (given) => {
    const { method, id, signature, body, tail, ...parameters } = given;
    const query = Object.entries(parameters).map(([name, value]) => [`hub.${name}`, value]);
    const url = `https://me.example/?${new URLSearchParams([["feedclock", id], ...query])}${tail}`;
    const headers = { "x-hub-signature": signature };
    const response = await rig.poller.handleWebSub(
      new Request(url, { method, headers, body: method.startsWith("P") ? body : undefined }),
    );
    const echo = await response.text();
    assert.ok([200, 202, 404].includes(response.status));
    assert.equal(response.headers.get("content-type"), "application/octet-stream");
    assert.notEqual((await rig.feed()).reason, "push");
    if (response.status !== 200) return assert.equal(echo, "");
    if (echo) echoes++;
    assert.equal(echo, given.mode === "denied" ? "" : given.challenge);
    // Whatever the hub said, it is asked again neither at once nor never.
    const asked = rig.hub.requests.length;
    await rig.poll(29 * SECOND);
    assert.equal(rig.hub.requests.length, asked);
    await rig.poll(28 * DAY);
    assert.equal(rig.hub.requests.length, asked + 1);
  });
  await fc.assert(property, { seed: 16, numRuns: 150 });
  assert.ok(echoes > 0);
});
