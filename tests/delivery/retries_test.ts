import assert from "node:assert/strict";
import { eachEntry } from "../../mod.ts";
import { DAY, HOUR, MINUTE, NOON, SECOND, until } from "../_helpers.ts";
import { reply, rss } from "../_server.ts";
import { describe, running, times } from "../poller/_set_up.ts";
import { failure, setUp } from "./_set_up.ts";

const minutesOf = ({ calls }) => calls.map(({ minute }) => minute);

for (const fields of [{}, { isDown: true }]) {
  Deno.test(`after ${JSON.stringify(fields)} the wait is a minute, and doubles up to a day`, async () => {
    await using rig = await setUp([1]);
    rig.refusal = () => failure(fields);
    await rig.runFor(4 * DAY);
    const minutes = minutesOf(rig);
    assert.deepEqual(minutes.slice(1).map((minute, n) => minute - minutes[n]), [
      ...times(11, (n) => 2 ** n),
      1440,
      1440,
    ]);
    assert.ok(rig.server.requests.length <= 5, "Retries send no request");
  });
}

Deno.test("a retry obeys neither minAge, skipped hours nor its host's rest", async () => {
  await using rig = await setUp([], {}, { minAge: HOUR, hintPolicy: "strict" });
  const skipped = "<skipHours><hour>12</hour><hour>13</hour></skipHours>";
  rig.answer = ({ path }) =>
    path === "/" ? reply(200, {}, rss([1], skipped)) : reply(429, { "retry-after": "7200" });
  rig.refusal = () => failure();
  await rig.round();
  await rig.poller.add(rig.server.url("/limited"));
  await rig.runFor(10 * MINUTE);
  assert.deepEqual([minutesOf(rig), rig.server.paths()], [[0, 1, 3, 7], ["/", "/limited"]]);
  assert.equal(await rig.wait(), 5 * MINUTE);
});

Deno.test("a retry alone is an update with an empty body, and the feed as it was", async () => {
  await using rig = await setUp([2, 1]);
  rig.refusal = ({ id }) => id === "1" && failure();
  await rig.round();
  await rig.round(MINUTE);
  const { type, body, text, feed, entries, first, gap, repeats, since } = rig.calls[2].event;
  assert.deepEqual(
    [type, body.length, text, feed.title, entries.map(({ id }) => id), first, gap, repeats, +since],
    ["updated", 0, "", "Test", ["1"], false, false, [], NOON],
  );
});

Deno.test("a poll brings only the kept entries that are due, and refresh makes all due", async () => {
  await using rig = await setUp([1]);
  rig.refusal = () => failure();
  await rig.runFor(HOUR);
  assert.deepEqual(await rig.publish(2), ["2"]);
  await rig.poller.refresh(rig.server.url());
  assert.deepEqual([await rig.round(), await rig.round()], [["1", "2"], []]);
});

Deno.test("refresh tries a destination that is down, but none that has named a wait", async () => {
  await using rig = await setUp([2, 1], { to: () => ["down", "asked"] });
  rig.refusal = ({ to }) => failure(to === "down" ? { isDown: true } : { retryAfter: HOUR });
  await rig.round();
  rig.refusal = () => {};
  await rig.poller.refresh(rig.server.url());
  assert.deepEqual([await rig.round(), await rig.wait()], [["down 1", "down 2"], HOUR]);
});

for (
  const [fields, first, later] of [
    [{}, ["1", "2"], ["3"]],
    [{ isDown: false, retryAfter: "soon" }, ["1", "2"], ["3"]],
    [{ isDown: true }, ["1"], []],
    [{ retryAfter: 0 }, ["1"], []],
    [{ retryAfter: 3 * MINUTE }, ["1"], []],
  ]
) {
  const verdict = later.length > 0 ? "go ahead" : "wait in order";
  Deno.test(`after ${JSON.stringify(fields)}, later entries ${verdict}`, async () => {
    await using rig = await setUp([2, 1]);
    rig.refusal = ({ id }) => id === "1" && failure(fields);
    assert.deepEqual([await rig.round(), await rig.publish(3)], [first, later]);
    rig.refusal = () => {};
    await rig.runFor(HOUR);
    assert.deepEqual(rig.taken(), later.length > 0 ? ["2", "3", "1"] : ["1", "2", "3"]);
  });
}

