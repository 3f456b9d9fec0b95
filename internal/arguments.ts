import { ArgumentError, type ArgumentErrorCode } from "./argument_error.ts";

const LONGEST_SHOWN = 80;
// A day's margin on each side lets years 0001 and 9999 be written in any offset.
const EARLIEST = Date.parse("0000-12-31T00:00:00Z");
const LATEST = Date.parse("+010000-01-02T00:00:00Z");

/** A value as a message shows it: quoted if it is text, and never long. */
export function show(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(
      value.length > LONGEST_SHOWN ? `${value.slice(0, LONGEST_SHOWN)}...` : value,
    );
  }
  if (value instanceof Date) return Number.isNaN(+value) ? "Invalid Date" : value.toISOString();
  if (Array.isArray(value)) return "an array";
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

/** The sentence for a value that is not what `field` allows. */
export function mustBe(field: string, allowed: string, value: unknown): string {
  return `${field} must be ${allowed}, not ${show(value)}`;
}

export function refuse(
  code: ArgumentErrorCode,
  field: string,
  allowed: string,
  value: unknown,
): never {
  throw new ArgumentError(code, mustBe(field, allowed, value));
}

/** An instant as whole epoch milliseconds. */
export function epochMs(field: string, instant: Date | number): number {
  const time = instant instanceof Date ? instant.getTime() : instant;
  if (typeof time === "number" && time >= EARLIEST && time <= LATEST) return Math.floor(time);
  const allowed = "a Date or epoch milliseconds in the years 0001 to 9999";
  return refuse("invalid-instant", field, allowed, instant);
}

export function checkDuration(field: string, value: number): number {
  if (typeof value === "number" && value >= 0 && value < Infinity) return value;
  return refuse("invalid-option", field, "a finite number of milliseconds, 0 or more", value);
}

export function checkPositive(field: string, value: number): number {
  if (typeof value === "number" && value > 0 && value < Infinity) return value;
  return refuse("invalid-option", field, "a finite number above 0", value);
}

export function checkCount(field: string, value: number): number {
  if (Number.isInteger(value) && value >= 1) return value;
  return refuse("invalid-option", field, "a whole number, 1 or more", value);
}

/** Catches an instant or an array passed in place of the options, which would be ignored. */
export function checkOptions(field: string, options: object): void {
  const isObject = typeof options === "object" && options !== null;
  const isList = Array.isArray(options) || ArrayBuffer.isView(options);
  if (isObject && !isList && !(options instanceof Date)) return;
  refuse("invalid-option", field, "a plain object", options);
}

export function checkFunction<T>(field: string, value: T): T {
  if (value === undefined || typeof value === "function") return value;
  return refuse("invalid-option", field, "a function", value);
}

export function checkBoolean(field: string, value: boolean): boolean {
  if (typeof value === "boolean") return value;
  return refuse("invalid-option", field, "true or false", value);
}
