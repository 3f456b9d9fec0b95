import assert from "node:assert/strict";
import { readVersions, scoreHistory } from "../../bench/entries/versions.ts";
import { readFeed } from "../../mod.ts";
import { clockAt } from "../_helpers.ts";
import { conditional, reply } from "../_server.ts";
import { NO_SHARED, SHARED } from "../_shared.ts";
import { setUp } from "../poller/_set_up.ts";
import { noise, posts, titles, toRss } from "./_set_up.ts";

/** Polls at the feed's next time, and gives its "updated" event, if any. */
async function update(rig, handler = () => {}) {
  rig.clock.time = Math.max(rig.clock.time, +(await rig.feed()).nextPoll);
  let updated;
  await rig.poller.pollDue((event) => event.type === "updated" && handler(updated = event));
  return updated;
}

Deno.test(
  "real feeds deliver every new entry and hardly a repeat",
  { ignore: NO_SHARED },
  async () => {
    // The others repeat nothing, and are scored by the benchmark.
    const hasRepeats = ({ versions }) => versions.some(({ repeats }) => repeats.length > 0);
    for (const history of readVersions(SHARED).filter(hasRepeats)) {
      const clock = clockAt(history.versions[0].time * 1000);
      await using rig = await setUp(() => reply(500), { now: clock.now });
      const score = await scoreHistory(history, async (body, time) => {
        rig.server.handler = () => reply(200, {}, body);
        clock.time = time;
        await rig.poller.refresh([rig.server.url()]);
        const ids = readFeed(body).entries.map(({ id }) => id);
        return (await update(rig))?.entries.map(({ id }) => ids.indexOf(id)) ?? [];
      });
      assert.deepEqual([score.missed, score.others], [0, 0], history.id);
      assert.ok(score.repeated <= 0.05 * score.repeats, `${history.id} repeated ${score.repeated}`);
    }
  },
);

Deno.test("made-up guids are recognised, unless matching is off", async () => {
  for (const [matchEntries, expected] of [[undefined, 0], [false, 3]]) {
    let build = 0;
    const body = () => toRss(posts(1, 3, (n) => ({ guid: `${n}-${build++}` })));
    await using rig = await setUp(() => reply(200, {}, body()), { matchEntries });
    await update(rig);
    assert.equal((await update(rig))?.entries.length ?? 0, expected);
  }
});

Deno.test("edits with a 304 between them are each reported, and the feed is complete", async () => {
  let draft = 0;
  const body = () => toRss(posts(1, 9, (n) => n === 4 && { title: `Draft ${draft}` }));
  await using rig = await setUp((request) => conditional(request, body(), `"${draft}"`));
  await update(rig);
  while (++draft < 5) {
    const { entries, edited, feed } = await update(rig);
    assert.deepEqual([entries, titles(edited), feed.entries.length], [[], [`Draft ${draft}`], 9]);
    assert.equal(await update(rig), undefined);
  }
});

Deno.test("entries that do not fit in the backlog arrive from an unchanged document", async () => {
  const document = posts(1, 9, (n) => ({ text: noise(n, 100_000) }));
  const answer = (request) => conditional(request, toRss(document), '"1"');
  await using rig = await setUp(answer, { onError() {} });
  await update(rig, () => Promise.reject(new Error("down")));
  const { entries, gap } = await update(rig);
  assert.deepEqual([titles(entries), gap], [titles(document), false]);
});

Deno.test("a new item that is nested too deep fails the poll, wherever it stands", async () => {
  let body = toRss(posts(1, 5));
  await using rig = await setUp(() => reply(200, {}, body));
  await update(rig);
  body = body.replace("Text 3", "<div>".repeat(1001));
  assert.deepEqual(await rig.pollNext(), ["failed / too-deep"]);
});
