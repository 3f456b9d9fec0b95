import assert from "node:assert/strict";
import fc from "npm:fast-check@4.11.1";
import { nextUpdate, TimingTable } from "../../timing/mod.ts";
import { bounds, feeds, FIRST_INSTANT, LAST_INSTANT } from "./_arbitraries.ts";
import { referenceNextUpdate } from "./_reference.ts";

const seed = 20_240_229;
/** Past two blocks of 64 rows, and odd as often as even. */
const tables = fc.array(feeds, { maxLength: 140, size: "max" });

Deno.test("nextUpdate agrees with the Temporal reference", () => {
  const property = fc.property(feeds, bounds, ({ hints, lastPolled }, bounds) => {
    const expected = referenceNextUpdate(hints, lastPolled, bounds);
    assert.equal(nextUpdate(hints, { lastPolled, ...bounds }).getTime(), expected);
  });
  fc.assert(property, { seed, numRuns: 5000 });
});

Deno.test("a table of any size agrees with the Temporal reference", () => {
  const property = fc.property(tables, bounds, (feeds, bounds) => {
    const table = new TimingTable();
    for (const { hints, lastPolled } of feeds) table.add(hints, lastPolled);
    const expected = feeds.map((feed) => referenceNextUpdate(feed.hints, feed.lastPolled, bounds));
    assert.deepEqual([...table.nextUpdates(bounds)], expected);
  });
  fc.assert(property, { seed, numRuns: 40 });
});

Deno.test("due lists exactly the rows whose next update has come", () => {
  const property = fc.property(tables, bounds, (feeds, bounds) => {
    const table = new TimingTable();
    for (const { hints, lastPolled } of feeds) table.add(hints, lastPolled);
    const times = table.nextUpdates(bounds);
    // A millisecond early, a row that was moved out of a skipped hour is due but for its skips.
    const nows = [...times].flatMap((time) => [time - 1, time]);
    for (const now of nows.filter((now) => now >= FIRST_INSTANT && now <= LAST_INSTANT)) {
      const expected = [...times.keys()].filter((row) => times[row] <= now);
      assert.deepEqual([...table.due(now, bounds)], expected);
    }
  });
  fc.assert(property, { seed, numRuns: 20 });
});

Deno.test("a row that is written again keeps nothing of its past, and disturbs no other", () => {
  const property = fc.property(tables, tables, (old, fresh) => {
    const table = new TimingTable();
    for (const { hints, lastPolled } of old) table.add(hints, lastPolled);
    const current = old.map((feed, row) => row % 3 === 0 ? feed : fresh[row] ?? feed);
    for (const [row, feed] of current.entries()) {
      if (feed === old[row]) continue;
      // In either order, since each of the two calls works out the row's wait.
      if (row % 2 === 0) table.set(row, feed.hints);
      table.setLastPolled(row, feed.lastPolled);
      if (row % 2 === 1) table.set(row, feed.hints);
    }
    const expected = current.map(({ hints, lastPolled }) => +nextUpdate(hints, { lastPolled }));
    assert.deepEqual([...table.nextUpdates()], expected);
  });
  fc.assert(property, { seed, numRuns: 20 });
});
