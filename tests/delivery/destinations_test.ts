import assert from "node:assert/strict";
import { eachEntry } from "../../mod.ts";
import { DAY, HOUR, MINUTE, NOON, until } from "../_helpers.ts";
import { dated, times } from "../poller/_set_up.ts";
import { failure, setUp } from "./_set_up.ts";

const toBoth = { to: () => ["a", "b"] };

for (const fields of [{}, { isDown: true }, { retryAfter: 5 * HOUR }]) {
  Deno.test(`a channel that fails with ${JSON.stringify(fields)} costs the other nothing`, async () => {
    await using rig = await setUp([2, 1], toBoth);
    rig.refusal = ({ to }) => to === "b" && failure(fields);
    await rig.runFor(3 * HOUR);
    await rig.publish(3);
    assert.deepEqual([rig.taken("a"), rig.taken("b")], [["1", "2", "3"], []]);
    rig.refusal = () => {};
    await rig.runFor(2 * DAY);
    assert.deepEqual([rig.taken("a"), rig.taken("b").sort()], times(2, () => ["1", "2", "3"]));
    assert.equal((await rig.feed()).undelivered, undefined);
  });
}

Deno.test("destinations run side by side, and each has one call at a time", async () => {
  await using rig = await setUp([3, 2, 1], toBoth);
  rig.refusal = ({ to }) => to === "a" && until(() => rig.taken("b").length === 3);
  assert.deepEqual(await rig.round(), ["a 1", "b 1", "b 2", "b 3", "a 2", "a 3"]);
});

Deno.test("a destination that hangs is taken to be down, and keeps its other entries", async () => {
  await using rig = await setUp([5, 4, 3, 2, 1], toBoth, { handlerTimeout: 20 });
  rig.refusal = ({ to }) => to === "a" && new Promise(() => {});
  assert.deepEqual((await rig.round()).filter((call) => call[0] === "a"), ["a 1", "a 2", "a 3"]);
  rig.refusal = () => {};
  await rig.runFor(HOUR);
  assert.deepEqual([rig.taken("a"), rig.taken("b")], times(2, () => ["1", "2", "3", "4", "5"]));
});

Deno.test("a stopped round starts no call that was waiting, and the next makes the rest", async () => {
  const names = times(200, String);
  await using rig = await setUp([1], { to: () => names });
  const stopper = new AbortController();
  rig.refusal = () => until(() => rig.calls.length >= 64).then(() => stopper.abort());
  await assert.rejects(rig.round(0, stopper), { name: "AbortError" });
  assert.equal(rig.calls.length, 64);
  await rig.round();
  assert.deepEqual([rig.calls.map(({ to }) => to).sort(), rig.errors], [names.toSorted(), []]);
});

Deno.test("`to` is asked for each entry, a name counts once, and an empty list drops the entry", async () => {
  const to = ({ id }, { settings }) => Promise.resolve(settings.data[id]);
  await using rig = await setUp([3, 2, 1], { to });
  const data = { 1: ["a", "a"], 2: [], 3: ["b"] };
  await rig.poller.update(rig.server.url(), { settings: { data } });
  assert.deepEqual(await rig.round(), ["a 1", "b 3"]);
  assert.equal((await rig.feed()).undelivered, undefined);
});

Deno.test("a retry goes to those that are owed the entry and that `to` still names", async () => {
  let names = ["took", "left", "owed"];
  await using rig = await setUp([1], { to: () => names });
  rig.refusal = ({ to }) => to !== "took" && failure();
  await rig.round();
  names = ["took", "owed", "came"];
  assert.deepEqual(await rig.round(MINUTE), ["owed 1"]);
  names = ["took", "left"];
  assert.deepEqual([await rig.round(HOUR), (await rig.feed()).undelivered], [[], undefined]);
});

Deno.test("while `to` throws, the entry waits on the schedule of retries, with its debts", async () => {
  let isBroken = true;
  const to = () => isBroken ? Promise.reject(failure()) : ["a", "b", "c"];
  await using rig = await setUp([1], { to });
  rig.refusal = ({ to }) => to !== "a" && failure();
  await rig.round();
  assert.deepEqual([await rig.wait(), rig.errors.length], [MINUTE, 1]);
  isBroken = false;
  assert.deepEqual(await rig.round(MINUTE), ["a 1", "b 1", "c 1"]);
  isBroken = true;
  await rig.round(MINUTE);
  assert.deepEqual([await rig.wait(), rig.errors.length], [2 * MINUTE, 4]);
  isBroken = false;
  assert.deepEqual(await rig.round(2 * MINUTE), ["b 1", "c 1"]);
});

