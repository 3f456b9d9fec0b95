import assert from "node:assert/strict";
import { eachEntry } from "../../mod.ts";
import { DAY, HOUR, MINUTE, NOON } from "../_helpers.ts";
import { conditional, reply, rss } from "../_server.ts";
import { dated, describe, setUp, times } from "./_set_up.ts";

const refuse = () => Promise.reject("no");

/** Polls a day later, and gives the ids that `action` took. */
async function take(rig, action = () => {}, options, pollOptions) {
  const taken = [];
  rig.clock.time += DAY;
  const handler = eachEntry(async (entry, event) => {
    await action(entry, event);
    taken.push(entry.id);
  }, options);
  await rig.poller.pollDue(handler, pollOptions).catch(({ name }) => taken.push(name));
  return taken;
}

for (
  const [name, items] of Object.entries({
    "undated entries": [3, 2, 1],
    "entries listed oldest first": [1, 2, 3].map((n) => dated(n, NOON + n * HOUR)),
    "a mixture": [dated(1, NOON), 2, dated(3, NOON + HOUR)],
  })
) {
  Deno.test(`eachEntry gives ${name} oldest first`, async () => {
    await using rig = await setUp(() => reply(200, {}, rss(items)));
    assert.deepEqual(await take(rig), ["1", "2", "3"]);
  });
}

Deno.test("skipFirst passes over the back catalogue alone", async () => {
  const items = [2, 1];
  await using rig = await setUp(() => reply(200, {}, rss(items)));
  assert.deepEqual(await take(rig, undefined, { skipFirst: true }), []);
  items.unshift(3);
  assert.deepEqual(await take(rig, undefined, { skipFirst: true }), ["3"]);
});

Deno.test("an entry that throws is tried again, and holds back neither the others nor the feed", async () => {
  let items = [3, 2, 1];
  const errors = [];
  const answer = (request) => conditional(request, rss(items), `"${items}"`);
  await using rig = await setUp(answer, {
    onError: (error) => errors.push(error),
    interval: 9 * HOUR,
  });
  const refuseTwo = ({ id }) => id === "2" && Promise.reject("no");
  assert.deepEqual([await take(rig, refuseTwo), errors], [["1", "3"], ["no"]]);
  assert.ok(await rig.wait() < 20 * MINUTE);
  items = [4, 3];
  assert.deepEqual(await take(rig, refuseTwo), ["4"]);
  for (let day = 0; day < 5; day++) assert.deepEqual(await take(rig, refuseTwo), []);
  const { state, reason, lastError } = await rig.feed();
  assert.deepEqual([state, reason, lastError.code, errors.length], [
    "active",
    "backoff",
    "handler",
    7,
  ]);
  assert.deepEqual(await take(rig, (_, { feed }) => assert.equal(feed.title, "Test")), ["2"]);
  assert.deepEqual([await take(rig), (await rig.feed()).lastError], [[], undefined]);
});

for (
  const [status, events] of [[410, ["updated / 1", "gone /"]], [500, ["updated / 1"]]]
) {
  Deno.test(`unhandled entries arrive although their feed now answers ${status}`, async () => {
    await using rig = await setUp(() => reply(200, {}, rss()), { onError() {} });
    await take(rig, refuse);
    rig.server.handler = () => reply(status);
    await take(rig, refuse);
    assert.deepEqual(await rig.pollNext(), events);
  });
}

Deno.test("entries that were taken before a stop or a time-out are not given again", async () => {
  await using rig = await setUp(() => reply(200, {}, rss([4, 3, 2, 1])), {
    handlerTimeout: 300,
    onError() {},
  });
  const stopper = new AbortController();
  assert.deepEqual(await take(rig, () => stopper.abort(), {}, stopper), ["1", "AbortError"]);
  assert.ok(await rig.wait() <= 0);
  assert.deepEqual(await take(rig, ({ id }) => id === "3" && new Promise(() => {})), ["2", "4"]);
  assert.deepEqual(await take(rig), ["3"]);
});

Deno.test("eachEntry works on a copy of the event, inside another handler", async () => {
  await using rig = await setUp(() => reply(200, {}, rss([3, 2, 1])), { onError() {} });
  const each = eachEntry(({ id }) => assert.notEqual(id, "2"));
  await rig.poller.pollDue((event) => each({ ...event, entries: event.entries.slice(1) }));
  assert.deepEqual(await rig.pollNext(), ["updated / 2"]);
});

Deno.test("a backlog too large for the store is delivered whole while the feed still has it", async () => {
  const text = () => crypto.getRandomValues(new Uint8Array(3000)).toBase64();
  const body = rss(times(300, (n) => `<guid>${n}</guid><description>${text()}</description>`));
  await using rig = await setUp((request) => conditional(request, body, '"1"'), { onError() {} });
  await take(rig, refuse);
  assert.ok((await rig.store.getSeen(rig.server.url())).length <= 660_006);
  assert.deepEqual([new Set(await take(rig)).size, await take(rig)], [300, []]);
});

Deno.test("an edit that a handler failed on is given again, once", async () => {
  let text = "First draft";
  const body = () => rss([`<guid>1</guid><title>A</title><description>${text}</description>`, 0]);
  await using rig = await setUp(() => reply(200, {}, body()), { onError() {} });
  await rig.poll();
  await rig.pollNext();
  text = "Corrected";
  const seen = [];
  for (let day = 0; day < 3; day++) {
    rig.clock.time += DAY;
    await rig.poller.pollDue((event) => {
      assert.ok(seen.push([describe(event), event.edited?.map(({ content }) => content)]) > 1);
    });
  }
  assert.deepEqual(seen, [["updated /", [text]], ["updated /", [text]], [
    "unchanged /",
    undefined,
  ]]);
});
