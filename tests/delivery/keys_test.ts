import assert from "node:assert/strict";
import { openStore, Poller, webhookHandler } from "../../mod.ts";
import { clockAt, DAY, HOUR, MINUTE, NOON } from "../_helpers.ts";
import { redirect, reply, rss, serve } from "../_server.ts";
import { dated } from "../poller/_set_up.ts";
import { failure, setUp } from "./_set_up.ts";

const story = (guid, name, time) =>
  `<guid>${guid}</guid><title>${name}</title><link>http://a.example/${name}</link>` +
  `<description>All about ${name}</description>` +
  (time ? `<pubDate>${new Date(time).toUTCString()}</pubDate>` : "");
const keysOf = ({ calls }) => new Set(calls.map(({ key }) => key));

for (
  const [name, change] of Object.entries({
    "a restart": () => {},
    "its leaving the feed": (rig) => rig.items = [],
    "a move": ({ poller, server }) => poller.move(server.url(), server.url("/new")),
    "a redirect": (rig) => rig.answer = ({ path }) => path === "/" ? redirect(301, "/new") : null,
    "a join": async ({ poller, server }) => {
      await poller.add(server.url("/other"));
      await poller.move(server.url(), server.url("/other"));
    },
    "a change of id": (rig) => rig.items = [story("other", "one", NOON - HOUR)],
    "a change of date": (rig) => rig.items = [story("1", "one", NOON)],
  })
) {
  Deno.test(`an entry's key at each destination outlasts ${name}`, async () => {
    await using rig = await setUp([story("1", "one", NOON - HOUR)], { to: () => ["a", "b"] });
    rig.refusal = () => failure();
    await rig.round();
    await change(rig);
    await rig.round(2 * DAY);
    rig.refusal = () => {};
    await rig.runFor(2 * DAY);
    assert.deepEqual([rig.calls.length, keysOf(rig).size], [6, 2]);
    assert.equal(new Set(rig.calls.map(({ to, key }) => to + key)).size, 2);
  });
}

for (
  const [name, first, second] of [
    ["a new date", NOON - 9 * DAY, NOON + DAY],
    ["the same date", NOON, NOON],
    ["no date"],
  ]
) {
  Deno.test(`a new entry under an old id, with ${name}, has its own key and its own debts`, async () => {
    await using rig = await setUp([story("g", "first", first)]);
    rig.refusal = () => failure();
    // The handler is given copies, which only their contents tell apart.
    const each = rig.handler();
    rig.handler = () => (event) => each({ ...event, entries: structuredClone(event.entries) });
    await rig.round();
    for (const item of [story("h", "between", first), story("g", "second", second)]) {
      rig.items = [item];
      await rig.round(2 * DAY);
    }
    rig.refusal = () => {};
    await rig.runFor(DAY);
    const taken = rig.calls.filter(({ isTaken }) => isTaken).map(({ entry }) => entry.title);
    assert.deepEqual([taken.sort(), keysOf(rig).size], [["between", "first", "second"], 3]);
    assert.equal(new Set(rig.calls.map(({ entry, key }) => entry.title + key)).size, 3);
  });
}

Deno.test("entries of one document that share an id and a date have keys of their own", async () => {
  await using rig = await setUp(["a", "b", "c"].map((name) => story("g", name, NOON)));
  await rig.round();
  assert.deepEqual([rig.calls.length, keysOf(rig).size], [3, 3]);
});

Deno.test("an entry has the same key when its worker died before the commit", async () => {
  await using rig = await setUp([dated(1, NOON), 2]);
  const { writeFeeds } = rig.store;
  rig.refusal = () => void (rig.store.writeFeeds = () => Promise.reject(new Error("Killed")));
  await assert.rejects(rig.round(), /Killed/);
  [rig.store.writeFeeds, rig.refusal] = [writeFeeds, () => {}];
  await rig.round(30 * MINUTE);
  assert.deepEqual([rig.calls.length, keysOf(rig).size], [4, 2]);
});

Deno.test("a webhook-id is the one that the release with format 2 sent", async () => {
  await using receiver = serve(() => reply(204));
  await using store = await openStore(":memory:");
  const url = "https://blog.example/feed";
  const fetch = () => new Response(rss([dated("dated", NOON), "undated"]));
  const poller = new Poller({ store, fetch, now: clockAt().now });
  await poller.add(url);
  const handler = webhookHandler(receiver.url());
  await poller.pollDue(handler);
  await handler({ type: "updated", url, settings: {}, entries: [{ id: "with no poller" }] });
  assert.deepEqual(receiver.requests.map(({ headers }) => headers["webhook-id"]), [
    "msg_yf5KaDzDklijn7z9cVmWNR",
    "msg_jhX9InWSajUIIfbiE8DVPp",
    "msg_JOaYIz1G1t95S5WF6oziAK",
  ]);
});
