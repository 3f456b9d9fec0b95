import assert from "node:assert/strict";
import { DAY, HOUR, MINUTE } from "../../internal/units.ts";
import { type Bounds, type Hints, isDue, nextUpdate, TimingTable } from "../../timing/mod.ts";

const FRIDAY = "2024-03-01T12:10Z";
const IN_10_000_YEARS = "+012024-03-01T12:10Z";
const monthly = (updateBase: string): Hints => ({ updatePeriod: "monthly", updateBase });
const yearly = (updateBase: string): Hints => ({ updatePeriod: "yearly", updateBase });

// deno-fmt-ignore
const CASES: [behaviour: string, hints: Hints, lastPolled: string, next: string, bounds?: Bounds][] = [
  ["no hints mean no wait", {}, FRIDAY, FRIDAY],
  ["a ttl counts from the last poll", { ttl: 90 }, FRIDAY, "2024-03-01T13:40Z"],
  ["a period outranks a ttl", { ttl: 900, updatePeriod: "hourly" }, FRIDAY, "2024-03-01T13:00Z"],
  ["a frequency alone means daily", { updateFrequency: 4 }, FRIDAY, "2024-03-01T18:00Z"],
  ["a base alone sets no period", { ttl: 5, updateBase: "2000" }, FRIDAY, "2024-03-01T12:15Z"],
  ["weeks start on Thursday by default", { updatePeriod: "weekly" }, FRIDAY, "2024-03-07T00:00Z"],
  ["a poll on a slot waits for the next", { updatePeriod: "daily" }, "2024-03-01", "2024-03-02"],
  ["an uneven slot is rounded up", { updateFrequency: 7 }, "2024-03-01", "2024-03-01T03:25:42.858Z"],
  ["periods run back from a future base", monthly("2999-01-15"), FRIDAY, "2024-03-15"],
  ["a missing day is the month's last", monthly("2024-01-31"), "2024-02-01", "2024-02-29"],
  ["a short month does not move later ones", monthly("2024-01-31"), "2024-02-29", "2024-03-31"],
  ["months are counted in the base's offset", monthly("2024-01-01T00:00+09:00"), "2024-02-02", "2024-02-29T15:00Z"],
  ["1900 had no leap day", yearly("2000-02-29"), "1900-01-01", "1900-02-28"],
  ["a base with no zone is in UTC", yearly("1997-07-16T19:20"), FRIDAY, "2024-07-16T19:20Z"],
  ["a base is cut to the millisecond", yearly("1997-07-16T19:20:30.4569Z"), FRIDAY, "2024-07-16T19:20:30.456Z"],
  ["the year 0001 works", monthly("9999-12-31"), "0001-01-01", "0001-01-31"],
  ["the year 9999 works", yearly("0001"), "9999-12-31T23:59:59.999Z", "+010000-01-01"],
  ["minAge raises the wait", { ttl: 1 }, FRIDAY, "2024-03-01T13:10Z", { minAge: HOUR }],
  ["maxAge lowers the wait", yearly("2000"), FRIDAY, "2024-03-02T12:10Z", { maxAge: DAY }],
  ["a maxAge of 0 means at once", { ttl: 60 }, FRIDAY, FRIDAY, { maxAge: 0 }],
  ["an infinite maxAge is no bound", { ttl: 60 }, FRIDAY, "2024-03-01T13:10Z", { maxAge: Infinity }],
  ["a fractional minAge is rounded up", {}, FRIDAY, "2024-03-01T12:10:00.002Z", { minAge: 1.25 }],
  ["a fractional maxAge is rounded down", { ttl: 1 }, FRIDAY, "2024-03-01T12:10:00.001Z", { maxAge: 1.75 }],
  ["maxAge wins when no millisecond is within the bounds", {}, FRIDAY, FRIDAY, { minAge: 0.25, maxAge: 0.75 }],
  ["a huge ttl stops at 10,000 years", { ttl: Number.MAX_VALUE }, FRIDAY, IN_10_000_YEARS],
  ["a huge minAge stops at 10,000 years", monthly("2000"), FRIDAY, IN_10_000_YEARS, { minAge: 1e300 }],
  ["skips apply to the longest wait", { ttl: 1e15, skipHours: [12] }, FRIDAY, "+012024-03-01T13:00Z"],
  ["an open hour keeps its minutes", { skipHours: [11, 13] }, FRIDAY, FRIDAY],
  ["skipped hours run over midnight", { ttl: 660, skipHours: [23, 0, 1, 1] }, FRIDAY, "2024-03-02T02:00Z"],
  ["a skipped day ends at the next open hour", { skipDays: ["Friday"], skipHours: [0] }, FRIDAY, "2024-03-02T01:00Z"],
  ["skips outrank maxAge", { skipDays: ["Friday"] }, FRIDAY, "2024-03-02", { maxAge: MINUTE }],
  ["skips work before 1970", { skipDays: ["Wednesday"] }, "1969-12-31T23:59:59.999Z", "1970-01-01"],
];

for (const [behaviour, hints, last, next, bounds] of CASES) {
  Deno.test(behaviour, () => {
    const lastPolled = new Date(last);
    assert.deepEqual(nextUpdate(hints, { lastPolled, ...bounds }), new Date(next));
    const table = new TimingTable();
    table.add(hints, lastPolled);
    assert.deepEqual([...table.nextUpdates(bounds)], [Date.parse(next)]);
  });
}

Deno.test("a fractional instant is the millisecond that it falls in", () => {
  assert.equal(+nextUpdate({ ttl: 1 }, { lastPolled: 0.9 }), MINUTE);
  assert.equal(+nextUpdate({ updatePeriod: "hourly" }, { lastPolled: -0.1 }), 0);
});

Deno.test("a feed is due from the very millisecond of its next update", () => {
  assert.equal(isDue({ ttl: 1 }, { lastPolled: 0, now: MINUTE - 0.5 }), false);
  assert.equal(isDue({ ttl: 1 }, { lastPolled: 0, now: MINUTE }), true);
  assert.equal(isDue({ ttl: 1 }, { lastPolled: 0, now: MINUTE, minAge: HOUR }), false);
});

Deno.test("the clock is read at the moment of use, and once", () => {
  const realNow = Date.now;
  let ticks = 0;
  Date.now = (): number => DAY + ticks++;
  try {
    assert.equal(+nextUpdate({ ttl: 1 }), DAY + MINUTE);
    assert.equal(isDue({}, {}), true);
    assert.equal(isDue({ ttl: 1440 }, { lastPolled: 0 }), true);
    assert.equal(isDue({ ttl: 1441 }, { lastPolled: 0 }), false);
  } finally {
    Date.now = realNow;
  }
});