Deno.test("a retryAfter holds for its destination in every feed and worker, and for no other", async () => {
  await using rig = await setUp([1], { to: () => ["a", "b"] });
  rig.refusal = ({ to }) => to === "a" && failure({ retryAfter: 3 * MINUTE });
  await rig.round();
  rig.refusal = () => {};
  await rig.poller.add(rig.server.url("/other"));
  assert.deepEqual(await rig.round(MINUTE), ["b 1"]);
  assert.deepEqual([await rig.wait(), await rig.wait("/other")], [2 * MINUTE, 2 * MINUTE]);
  assert.deepEqual([await rig.round(2 * MINUTE - 1), await rig.round(1)], [[], ["a 1", "a 1"]]);
  assert.equal(rig.server.requests.length, 2);
});

Deno.test("a short retryAfter is sat out, and is no error", async () => {
  await using rig = await setUp([3, 2, 1]);
  const moments = [];
  rig.refusal = () => moments.push(performance.now()) === 2 && failure({ retryAfter: 30 });
  assert.deepEqual([await rig.round(), rig.errors], [["1", "2", "2", "3"], []]);
  assert.ok(moments[2] - moments[1] >= 25);
});

for (const [name, step] of [["stands still", 0], ["outruns the wait", 5]]) {
  Deno.test(`endless short waits end the round when the clock ${name}`, async () => {
    let time = NOON;
    await using rig = await setUp([2, 1], {}, { now: () => time += step });
    rig.refusal = () => rig.calls.length < 200 && failure({ retryAfter: 1 });
    await rig.round();
    assert.deepEqual([rig.calls.length, rig.taken(), rig.errors.length], [61, [], 1]);
  });
}

Deno.test("a round that is stopped while it sits out a wait leaves that wait, and the order", async () => {
  await using rig = await setUp([2, 1]);
  const stopper = new AbortController();
  rig.refusal = () => (setTimeout(() => stopper.abort(), 10), failure({ retryAfter: 50 * SECOND }));
  await assert.rejects(rig.round(0, stopper), { name: "AbortError" });
  rig.refusal = () => {};
  assert.deepEqual([await rig.round(SECOND), await rig.round(49 * SECOND)], [[], ["1", "2"]]);
});

Deno.test("a destination's wait is void once the clock has been set back", async () => {
  await using rig = await setUp([1]);
  rig.refusal = () => failure({ retryAfter: HOUR });
  await rig.round(365 * DAY);
  rig.refusal = () => {};
  assert.deepEqual(await rig.round(-365 * DAY), ["1"]);
});

Deno.test("an entry is given up after a last try at the end of its time, and onError hears of it", async () => {
  await using rig = await setUp([1], { giveUpAfter: 10 * MINUTE });
  rig.refusal = () => failure();
  await rig.runFor(2 * DAY);
  const { code, message, cause } = rig.errors.at(-1);
  assert.deepEqual([minutesOf(rig), rig.errors.length], [[0, 1, 3, 7, 10], 5]);
  assert.deepEqual([code, cause.message], ["given-up", "Refused"]);
  assert.match(message, /"1" is given up.*Refused/);
  assert.equal((await rig.feed()).undelivered, undefined);
});

Deno.test("each entry that waits for a dead destination is given up by its own age", async () => {
  await using rig = await setUp([2, 1], { giveUpAfter: HOUR });
  rig.refusal = () => failure({ isDown: true });
  await rig.runFor(50 * MINUTE);
  await rig.publish(3);
  await rig.runFor(20 * MINUTE);
  assert.equal(rig.errors.filter(({ code }) => code === "given-up").length, 2);
  rig.refusal = () => {};
  await rig.runFor(DAY);
  assert.deepEqual(rig.taken(), ["3"]);
});

Deno.test("undelivered entries are counted with their reason, and the feed keeps its state", async () => {
  await using rig = await setUp([2, 1], { to: () => ["a", "b"] }, {}, ["/", "/other"]);
  rig.refusal = () => new Error(`Too long${"!".repeat(9000)}`);
  await rig.runFor(HOUR);
  const { state, failures, undelivered: { count, since, error } } = await rig.feed();
  assert.deepEqual([state, failures, count, +since, error.code], ["active", 0, 2, NOON, "handler"]);
  assert.ok(error.message.includes("Too long") && error.message.length <= 500);
  assert.equal((await rig.poller.stats()).undelivered, 4);
  rig.refusal = () => {};
  await rig.runFor(DAY);
  assert.equal((await rig.poller.stats()).undelivered, 0);
});

Deno.test("a paused feed is not retried until it is resumed, and a removed one never", async () => {
  await using rig = await setUp([1], {}, {}, ["/", "/removed"]);
  rig.refusal = () => failure();
  await rig.round();
  await rig.poller.update(rig.server.url(), { settings: { paused: true } });
  await rig.poller.remove(rig.server.url("/removed"));
  await rig.poller.refresh(rig.server.url());
  assert.deepEqual([await rig.round(HOUR), (await rig.feed()).undelivered.count], [[], 1]);
  await rig.poller.update(rig.server.url(), { settings: { paused: null } });
  assert.deepEqual([await rig.round(), rig.server.requests.length], [["1"], 2]);
});

