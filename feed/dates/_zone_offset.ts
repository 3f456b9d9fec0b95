import { DAY, MINUTE, SECOND } from "../../internal/units.ts";

// Names that stand for several zones (IST, AST) are left out. CST is the American one, as RFC 822
// defines it, and BST the British one.
const NAMES_BY_HOURS: [number, string][] = [
  [0, "z ut utc gmt wet"],
  [1, "bst cet met mez west wat"],
  [2, "cest mest mesz eet sast cat"],
  [3, "eest msk eat"],
  [4, "msd"],
  [5, "pkt"],
  [7, "ict wib"],
  [8, "hkt sgt awst pht"],
  [9, "jst kst"],
  [9.5, "acst"],
  [10, "aest"],
  [10.5, "acdt"],
  [11, "aedt"],
  [12, "nzst"],
  [13, "nzdt"],
  [-2, "brst"],
  [-2.5, "ndt"],
  [-3, "adt brt art"],
  [-3.5, "nst"],
  [-4, "edt"],
  [-5, "est cdt"],
  [-6, "cst mdt"],
  [-7, "mst pdt"],
  [-8, "pst akdt"],
  [-9, "akst"],
  [-10, "hst"],
];
const NAMED = new Map(
  NAMES_BY_HOURS.flatMap(([hours, names]) => names.split(" ").map((name) => [name, hours * 60])),
);
// These follow daylight saving time. AT is left out, since it is both Atlantic and Alaska time.
const REGIONS = new Map([
  ["et", "america/new_york"],
  ["ct", "america/chicago"],
  ["mt", "america/denver"],
  ["pt", "america/los_angeles"],
]);
/** Only real zones get in, so it stays small. */
const formats = new Map<string, Intl.DateTimeFormat>();

/** Minutes east of UTC for a lower-case name, or an offset such as "+09:00", "-800" or "+2". */
export function zoneOffset(zone: string): number | undefined {
  if (zone[0] !== "+" && zone[0] !== "-") return NAMED.get(zone);
  const parts = /^([+-])(\d\d??)(?::?([0-5]\d))?$/.exec(zone);
  if (!parts) return undefined;
  const minutes = Number(parts[2]) * 60 + Number(parts[3] ?? 0);
  // RFC 5322 lets four digits go up to 9959, and feeds do write "-3000".
  if (minutes >= 24 * 60 && !/^.\d{4}$/.test(zone)) return undefined;
  return parts[1] === "-" ? -minutes : minutes;
}

/** The instant at which clocks in a zone, named in lower case, show what they do in UTC at `local`. */
export function fromLocalTime(local: number, zone: string): number | undefined {
  const fixed = zoneOffset(zone);
  if (fixed !== undefined) return local - fixed * MINUTE;
  const format = offsetFormat(REGIONS.get(zone) ?? zone);
  if (!format) return undefined;
  // A time that is repeated or skipped when the clocks change takes the earlier offset.
  const before = offsetAt(format, local - DAY);
  const after = offsetAt(format, local - before);
  return local - (after !== before && offsetAt(format, local - after) === after ? after : before);
}

function offsetFormat(timeZone: string): Intl.DateTimeFormat | undefined {
  // Intl also takes some ambiguous abbreviations, such as IST.
  if (!timeZone.includes("/")) return undefined;
  try {
    const format = formats.get(timeZone) ??
      new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
    formats.set(timeZone, format);
    return format;
  } catch {
    return undefined;
  }
}

function offsetAt(format: Intl.DateTimeFormat, time: number): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(format.format(time)) ?? [];
  return ((+hours * 60 + +minutes) * 60 + +seconds) * (sign === "-" ? -SECOND : SECOND);
}
