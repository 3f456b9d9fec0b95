import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { eachEntry, webhookHandler } from "../../mod.ts";
import { DAY, HOUR, MINUTE } from "../_helpers.ts";
import { reply, serve } from "../_server.ts";
import { failure, setUp } from "./_set_up.ts";

for (
  const [name, both] of Object.entries({
    "in turn": (first, second) => async (event) => [await first(event), await second(event)],
    "at once": (first, second) => (event) => Promise.all([first(event), second(event)]),
  })
) {
  for (const failing of ["the webhook", "the channel"]) {
    Deno.test(`of two handlers that are called ${name}, only ${failing} is retried`, async () => {
      await using receiver = serve(() => reply(failing === "the webhook" ? 503 : 204));
      await using rig = await setUp([1], { to: () => ["a"] });
      const handler = both(rig.handler(), webhookHandler(receiver.url()));
      rig.handler = () => handler;
      rig.refusal = () => failing === "the channel" && failure();
      await rig.runFor(5 * MINUTE);
      const counts = [rig.calls.length, receiver.requests.length];
      assert.deepEqual(failing === "the webhook" ? counts : counts.reverse(), [1, 3]);
    });
  }
}

Deno.test("a handler that throws after its eachEntry backs off, and repeats nothing", async () => {
  await using rig = await setUp([2, 1], { to: () => ["a", "b"] });
  const each = rig.handler();
  rig.handler = () => (event) => each(event).then(() => Promise.reject(failure()));
  rig.refusal = ({ to, id }) => to === "b" && id === "2" && failure();
  await rig.round();
  assert.deepEqual([(await rig.feed()).state, await rig.wait()], ["failing", MINUTE]);
  [rig.handler, rig.refusal] = [() => each, () => {}];
  await rig.runFor(2 * DAY);
  assert.deepEqual([rig.taken("a"), rig.taken("b")], [["1", "2"], ["1", "2"]]);
});

Deno.test("a handler that throws before its eachEntry loses no debt, and no order", async () => {
  await using rig = await setUp([2, 1], { to: () => ["a", "b"] });
  rig.refusal = ({ to }) => to === "b" && failure({ isDown: true });
  await rig.round();
  const newHandler = rig.handler;
  rig.handler = () => () => Promise.reject(failure());
  await rig.runFor(HOUR);
  await rig.publish(3);
  [rig.handler, rig.refusal] = [newHandler, () => {}];
  await rig.runFor(2 * DAY);
  assert.deepEqual([rig.taken("a"), rig.taken("b")], [["1", "2", "3"], ["1", "2", "3"]]);
});

Deno.test("a handler that does not wait for its eachEntry loses no entry", async () => {
  await using rig = await setUp([2, 1]);
  const [each, running] = [rig.handler(), []];
  rig.handler = () => (event) => void running.push(each(event));
  await rig.round();
  await Promise.all(running);
  rig.handler = () => each;
  await rig.runFor(DAY);
  assert.deepEqual([...new Set(rig.taken())], ["1", "2"]);
});

Deno.test("what a plain handler refused goes to every destination of the next one", async () => {
  await using rig = await setUp([1], { to: () => ["a", "b"] });
  await rig.poller.pollDue(() => Promise.reject(failure()));
  assert.ok(await rig.wait() > 5 * MINUTE);
  assert.deepEqual(await rig.round(HOUR), ["a 1", "b 1"]);
});

Deno.test("without a poller, every destination is tried and the first error is thrown", async () => {
  const calls = [];
  const handler = eachEntry(({ id }, _, { to }) => {
    calls.push(to + id);
    if (to === "a") throw failure({ isDown: true });
  }, { to: () => ["a", "b"] });
  const entries = [{ id: "2" }, { id: "1" }];
  await assert.rejects(handler({ type: "updated", url: "https://a.example/", entries }), /Refused/);
  assert.deepEqual(calls, ["a1", "b1", "b2"]);
});

Deno.test("a handler that throws between two webhooks loses the entry for neither", async () => {
  await using receiver = serve(() => reply(204));
  await using rig = await setUp([1]);
  const [first, second] = ["/1", "/2"].map((path) => webhookHandler(receiver.url(path)));
  rig.handler = () => async (event) => {
    await first(event);
    if (rig.errors.length === 0) throw failure();
    await second(event);
  };
  await rig.runFor(2 * DAY);
  assert.deepEqual([receiver.paths(), (await rig.feed()).undelivered], [["/1", "/2"], undefined]);
});

Deno.test("a call that is under way when its handler throws is not made again", async () => {
  await using rig = await setUp([1]);
  const [each, called] = [rig.handler(), Promise.withResolvers()];
  rig.refusal = () => (called.reject(failure()), delay(20));
  rig.handler = () => (event) => Promise.all([each(event), called.promise]);
  await rig.round();
  rig.handler = () => each;
  await rig.runFor(2 * DAY);
  assert.deepEqual([rig.calls.length, rig.errors.length], [1, 1]);
});

Deno.test("an event that a handler has put aside can be given to eachEntry after the poll", async () => {
  await using rig = await setUp([2, 1]);
  const events = [];
  await rig.poller.pollDue((event) => events.push(event));
  await rig.handler()(events[0]);
  assert.deepEqual([rig.taken(), await rig.round(2 * DAY)], [["1", "2"], []]);
});

Deno.test("a handler that gives up on its eachEntry is not held by a call that never ends", async () => {
  await using rig = await setUp([1]);
  const [each, called] = [rig.handler(), Promise.withResolvers()];
  rig.refusal = () => (called.reject(failure()), new Promise(() => {}));
  rig.handler = () => (event) => Promise.race([each(event), called.promise]);
  await rig.round();
  assert.equal((await rig.feed()).undelivered.count, 1);
});

Deno.test("an event can be read through a Proxy that wraps all that is in it", async () => {
  await using rig = await setUp([1]);
  const wrap = (value) =>
    typeof value === "object" && value
      ? new Proxy(value, { get: (...access) => wrap(Reflect.get(...access)) })
      : value;
  let seen;
  await rig.poller.pollDue((event) => seen = [wrap(event).feed.title, wrap(event).text.length > 0]);
  assert.deepEqual(seen, ["Test", true]);
});
