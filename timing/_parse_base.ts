import { HOUR, MINUTE, SECOND } from "../internal/units.ts";
import { type Base, daysInMonth } from "../wasm/schedule.ts";

const CLOCK = "(?:[01]\\d|2[0-3]):[0-5]\\d";
const TIME = `T${CLOCK}(?::[0-5]\\d(?:\\.\\d+)?)?(?:Z|[+-]${CLOCK})?`;
const W3C_DTF = new RegExp(`^\\d{4}(?:-(?:0[1-9]|1[0-2])(?:-\\d\\d(?:${TIME})?)?)?$`);
const ZERO = "0".charCodeAt(0);

/**
 * Reads a W3C-DTF date, or gives `undefined` if it is not one. The fields stand at fixed places in
 * `YYYY-MM-DDThh:mm:ss.sss`, and reading them there is several times faster than capturing them.
 */
export function parseBase(text: unknown): Base | undefined {
  if (typeof text !== "string" || !W3C_DTF.test(text)) return undefined;
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  const month = text.length > 4 ? twoDigits(text, 5) : 1;
  const day = text.length > 7 ? twoDigits(text, 8) : 1;
  if (year < 1 || day < 1 || (day > 28 && day > daysInMonth(year, month))) return undefined;
  return { year, month, day, time: text.length > 10 ? timeSinceUtcMidnight(text) : 0 };
}

function timeSinceUtcMidnight(text: string): number {
  let time = clock(text, 11);
  let end = text.length;
  const sign = text[end - 6];
  if (sign === "+" || sign === "-") {
    time += sign === "+" ? -clock(text, end - 5) : clock(text, end - 5);
    end -= 6;
  } else if (text[end - 1] === "Z") {
    end -= 1;
  }
  if (end > 16) time += twoDigits(text, 17) * SECOND;
  // Digits beyond the millisecond are dropped.
  for (let at = 20, worth = 100; at < end && at < 23; at++, worth /= 10) {
    time += digit(text, at) * worth;
  }
  return time;
}

function clock(text: string, at: number): number {
  return twoDigits(text, at) * HOUR + twoDigits(text, at + 3) * MINUTE;
}

function twoDigits(text: string, at: number): number {
  return digit(text, at) * 10 + digit(text, at + 1);
}

function digit(text: string, at: number): number {
  return text.charCodeAt(at) - ZERO;
}
