import { DAY, HOUR, MINUTE, SECOND } from "../../internal/units.ts";
import { fold, monthNumber } from "./_month_number.ts";
import { zoneOffset } from "./_zone_offset.ts";

export const LONGEST_DATE = 100;
const ENGLISH_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec";
const CANONICAL =
  /^(?:[A-Z][a-z][a-z], )?\d\d? (?:Jan|Feb|Ma[ry]|Apr|Ju[nl]|Aug|Sep|Oct|Nov|Dec) \d{4} \d\d:\d\d:\d\d (?:GMT|UTC|[ECMP][SD]T|[+-][01]\d[0-5]\d)$/;
const ISO =
  /^(\d{4})-?(\d\d)-?(\d\d)(?:T(\d\d):?(\d\d)(?::?(\d\d)([.,]\d+)?)?(?:Z|([+-][\d:]+))?|Z)?$/i;
const CLOCK =
  /(?:(?<=\d)t|(?<![\d:]))0?(\d\d?)[:h](\d\d?)(?::(\d\d?)([.,]\d+)?)?(?![\d:])(?: ?([ap])\.?m\b\.?)?/;
const OFFSET = /^ ?(?:(?:gmt|utc?|z) ?)?([+-]) ?([\d:]+)(?: [a-z]{1,5}\b)?/;
const FILLERS = new Set(
  "st nd rd th er o of at on the de del d a as las le um uhr om alle ore h kl klo r г года в 年 月 日"
    .split(" "),
);
/** From 1 March of the year 0 to 1 January 1970. */
const DAYS_BEFORE_EPOCH = 719_468;

/**
 * The epoch milliseconds of a date as feeds and HTTP headers write it. No zone means UTC. What
 * cannot be read, or can be read in two ways, gives `undefined`.
 *
 * Entry ids hash the result, so it must never change. New forms go in `parseFeedDate`.
 */
export function parseDate(text: string): number | undefined {
  if (text.length > LONGEST_DATE) return undefined;
  return unlessNaN(readStandard(text) ?? readLoosely(text));
}

/** The same for the exact forms of RFC 822 and ISO 8601 alone, which nearly all dates have. */
export function parseStandardDate(text: string): number | undefined {
  return unlessNaN(readStandard(text));
}

function unlessNaN(time: number | undefined): number | undefined {
  return Number.isNaN(time) ? undefined : time;
}

// In the functions below, a part that is out of range is NaN, which makes the whole date NaN.

function readStandard(text: string): number | undefined {
  return CANONICAL.test(text) ? readCanonical(text) : readIso(text);
}

/** Reads "Sun, 06 Nov 1994 08:49:37 GMT", by each part's fixed distance from the zone. */
function readCanonical(text: string): number {
  const isNamed = text[text.length - 4] === " ";
  const zoneAt = text.length - (isNamed ? "GMT" : "+0000").length;
  // The mask makes 0 of a space or nothing, which is what precedes a day of one digit.
  const digit = (at: number): number => text.charCodeAt(zoneAt + at) & 0xf;
  const pair = (at: number): number => digit(at) * 10 + digit(at + 1);
  const month = ENGLISH_MONTHS.indexOf(text.slice(zoneAt - 18, zoneAt - 15)) / 3 + 1;
  const offset = isNamed
    ? zoneOffset(text.slice(zoneAt).toLowerCase()) ?? NaN
    : (pair(1) * 60 + pair(3)) * (text[zoneAt] === "-" ? -1 : 1);
  return midnight(pair(-14) * 100 + pair(-12), month, pair(-21)) +
    timeOfDay(pair(-9), pair(-6), pair(-3)) - offset * MINUTE;
}

function readIso(text: string): number | undefined {
  const parts = ISO.exec(text);
  if (!parts) return undefined;
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction, zone] = parts;
  const offset = zone ? zoneOffset(zone) ?? NaN : 0;
  return midnight(+year, +month, +day) + timeOfDay(+hour, +minute, +second, fraction) -
    offset * MINUTE;
}

function readLoosely(original: string): number {
  let text = fold(original).replace(/\([^()]*\)|\[[^[\]]*\]/g, " ").replace(/\s+/g, " ")
    .replaceAll("\u2212", "-").trim();
  const iso = readIso(/^\d{4}-\d\d$/.test(text) ? `${text}-01` : text);
  if (iso !== undefined) return iso;

  let time = 0;
  let offset: number | undefined;
  const clock = CLOCK.exec(text);
  if (clock) {
    const [whole, hour, minute, second = 0, fraction, half] = clock;
    const hours = half && +hour <= 12 ? +hour % 12 + (half === "p" ? 12 : 0) : +hour;
    time = timeOfDay(hours, +minute, +second, fraction);
    const after = text.slice(clock.index + whole.length);
    const zone = OFFSET.exec(after);
    if (zone) offset = zoneOffset(zone[1] + zone[2]) ?? NaN;
    text = `${text.slice(0, clock.index)} ${after.slice(zone?.[0].length)}`;
  }

  const numbers: string[] = [];
  let month: number | undefined;
  for (const token of text.match(/\d+|\p{L}+/gu) ?? []) {
    if (token[0] <= "9") numbers.push(token);
    // Before any number a word may be a weekday in any language, even "mar" for martes.
    else if (monthNumber(token)) month = monthNumber(token);
    else if (numbers.length === 0 || FILLERS.has(token)) continue;
    else offset = offset === undefined ? zoneOffset(token) ?? NaN : NaN;
  }
  return readDay(numbers, month) + time - (offset ?? 0) * MINUTE;
}

function readDay(numbers: string[], namedMonth: number | undefined): number {
  const [first, second, third] = numbers;
  if (numbers.length === 2 && namedMonth) {
    if (first.length === 4) return midnight(+first, namedMonth, +second);
    return midnight(fullYear(second), namedMonth, +first);
  }
  // With a month's name, a third number may be an hour or an offset as well as a month.
  if (numbers.length !== 3 || namedMonth) return NaN;
  if (first.length === 4) return midnight(+first, +second, +third);
  if (third.length !== 4) return NaN;
  if (+first > 12 || +first === +second) return midnight(+third, +second, +first);
  return +second > 12 ? midnight(+third, +first, +second) : NaN;
}

/** A year of two digits is read as RFC 5322 says: from 1950 to 2049. */
function fullYear(digits: string): number {
  if (digits.length === 2) return +digits + (+digits < 50 ? 2000 : 1900);
  return digits.length === 4 ? +digits : NaN;
}

function midnight(year: number, month: number, day: number): number {
  if (year < 1 || month < 1 || month > 12 || day < 1) return NaN;
  const days = firstDayOf(year, month) + day - 1;
  return day <= 28 || days < firstDayOf(year, month + 1) ? days * DAY : NaN;
}

/** In days since 1970. `Date.UTC` is slow, and takes the years before 100 for the 1900s. */
function firstDayOf(year: number, month: number): number {
  // Years that start in March end with their leap day, and every five of their months have 153 days.
  const [years, months] = month < 3 ? [year - 1, month + 9] : [year, month - 3];
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return 365 * years + leapDays + Math.floor((153 * months + 2) / 5) - DAYS_BEFORE_EPOCH;
}

function timeOfDay(hour: number, minute: number, second: number, fraction?: string): number {
  if (minute > 59 || second > 60 || (hour > 23 && hour + minute + second !== 24)) return NaN;
  const milliseconds = fraction ? Number(fraction.slice(1, 4).padEnd(3, "0")) : 0;
  return hour * HOUR + minute * MINUTE + second * SECOND + milliseconds;
}
