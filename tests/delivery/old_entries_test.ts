import assert from "node:assert/strict";
import { eachEntry } from "../../mod.ts";
import { DAY, HOUR, MINUTE, NOON } from "../_helpers.ts";
import { redirect, reply, rss } from "../_server.ts";
import { dated, times } from "../poller/_set_up.ts";
import { failure, setUp } from "./_set_up.ts";

const next = (page) => `<link xmlns="http://www.w3.org/2005/Atom" rel="next" href="?p=${page}"/>`;

/** A site with pages of five posts, one for each hour up to `newest` hours after noon. */
function paged(prefix, newest, { path }) {
  const page = Number(/p=(\d+)/.exec(path)?.[1] ?? 0);
  const hours = times(5, (n) => newest - 5 * page - n);
  return reply(200, {}, rss(hours.map((n) => dated(prefix + n, NOON + n * HOUR)), next(page + 1)));
}

Deno.test("skipOld passes over what is dated more than two days before the first reading", async () => {
  await using rig = await setUp([dated("first", NOON)], { skipOld: true });
  assert.deepEqual(await rig.round(), []);
  rig.items.push(dated("just", NOON - 2 * DAY), dated("old", NOON - 2 * DAY - 1000), "undated");
  assert.deepEqual((await rig.round(30 * DAY)).sort(), ["just", "undated"]);
  assert.deepEqual([rig.calls[0].event.entries.length, +rig.calls[0].event.since], [3, NOON]);
  assert.equal((await rig.feed()).undelivered, undefined);
});

Deno.test("since is the first reading that succeeded, through a move and a retry", async () => {
  await using rig = await setUp([1]);
  rig.answer = () => reply(500);
  await rig.round();
  [rig.answer, rig.refusal] = [() => {}, () => failure()];
  await rig.round(DAY);
  await rig.round(MINUTE);
  await rig.poller.move(rig.server.url(), rig.server.url("/new"));
  await rig.round(DAY);
  assert.deepEqual(rig.calls.map(({ event }) => +event.since), times(3, () => NOON + DAY));
});

for (
  const [forPoller, forFeed, isMatched] of [
    [undefined, undefined, true],
    [undefined, false, false],
    [false, undefined, false],
    [false, true, true],
  ]
) {
  Deno.test(`with matchEntries ${forPoller}, and ${forFeed} for the feed, new ids are ${isMatched ? "repeats" : "entries"}`, async () => {
    const posts = (prefix) =>
      times(3, (n) => dated(n, NOON - n * DAY).replace("<guid>", `<guid>${prefix}`));
    await using rig = await setUp(posts("a"), {}, { matchEntries: forPoller });
    await rig.poller.update(rig.server.url(), { settings: { matchEntries: forFeed ?? null } });
    await rig.round();
    [rig.items, rig.clock.time] = [posts("b"), NOON + 2 * DAY];
    let lists;
    await rig.poller.pollDue(({ repeats, entries }) =>
      lists = [repeats, entries].map((list) => list.map(({ id }) => id))
    );
    assert.deepEqual(isMatched ? lists : lists.reverse(), [["b0", "b1", "b2"], []]);
  });
}

Deno.test("older pages bring all that came since the last poll", async () => {
  await using rig = await setUp([], {}, { interval: HOUR });
  rig.answer = (request) => paged("", (rig.clock.time - NOON) / HOUR, request);
  await rig.round();
  assert.deepEqual(await rig.round(12 * HOUR), times(12, (n) => String(n + 1)));
  assert.deepEqual([rig.server.requests.length, rig.calls.at(-1).event.gap], [4, false]);
});

for (const [hours, pages] of [[2, 1], [8, 3]]) {
  Deno.test(`a move to a feed that looks all new reads ${hours} hours back, and not its archive`, async () => {
    await using rig = await setUp([], {}, { interval: HOUR });
    rig.answer = (request) => paged("old", 0, request);
    await rig.round();
    rig.answer = (request) =>
      request.path === "/" ? redirect(301, "/new") : paged("new", hours + 0.5, request);
    const got = (await rig.round(hours * HOUR + 30 * MINUTE)).map((id) => Number(id.slice(3)));
    assert.deepEqual([got.filter((hour) => hour > 0).length, got[0] > -2], [hours + 1, true]);
    assert.ok(rig.server.paths().filter((path) => path.startsWith("/new")).length <= pages + 1);
  });
}

Deno.test("another handler's retry does not give skipFirst the first reading", async () => {
  await using rig = await setUp([2, 1], { to: () => ["down"] });
  rig.refusal = () => failure();
  const [failing, taken] = [rig.handler(), []];
  const skipping = eachEntry(({ id }) => taken.push(id), { skipFirst: true });
  rig.handler = () => (event) => Promise.all([failing(event), skipping(event)]);
  await rig.round();
  assert.deepEqual([await rig.round(MINUTE), taken], [["down 1", "down 2"], []]);
});

for (
  const [name, item] of [
    ["no time of day", (n) => dated(n, NOON - 12 * HOUR)],
    ["dates five hours behind", (n) => dated(n, NOON - 5 * HOUR + n * MINUTE)],
    ["no dates", (n) => `${n}`],
  ]
) {
  Deno.test(`older pages are read in a feed with ${name}`, async () => {
    await using rig = await setUp([], {}, { interval: HOUR });
    rig.answer = ({ path }) => {
      const page = Number(/p=(\d+)/.exec(path)?.[1] ?? 0);
      const items = times(5, (n) => item((rig.clock.time > NOON ? 23 : 10) - 5 * page - n));
      return reply(200, {}, rss(items, next(page + 1)));
    };
    await rig.round();
    assert.deepEqual((await rig.round(2 * HOUR)).sort(), times(13, (n) => String(n + 11)));
    assert.equal(rig.calls.at(-1).event.gap, false);
  });
}

Deno.test("a move does not bring an archive that has no dates", async () => {
  await using rig = await setUp(["a", "b"], {}, { interval: HOUR });
  await rig.round();
  rig.answer = ({ path }) => {
    const page = Number(/p=(\d+)/.exec(path)?.[1] ?? 0);
    const body = rss([`${page}a`, `${page}b`], next(page + 1));
    return path === "/" ? redirect(301, "/new") : reply(200, {}, body);
  };
  assert.deepEqual(await rig.round(2 * HOUR), ["0b", "0a"]);
});
