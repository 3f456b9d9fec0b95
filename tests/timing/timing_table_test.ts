import assert from "node:assert/strict";
import { MINUTE } from "../../internal/units.ts";
import { type Hints, nextUpdate, TimingTable } from "../../timing/mod.ts";

/** Around a pair, a block, a batch, and the size at which a table gets a memory of its own. */
const SIZES = [0, 1, 2, 3, 63, 64, 65, 1023, 1024, 1025, 16_384, 16_385, 32_769];
const KINDS: Hints[] = [
  { ttl: 45 },
  { updatePeriod: "monthly", updateFrequency: 3, skipDays: ["Sunday", "Monday"] },
  {},
  { updateFrequency: 7, skipHours: [3, 4, 5, 6, 7, 20] },
  { updatePeriod: "yearly" },
];
const hintsOf = (row: number): Hints => KINDS[row % KINDS.length];
const pollOf = (row: number): number => row * 7919 % 10_007 * 999_983;

function fill(table: TimingTable, size: number): TimingTable {
  for (let row = table.size; row < size; row++) {
    assert.equal(table.add(hintsOf(row), pollOf(row)), row);
  }
  return table;
}

function oneByOne(size: number, minAge = 0): Float64Array {
  return new Float64Array(size).map((_, row) =>
    +nextUpdate(hintsOf(row), { lastPolled: pollOf(row), minAge })
  );
}

Deno.test("a table keeps its rows as it grows, and lists those that are due", () => {
  const table = new TimingTable();
  const minAge = 10 * MINUTE;
  for (const size of SIZES) {
    const expected = oneByOne(size, minAge);
    assert.deepEqual(fill(table, size).nextUpdates({ minAge }), expected);
    // Some of the rows, then none, then all.
    for (const now of [expected[size >> 1] ?? 0, -1, 1e12]) {
      const due = Uint32Array.from(expected.keys()).filter((row) => expected[row] <= now);
      assert.deepEqual(table.due(now, { minAge }), due);
    }
  }
});

Deno.test("a row follows its period after the table has grown", () => {
  const table = new TimingTable();
  while (table.size < 20_000) table.add(hintsOf(table.size), 0);
  for (let row = 0; row < table.size; row++) table.setLastPolled(row, pollOf(row));
  assert.deepEqual(table.nextUpdates(), oneByOne(20_000));
});

Deno.test("a returned array stays valid whatever happens to the table", () => {
  for (const size of [3, 20_000]) {
    const table = fill(new TimingTable(), size);
    const returned = [table.nextUpdates(), table.due(5e9)];
    const copies = returned.map((array) => array.slice());
    table.setLastPolled(0, 9e9);
    fill(table, 40_000).nextUpdates({ minAge: MINUTE });
    table.due(9e9);
    assert.deepEqual(returned, copies);
  }
});

Deno.test("tables and single calls do not disturb each other", () => {
  const [first, second] = [fill(new TimingTable(), 101), new TimingTable()];
  second.add({ ttl: 1 }, 0);
  assert.deepEqual(first.nextUpdates(), oneByOne(101));
  assert.deepEqual([...second.nextUpdates()], [MINUTE]);
  assert.deepEqual(first.nextUpdates(), oneByOne(101));
});

Deno.test("a table does not see later changes to the objects that it was given", () => {
  const [hints, lastPolled] = [{ ttl: 1, skipHours: [5] }, new Date(0)];
  const table = new TimingTable();
  table.add(hints, lastPolled);
  hints.skipHours.push(0);
  lastPolled.setTime(7);
  assert.deepEqual([...table.nextUpdates()], [MINUTE]);
});

Deno.test("into is filled and returned, and nothing past the rows is touched", () => {
  const table = fill(new TimingTable(), 3);
  const exact = new Float64Array(3);
  assert.equal(table.nextUpdates({ into: exact }), exact);
  assert.deepEqual(exact, oneByOne(3));
  const whole = new Float64Array(6).fill(-1);
  assert.deepEqual(table.nextUpdates({ into: whole.subarray(1) }), exact);
  assert.deepEqual([...whole], [-1, ...exact, -1, -1]);
});

Deno.test("an into that is too short or of another type is refused and left alone", () => {
  const table = fill(new TimingTable(), 3);
  const short = new Float64Array(2);
  const code = "invalid-option";
  assert.throws(() => table.nextUpdates({ into: short }), { code, message: /3 rows, not for 2/ });
  assert.deepEqual([...short], [0, 0]);
  for (const into of [new Float32Array(3), [0, 0, 0], null] as never[]) {
    assert.throws(() => table.nextUpdates({ into }), { code, message: /a Float64Array/ });
  }
});

Deno.test("an onComplaint that throws leaves the table unchanged", () => {
  const table = new TimingTable({ onComplaint: () => assert.fail("stop") });
  table.add({ ttl: 1 }, 0);
  assert.throws(() => table.add({ ttl: 2, skipHours: [24] }, 0), /stop/);
  assert.throws(() => table.set(0, { ttl: 2, skipHours: [24] }), /stop/);
  assert.deepEqual([...table.nextUpdates()], [MINUTE]);
});

Deno.test("an onComplaint may use and grow the table that calls it", () => {
  const table: TimingTable = new TimingTable({
    onComplaint: () => fill(table, table.size + 20_000).nextUpdates(),
  });
  assert.equal(table.add({ ttl: 2, skipHours: [24] }, 0), 20_000);
  table.set(0, { ttl: 3, skipHours: [24] });
  const expected = oneByOne(40_001).with(0, 3 * MINUTE).with(20_000, 2 * MINUTE);
  assert.deepEqual(table.nextUpdates(), expected);
});