Deno.test("destinations past the limits are refused without being shown, and the entry is kept", async () => {
  for (
    const [given, message] of [
      [times(2001, (n) => `hunter${n}`), /at most 2000 in number.*2001/],
      [["a", "hunter".padEnd(2049)], /at most 2048 characters long.*2049/],
      [["a", 7], /strings.*7/],
      [["a", { url: "hunter" }], /strings/],
      ["hunter", /an array of strings/],
      [undefined, /an array of strings/],
    ]
  ) {
    let names = given;
    await using rig = await setUp([1], { to: () => names });
    assert.deepEqual([await rig.round(), rig.errors.map(({ code }) => code)], [[], [
      "invalid-option",
    ]]);
    const { error } = (await rig.feed()).undelivered;
    assert.match(error.message, message);
    assert.doesNotMatch(error.message, /hunter/);
    names = ["a".repeat(2048)];
    assert.equal((await rig.round(MINUTE)).length, 1);
  }
});

Deno.test("options that cannot be used are refused at once", () => {
  for (
    const options of [{ to: ["a"] }, { giveUpAfter: -1 }, { giveUpAfter: "1d" }, { skipOld: 1 }]
  ) {
    const message = new RegExp(Object.keys(options)[0]);
    assert.throws(() => eachEntry(() => {}, options), { code: "invalid-option", message });
  }
});

Deno.test("of 1,000 destinations one is dead for a month, and none loses or repeats an entry", async () => {
  const names = times(1000, (n) => `https://chat.example/hunter${n}`);
  await using rig = await setUp([], { to: () => names });
  rig.refusal = ({ to }) => to === names[500] && failure({ isDown: true });
  for (let n = 0; n < 3; n++) {
    rig.items = [dated(n, NOON + n * 10 * DAY), ...rig.items.slice(0, 1)];
    await rig.runFor(10 * DAY);
  }
  assert.equal((await rig.feed()).undelivered.count, 3);
  assert.ok(rig.errors.length < 45, `${rig.errors.length} tries`);
  rig.refusal = () => {};
  await rig.runFor(DAY);
  const got = Map.groupBy(rig.calls.filter(({ isTaken }) => isTaken), ({ to }) => to);
  const lists = [...got.values()].map((calls) => calls.map(({ id }) => id).join(""));
  assert.deepEqual([lists, rig.notices], [times(1000, () => "012"), []]);
});

Deno.test("entries that wait behind the same destinations share the room for their debts", async () => {
  const names = times(700, String);
  await using rig = await setUp([2, 1], { to: () => names });
  rig.refusal = ({ to }) => failure({ retryAfter: DAY + to ** 3 });
  const size = async () => (await rig.store.getSeen(rig.server.url())).length;
  await rig.round();
  const before = await size();
  for (const id of [3, 4, 5, 6]) await rig.publish(id);
  assert.ok(await size() - before < 4 * 150, `${before} bytes became ${await size()}`);
});

Deno.test("an entry that is corrected while it waits is retried as it now is, and is an edit too", async () => {
  const post = (text) => `<guid>1</guid><title>A</title><description>${text}</description>`;
  await using rig = await setUp([post("Draft"), 0], toBoth);
  rig.refusal = ({ to, id }) => to === "b" && id === "1" && failure({ retryAfter: 3 * DAY });
  await rig.runFor(1.5 * DAY);
  [rig.items, rig.refusal] = [[post("Final"), 0], () => {}];
  const [edits, newHandler] = [[], rig.handler];
  rig.handler = () => (event) => (edits.push(...event.edited ?? []), newHandler()(event));
  await rig.runFor(3 * DAY);
  const posts = rig.calls.filter(({ id, isTaken }) => id === "1" && isTaken);
  assert.deepEqual(posts.map(({ to, entry }) => [to, entry.content]), [["a", "Draft"], [
    "b",
    "Final",
  ]]);
  assert.deepEqual(edits.map(({ content }) => content), ["Final"]);
});
