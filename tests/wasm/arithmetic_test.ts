// Sweeps of the places where the core is exact only because of how floats are rounded.

import assert from "node:assert/strict";
import { DAY, HOUR, WEEK } from "../../internal/units.ts";
import { type Hints, TimingTable } from "../../timing/mod.ts";
import { FIRST_INSTANT, HOURS } from "../timing/_arbitraries.ts";
import { DAY_NAMES } from "../timing/_reference.ts";

type Case = [hints: Hints, lastPolled: number, next: number];

function assertAll(cases: Iterable<Case>, minAge = 0): void {
  const all = [...cases];
  const table = new TimingTable();
  for (const [hints, lastPolled] of all) table.add(hints, lastPolled);
  const answers = table.nextUpdates({ minAge });
  assert.ok(all.length > 0);
  assert.equal(all.find(([, , next], row) => answers[row] !== next), undefined);
}

for (
  const [updatePeriod, length] of [["hourly", HOUR], ["daily", DAY], ["weekly", WEEK]] as const
) {
  Deno.test(`every ${updatePeriod} frequency is exact on both sides of a slot`, () => {
    function* cases(): Generator<Case> {
      for (let count = 1; count <= 99_999; count++) {
        const hints = { updatePeriod, updateFrequency: count };
        // Whole numbers below 2^53 and a remainder, so nothing here is rounded.
        const slotStart = (slot: number): number => {
          const above = slot * length + count - 1;
          return (above - above % count) / count;
        };
        // Periods far from the epoch, and slots near their ends, where the products are largest.
        const start = (count * 5 - 100_000) * WEEK - length;
        const slot = count - count % 13 % count;
        yield [hints, start + slotStart(slot) - 1, start + slotStart(slot)];
        yield [hints, start + slotStart(slot), start + slotStart(slot + 1)];
      }
    }
    assertAll(cases());
  });
}

Deno.test("every month of the years 0001 to 9999 ends on its last day", () => {
  const hints: Hints = { updatePeriod: "monthly", updateBase: "2000-01-31" };
  const lastDay = (month: number): number => new Date(0).setUTCFullYear(1, month + 1, 0);
  function* cases(): Generator<Case> {
    for (let month = 0; month < 9999 * 12; month++) {
      yield [hints, lastDay(month) - 1, lastDay(month)];
      yield [hints, lastDay(month), lastDay(month + 1)];
    }
  }
  assertAll(cases());
});

Deno.test("every set of skipped days is left correctly, at both ends of an hour", () => {
  const hourSets = [[], [0, 1, 22, 23], HOURS.slice(1), HOURS.slice(0, -1)];
  function* cases(minAge: number): Generator<Case> {
    // A prime stride visits every hour of the week, with every set of days.
    for (let index = 0; index < 127 * 168 * 2; index++) {
      const skipDays = DAY_NAMES.filter((_, day) => index % 127 >> day & 1);
      const skipHours = hourSets[index % 5 % 4];
      const hour = FIRST_INSTANT + index * 2053 * HOUR;
      const lastPolled = index < 127 * 168 ? hour : hour + HOUR - 1;
      const at = new Date(lastPolled + minAge);
      while (
        skipHours.includes(at.getUTCHours()) || skipDays.includes(DAY_NAMES.at(at.getUTCDay() - 1)!)
      ) at.setUTCHours(at.getUTCHours() + 1, 0, 0, 0);
      yield [{ skipDays, skipHours }, lastPolled, +at];
    }
  }
  // The longest wait takes the times on to the year 20,000.
  for (const minAge of [0, 3_652_425 * DAY]) assertAll(cases(minAge), minAge);
});
