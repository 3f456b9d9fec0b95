import { ArgumentError } from "../internal/argument_error.ts";
import { mustBe } from "../internal/arguments.ts";
import { type Base, DAILY, NO_PERIOD, PERIODS, type Schedule } from "../wasm/schedule.ts";
import { parseBase } from "./_parse_base.ts";
import { DAY_NAMES } from "./day_names.ts";
import type { Complaint, Hints } from "./types.ts";

export type OnComplaint = ((complaint: Complaint) => void) | undefined;

/** How to read one hint: `read` gives `undefined` for a value that is not `allowed`. */
interface Rule<T> {
  field: string;
  allowed: string;
  read(value: unknown): T | undefined;
}

const EPOCH: Base = { year: 1970, month: 1, day: 1, time: 0 };
const DAYS: ReadonlyMap<unknown, number> = new Map(
  DAY_NAMES.map((name, index) => [name, index]),
);
const ALL_HOURS = 2 ** 24 - 1;
const ALL_DAYS = 2 ** 7 - 1;

const TTL: Rule<number> = {
  field: "ttl",
  allowed: "a whole number of minutes, 1 or more",
  read: (value) => wholeNumber(value, 1, Infinity),
};
const PERIOD: Rule<number> = {
  field: "updatePeriod",
  allowed: '"hourly", "daily", "weekly", "monthly" or "yearly"',
  read: (value) => PERIODS.get(value),
};
const FREQUENCY: Rule<number> = {
  field: "updateFrequency",
  allowed: "a whole number from 1 to 99,999",
  read: (value) => wholeNumber(value, 1, 99_999),
};
const BASE: Rule<Base> = {
  field: "updateBase",
  allowed: 'a real date in W3C-DTF, such as "1997", "1997-07-16" or "1997-07-16T19:20:30+01:00"',
  read: parseBase,
};
const SKIP_HOUR: Rule<number> = {
  field: "skipHours",
  allowed: "an array of whole hours from 0 to 23",
  read: (value) => wholeNumber(value, 0, 23),
};
const SKIP_DAY: Rule<number> = {
  field: "skipDays",
  allowed: 'an array of day names from "Sunday" to "Saturday"',
  read: (value) => DAYS.get(value),
};

/**
 * The one definition of valid hints. It runs before a table is changed, so an `onComplaint` that
 * throws, or that uses the table, never meets a half-written row.
 */
export function checkHints(hints: Hints, onComplaint: OnComplaint): Schedule {
  if (typeof hints !== "object" || hints === null || Array.isArray(hints)) {
    reject({ field: "hints", allowed: "an object" }, hints, onComplaint);
    hints = {};
  }
  const ttl = readValue(TTL, hints.ttl, onComplaint);
  const period = readValue(PERIOD, hints.updatePeriod, onComplaint);
  const frequency = readValue(FREQUENCY, hints.updateFrequency, onComplaint);
  const base = readValue(BASE, hints.updateBase, onComplaint);
  let skipHours = readBits(SKIP_HOUR, hints.skipHours, onComplaint);
  let skipDays = readBits(SKIP_DAY, hints.skipDays, onComplaint);
  if (skipHours === ALL_HOURS || skipDays === ALL_DAYS) {
    onComplaint?.(wholeWeekSkipped(hints, skipHours === ALL_HOURS ? "skipHours" : "skipDays"));
    skipHours = skipDays = 0;
  }
  return {
    period: period ?? (frequency === undefined ? NO_PERIOD : DAILY),
    frequency: frequency ?? 1,
    base: base ?? EPOCH,
    ttl: ttl ?? 0,
    skipHours,
    skipDays,
  };
}

/** JSON has no `undefined`, so `null` too means that a hint is absent. */
function isAbsent(value: unknown): boolean {
  return value === undefined || value === null;
}

function readValue<T>(rule: Rule<T>, value: unknown, onComplaint: OnComplaint): T | undefined {
  return isAbsent(value) ? undefined : rule.read(value) ?? reject(rule, value, onComplaint);
}

/** A list as a set of bits. A bad element is left out, and the others are kept. */
function readBits(rule: Rule<number>, list: unknown, onComplaint: OnComplaint): number {
  if (isAbsent(list)) return 0;
  if (!Array.isArray(list)) return reject(rule, list, onComplaint) ?? 0;
  let bits = 0;
  for (const element of list) {
    const bit = rule.read(element) ?? reject(rule, element, onComplaint);
    if (bit !== undefined) bits |= 1 << bit;
  }
  return bits;
}

function wholeNumber(value: unknown, least: number, most: number): number | undefined {
  const isWhole = typeof value === "number" && Number.isInteger(value);
  return isWhole && value >= least && value <= most ? value : undefined;
}

function reject(
  { field, allowed }: Omit<Rule<unknown>, "read">,
  value: unknown,
  onComplaint: OnComplaint,
): undefined {
  const message = mustBe(field, allowed, value);
  if (!onComplaint) throw new ArgumentError("invalid-hint", message);
  onComplaint({ code: "invalid-hint", field, value, message });
}

function wholeWeekSkipped(hints: Hints, field: "skipHours" | "skipDays"): Complaint {
  const all = field === "skipHours" ? "all 24 hours" : "all 7 days";
  const message = `${field} must leave some time open, not name ${all}, so the skips are ignored`;
  return { code: "whole-week-skipped", field, value: hints[field], message };
}
