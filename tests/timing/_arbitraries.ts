import fc from "npm:fast-check@4.11.1";
import { DAY, HOUR } from "../../internal/units.ts";
import type { Bounds, Hints } from "../../timing/mod.ts";
import { DAY_NAMES, firstSlotAfter } from "./_reference.ts";

export const FIRST_INSTANT = Date.parse("0001-01-01T00:00Z");
export const LAST_INSTANT = Date.parse("9999-12-31T23:59:59.999Z");
export const HOURS = Array.from({ length: 24 }, (_, hour) => hour);

const between = (min: number, max: number) => fc.integer({ min, max });
const pad = (value: number, width = 2) => String(value).padStart(width, "0");

const instants = fc.oneof(
  between(FIRST_INSTANT, LAST_INSTANT),
  between(Date.parse("1960-01-01"), Date.parse("2040-01-01")),
  between(FIRST_INSTANT, FIRST_INSTANT + 400 * DAY),
  between(LAST_INSTANT - 400 * DAY, LAST_INSTANT),
  fc.tuple(between(-1e7, 7e7), between(-1, 1)).map(([hour, beside]) => hour * HOUR + beside),
);

const clocks = fc.tuple(between(0, 23), between(0, 59)).map(([h, m]) => `${pad(h)}:${pad(m)}`);
const zones = fc.oneof(
  fc.constantFrom("", "Z"),
  fc.tuple(fc.constantFrom("+", "-"), clocks).map((parts) => parts.join("")),
);
const seconds = fc.tuple(between(0, 59), between(0, 999), fc.constantFrom(0, 3, 5, 6, 7))
  .map(([second, ms, length]) => `:${pad(second)}.${pad(ms, 3)}`.slice(0, length));
/** Half of them at the end of a month, where a shorter month has no such day. */
const dates = fc.record({
  year: between(1, 9999),
  month: between(1, 12),
  day: fc.oneof(between(1, 31), between(28, 31)),
}).map((fields) => Temporal.PlainDate.from(fields).toString());
const bases = fc.oneof(
  fc.tuple(dates, fc.constantFrom(4, 7, 10)).map(([date, length]) => date.slice(0, length)),
  fc.tuple(dates, fc.constant("T"), clocks, seconds, zones).map((parts) => parts.join("")),
);

const hints: fc.Arbitrary<Hints> = fc.record({
  ttl: fc.oneof(between(1, 1440), between(1, 5_000_000_000)),
  skipHours: fc.subarray(HOURS),
  skipDays: fc.subarray([...DAY_NAMES]),
  updatePeriod: fc.constantFrom("hourly", "daily", "weekly", "monthly", "yearly"),
  updateFrequency: fc.oneof(between(1, 60), between(1, 99_999)),
  updateBase: bases,
}, { requiredKeys: [] });

/** Half of them polled on the start of a slot, or a millisecond beside it. */
export const feeds: fc.Arbitrary<{ hints: Hints; lastPolled: number }> = fc
  .tuple(hints, instants, fc.option(between(-1, 1), { freq: 2 }))
  .map(([hints, time, beside]) => ({
    hints,
    lastPolled: beside === null
      ? time
      : Math.min(firstSlotAfter(hints, time) + beside, LAST_INSTANT),
  }));

export const bounds: fc.Arbitrary<Bounds> = fc.oneof(
  fc.constant({}),
  fc.tuple(between(0, DAY), between(0, 40 * DAY)).chain(([minAge, more]) =>
    fc.constantFrom<Bounds>({ minAge }, { maxAge: more }, { minAge, maxAge: minAge + more })
  ),
);
