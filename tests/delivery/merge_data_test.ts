import assert from "node:assert/strict";
import { DAY } from "../_helpers.ts";
import { redirect, reply, rss } from "../_server.ts";
import { failure, setUp } from "./_set_up.ts";

const concat = (kept, dropped) => [...kept, ...dropped];
const redirectOld = ({ path }) => path === "/old" ? redirect(301, "/") : undefined;

/** The feeds "/" and "/old", whose data are their channels. */
async function twoFeeds(mergeData, data = [["new"], ["old"]]) {
  const rig = await setUp([1], { to: (_, { settings }) => settings.data }, { mergeData }, []);
  await rig.poller.add(
    ["/", "/old"].map((path, n) => ({ url: rig.server.url(path), settings: { data: data[n] } })),
  );
  return rig;
}

Deno.test("two feeds that turn out to be one keep both their channels", async () => {
  await using rig = await twoFeeds(concat);
  await rig.round();
  [rig.answer, rig.items] = [redirectOld, [1]];
  await rig.runFor(2 * DAY);
  await rig.publish(2);
  assert.deepEqual([(await rig.feed("/old")).settings.data, rig.notices], [["new", "old"], []]);
  assert.deepEqual([rig.taken("new"), rig.taken("old")], [["1", "2"], ["1", "2"]]);
});

Deno.test("an entry that one of two feeds still owes is owed after their join, with its key", async () => {
  for (const owed of ["new", "old"]) {
    await using rig = await twoFeeds(concat);
    rig.refusal = ({ to }) => to === owed && failure();
    await rig.round();
    await rig.poller.move(rig.server.url("/old"), rig.server.url());
    rig.refusal = () => {};
    assert.deepEqual(await rig.round(), [`${owed} 1`]);
    assert.equal(new Set(rig.calls.map(({ key }) => key)).size, 2);
  }
});

Deno.test("the data that is kept is that of the feed which a user moves", async () => {
  await using rig = await twoFeeds(concat);
  await rig.poller.move(rig.server.url("/old"), rig.server.url());
  assert.deepEqual((await rig.feed()).settings.data, ["old", "new"]);
});

for (
  const [name, mergeData] of Object.entries({
    "is missing": undefined,
    "throws": (kept) => kept.pop().missing(),
    "gives nothing": () => {},
    "gives too much": () => "x".repeat(40_000),
    "gives what cannot be stored": () => 1n,
  })
) {
  Deno.test(`if mergeData ${name}, the kept feed's data stays and a notice names both`, async () => {
    await using rig = await twoFeeds(mergeData);
    rig.answer = redirectOld;
    await rig.round();
    assert.deepEqual([await rig.paths(), (await rig.feed()).settings.data], [["/"], ["new"]]);
    const [{ code, message }, ...others] = rig.notices;
    assert.deepEqual([code, others], ["data-dropped", []]);
    assert.ok(message.startsWith(`${rig.server.url("/old")} and ${rig.server.url()} `));
  });
}

Deno.test("mergeData is not called unless both feeds have data", async () => {
  for (const data of [[["a"], undefined], [undefined, ["a"]]]) {
    await using rig = await twoFeeds(assert.fail, data);
    await rig.poller.move(rig.server.url("/old"), rig.server.url());
    assert.deepEqual([(await rig.feed()).settings.data, rig.notices], [["a"], []]);
  }
});

for (const [name, isRefused] of [["kept", true], ["delivered", false]]) {
  Deno.test(`a join tells apart two ${name} entries that have one guid`, async () => {
    await using rig = await setUp([], {}, {}, ["/", "/old"]);
    rig.answer = ({ path }) => reply(200, {}, rss([`<guid>1</guid><title>At ${path}</title>`]));
    rig.refusal = ({ entry }) =>
      isRefused && entry.title === "At /old" && rig.calls.length <= 2 && failure();
    await rig.round();
    await rig.poller.move(rig.server.url("/old"), rig.server.url());
    await rig.runFor(2 * DAY);
    const taken = rig.calls.filter(({ isTaken }) => isTaken).map(({ entry }) => entry.title);
    assert.deepEqual(taken.sort(), ["At /", "At /old"]);
  });
}

Deno.test("each destination keeps its key when two feeds that owe one entry become one", async () => {
  const to = (_, { settings }) => settings.data;
  await using rig = await setUp([1], { to }, { mergeData: concat }, ["/", "/old"]);
  for (const path of ["/", "/old"]) {
    await rig.poller.update(rig.server.url(path), { settings: { data: [path] } });
  }
  rig.refusal = () => failure();
  await rig.round();
  await rig.poller.move(rig.server.url("/old"), rig.server.url());
  assert.deepEqual((await rig.round(DAY)).sort(), ["/ 1", "/old 1"]);
  assert.equal(new Set(rig.calls.map(({ key }) => key)).size, 2);
});
