import { SECOND } from "../../internal/units.ts";
import { fold, monthNumber } from "./_month_number.ts";
import { fromLocalTime, zoneOffset } from "./_zone_offset.ts";
import { LONGEST_DATE, parseDate, parseStandardDate } from "./parse_date.ts";

const YEAR_2 = Date.parse("0002-01-01T00:00:00Z");
/** Seconds from 1973 on. Fewer digits could be a date such as 20261215. */
const UNIX_SECONDS = /^\d{9,10}(?:\.\d+)?$/;
const UNIX_MILLISECONDS = /^\d{13}$/;
/** A time of day with any offset, and then a word or a name such as "Europe/Berlin". */
const WORD_AFTER_TIME =
  /^(.*?\d[:h]\d\d(?::\d\d)?(?:[.,]\d+)?(?: ?[ap]\.?m\b\.?)?(\s*[+-]\d\d:?\d\d)?)[\s,]*[([]?([a-z]+(?:\/[\w+-]+)+|(?![ap]\.?m\b)[a-z]+(?![\p{L}\d]|\s*[+-]))[)\]]?(.*)$/iu;
const NOT_ZONES = /^(?:h|uhr|on|mon|tue|wed|thu|fri|sat|sun)$/i;

/**
 * The epoch milliseconds of a date in a feed. Beyond what `parseDate` reads, this takes Unix time
 * and the zones of regions, and refuses every zone that it does not know.
 */
export function parseFeedDate(text: string): number | undefined {
  if (text.length > LONGEST_DATE) return undefined;
  const standard = parseStandardDate(text);
  if (standard !== undefined) return standard;
  if (UNIX_SECONDS.test(text)) return Math.round(Number(text) * SECOND);
  if (UNIX_MILLISECONDS.test(text)) return Number(text);

  const [, start, offset, word, end] = WORD_AFTER_TIME.exec(text) ?? [];
  if (!word || !isZone(word, end)) return parseDate(text);
  // An offset says more than the name that follows it.
  if (offset) return parseDate(word.includes("/") ? `${start} ${end}` : text);
  const local = parseDate(`${start} ${end}`);
  return local === undefined ? undefined : fromLocalTime(local, word.toLowerCase());
}

/** Whether a date stands for "none": the year 1 of Go and .NET, or MySQL's zeros. */
export function isPlaceholder(text: string, time: number | undefined): boolean {
  return time === undefined ? text.startsWith("0000-00-00") : time < YEAR_2;
}

/** Whether the word after the time is meant as its zone, and is not the start of the date. */
function isZone(word: string, rest: string): boolean {
  if (word.includes("/") || zoneOffset(word.toLowerCase()) !== undefined) return true;
  if (NOT_ZONES.test(word) || monthNumber(fold(word))) return false;
  return /^[A-Z]{1,5}$/.test(word) || /^\W*(?:\d{4})?$/.test(rest);
}
