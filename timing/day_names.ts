import type { DayName } from "./types.ts";

/** In the order of `getUTCDay`. */
export const DAY_NAMES: readonly DayName[] = [
  "Sunday",
  "Monday",
  "Tuesday",
  "Wednesday",
  "Thursday",
  "Friday",
  "Saturday",
];
