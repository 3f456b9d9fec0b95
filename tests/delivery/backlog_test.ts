import assert from "node:assert/strict";
import { DAY, HOUR, MINUTE } from "../_helpers.ts";
import { reply } from "../_server.ts";
import { times } from "../poller/_set_up.ts";
import { bulky, failure, setUp } from "./_set_up.ts";

/** Eight entries, oldest last, of which about five fit in the store. */
const TOO_MANY = times(8, (n) => bulky(8 - n, 99_000));
const ALL = times(8, (n) => String(n + 1));

async function overflowing(items = TOO_MANY, fields = { isDown: true }) {
  const rig = await setUp(items, { to: () => ["a", "b"] });
  rig.refusal = ({ to }) => to === "b" && failure(fields);
  await rig.round();
  rig.refusal = () => {};
  return rig;
}

Deno.test("entries that did not fit keep their debts and their keys, also through a move", async () => {
  await using rig = await overflowing(TOO_MANY, {});
  assert.ok((await rig.store.getSeen(rig.server.url())).length <= 660_006);
  assert.equal((await rig.feed()).undelivered.count, 8);
  await rig.poller.move(rig.server.url(), rig.server.url("/new"));
  await rig.runFor(DAY);
  assert.deepEqual([rig.taken("a"), rig.taken("b"), rig.notices], [ALL, ALL, []]);
  assert.equal(new Set(rig.calls.map(({ key }) => key)).size, 16);
  assert.ok(rig.calls.every(({ event }) => !event.gap));
});

for (
  const [name, items] of Object.entries({
    "the last ones": TOO_MANY,
    "those at the end of a feed that lists the oldest first": times(
      8,
      (n) => `${bulky(n + 1, 99_000)}<pubDate>2024-03-01T0${n}:00:00Z</pubDate>`,
    ),
    "one in the middle": [8, 7, 6, 5, bulky(4, 702_000), 3, 2, 1],
    "the first one": [8, 7, 6, 5, 4, 3, 2, bulky(1, 702_000)],
  })
) {
  Deno.test(`a destination that was down gets its entries in order, when ${name} did not fit`, async () => {
    await using rig = await overflowing(items);
    await rig.runFor(HOUR);
    assert.deepEqual([rig.taken("a"), rig.taken("b")], [ALL, ALL]);
  });
}

Deno.test("entries that did not fit and have left the feed are reported, once", async () => {
  await using rig = await overflowing(TOO_MANY, { retryAfter: 3 * DAY });
  rig.items = [9, TOO_MANY.at(-1)];
  const [gaps, newHandler] = [[], rig.handler];
  rig.handler = () => (event) => (event.gap && gaps.push(event), newHandler()(event));
  await rig.runFor(5 * DAY);
  const lost = 9 - rig.taken("b").length;
  assert.deepEqual(rig.taken("b"), [...ALL.slice(0, -lost), "9"]);
  assert.deepEqual([rig.taken("a"), gaps.length], [[...ALL, "9"], 1]);
  assert.deepEqual(rig.notices.map(({ code }) => code), ["entries-dropped"]);
  assert.match(rig.notices[0].message, new RegExp(`^${lost} undelivered entries`));
});

Deno.test("entries that did not fit are reported when their feed is gone", async () => {
  await using rig = await overflowing(TOO_MANY, { retryAfter: 3 * DAY });
  rig.answer = () => reply(410);
  await rig.runFor(5 * DAY);
  assert.deepEqual(rig.notices.map(({ code }) => code), ["entries-dropped"]);
  assert.deepEqual([rig.calls.at(-1).event.gap, (await rig.feed()).undelivered], [true, undefined]);
});

Deno.test("entries that did not fit wait while their publisher fails", async () => {
  await using rig = await overflowing();
  rig.answer = () => reply(500);
  await rig.runFor(3 * HOUR);
  rig.answer = () => {};
  await rig.runFor(DAY);
  assert.deepEqual([rig.taken("b"), rig.notices], [ALL, []]);
});

Deno.test("an entry is retried as it was read, with its extra, whatever the action did to it", async () => {
  const item = '<guid>1</guid><x:a xmlns:x="urn:x" b="c" __proto__="d">Text<x:e/></x:a>';
  await using rig = await setUp([item], {}, { extra: ["x:a"] });
  let read;
  rig.refusal = ({ entry }) => {
    read = structuredClone(entry);
    entry.extra["x:a"][0].text = entry.id = "Changed";
    return failure();
  };
  await rig.round();
  rig.refusal = () => {};
  await rig.round(MINUTE);
  assert.deepEqual([rig.calls[1].entry, read.extra["x:a"][0].text], [read, "Text"]);
});

Deno.test("refresh makes the entries that did not fit due too", async () => {
  await using rig = await overflowing();
  await rig.poller.refresh(rig.server.url());
  await rig.round();
  assert.deepEqual(rig.taken("b"), ALL);
});