for (
  const [days, order] of [[3, ["taken", "gone /"]], [12, ["gone /", "taken"]]]
) {
  Deno.test(`a gone feed's entry is retried for ${days} days, and then: ${order}`, async () => {
    await using rig = await setUp([1]);
    const heard = [];
    const each = eachEntry(() =>
      rig.clock.time < NOON + days * DAY ? Promise.reject(failure()) : heard.push("taken")
    );
    rig.handler = () => (event) =>
      event.type === "gone" ? heard.push(describe(event)) : each(event);
    await rig.round();
    rig.answer = () => reply(410);
    await rig.runFor(20 * DAY);
    const { state, undelivered } = await rig.feed();
    assert.deepEqual([heard, state, undelivered], [order, "gone", undefined]);
    assert.equal(rig.server.requests.length, 2);
  });
}

Deno.test("a refresh that can neither ask nor retry leaves the feed waiting", async () => {
  await using rig = await setUp([1]);
  rig.answer = () => reply(200, { "retry-after": "7200" }, rss([1]));
  rig.refusal = () => failure({ retryAfter: HOUR });
  await rig.round();
  await rig.poller.refresh(rig.server.url());
  assert.deepEqual([await rig.round(), await rig.wait()], [[], HOUR]);
});

Deno.test("a retry that was planned under a clock which jumped during the handler is void", async () => {
  await using rig = await setUp([1]);
  rig.refusal = () => rig.calls.length === 1 && (rig.clock.time += 365 * DAY, failure());
  await rig.round();
  assert.deepEqual(await rig.round(-365 * DAY + MINUTE), ["1"]);
});

Deno.test("giveUpAfter counts from the correction of a clock that was ahead", async () => {
  await using rig = await setUp([1], { giveUpAfter: HOUR });
  rig.refusal = () => failure();
  await rig.round(100 * DAY);
  await rig.round(-100 * DAY);
  await rig.runFor(HOUR);
  assert.equal(rig.errors.at(-1).code, "given-up");
});

Deno.test("a void wait does not come back when the clock has caught up", async () => {
  await using rig = await setUp([1]);
  rig.refusal = () => rig.calls.length === 1 && failure({ retryAfter: DAY });
  await rig.round(3 * DAY);
  await rig.round(-3 * DAY);
  rig.clock.time += 3 * DAY;
  assert.deepEqual(await rig.publish(2), ["2"]);
});

Deno.test("an entry's own refusals do not make a short outage last a day", async () => {
  await using rig = await setUp([1]);
  rig.refusal = () => failure();
  await rig.runFor(3 * DAY);
  rig.refusal = () => failure({ isDown: true });
  await rig.poller.refresh(rig.server.url());
  await rig.round();
  assert.equal(await rig.wait(), 15 * MINUTE);
});

Deno.test("a gone feed is reported after a week, though its destination asks for longer", async () => {
  await using rig = await setUp([1]);
  const [each, heard] = [rig.handler(), []];
  rig.handler = () => (event) => event.type === "gone" ? heard.push(rig.clock.time) : each(event);
  rig.refusal = () => failure({ retryAfter: 6 * DAY });
  await rig.round();
  rig.answer = () => reply(410);
  await rig.runFor(20 * DAY);
  assert.deepEqual(heard.map((time) => Math.round((time - NOON) / DAY)), [8]);
});

Deno.test("under run, a destination's short waits leave slots for the other feeds", async () => {
  const to = (_, { url }) => [url.endsWith("/free") ? "free" : "limited"];
  await using rig = await setUp([1], { to }, { concurrency: 4 }, [..."abcdef"].map((n) => `/${n}`));
  rig.refusal = ({ to }) => to === "limited" && failure({ retryAfter: 59 * SECOND });
  await using _ = running(rig.poller, rig.handler());
  await until(() => rig.server.requests.length === 6);
  await rig.poller.add(rig.server.url("/free"));
  await until(() => rig.taken("free").length === 1);
  assert.deepEqual(rig.errors, []);
});

Deno.test("the wait grows although a destination refuses and is down by turns", async () => {
  await using rig = await setUp([1]);
  rig.refusal = () => failure({ isDown: rig.calls.length % 2 === 0 });
  await rig.runFor(DAY);
  assert.ok(rig.calls.length < 20, `${rig.calls.length} calls`);
});
