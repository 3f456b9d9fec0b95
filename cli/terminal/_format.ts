// Numbers and times as people read them.
import { DAY, HOUR, MINUTE } from "../arguments/_values.ts";

export function showCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(count: number, one: string, many: string = `${one}s`): string {
  return `${showCount(count)} ${count === 1 ? one : many}`;
}

/** Cuts text that is too long at the end of a character. */
export function clip(text: string, length: number): string {
  return text.length > length ? `${[...text.slice(0, length)].slice(0, -1).join("")}…` : text;
}

/** In UTC, as feeds' hints are. */
export function showTime(time: Date): string {
  return time.toISOString().replace(/T(\d\d:\d\d).*/, " $1");
}

export function showWait(time: Date): string {
  const wait = time.getTime() - Date.now();
  return wait < 1000 ? "now" : `in ${showDuration(wait)}`;
}

/** A length of time in its two largest units, as `duration` reads it. */
export function showDuration(time: number): string {
  const units = [["d", DAY], ["h", HOUR], ["m", MINUTE], ["s", 1000]] as const;
  if (time > 0 && time < 1000) return `${time}ms`;
  const first = units.findIndex(([, length]) => time >= length);
  if (first < 0) return "0s";
  // Seconds are noise beside minutes.
  const shown = units.slice(first, first < 2 ? first + 2 : first + 1);
  let rest = time;
  return shown.map(([name, length]) => {
    const amount = Math.floor(rest / length);
    rest %= length;
    return amount > 0 ? `${amount}${name}` : "";
  }).join("");
}

/** A time to come, such as "2026-03-04 12:30 UTC (in 14m)". */
export function showMoment(time: Date): string {
  return `${showTime(time)} UTC (${showWait(time)})`;
}
