import { dayShape } from "./_day_shape.ts";
import { areBareDates, findMoments } from "./_moments.ts";
import { Pace } from "./_pace.ts";
import { DAY_SLOTS } from "./_slots.ts";
import { WeekShape } from "./_week_shape.ts";

/** Midnight may be a schedule or just a date with no time, so half is spread over the day. */
const BARE_DATE_DOUBT = 0.5;

/** The model of a feed. A slot's expected entries are its weight in `shape` times the `pace`. */
export interface Rhythm {
  shape: WeekShape;
  pace: Pace;
  /** The slot of the newest entry, if there is one. */
  newest: number | undefined;
}

/** Fits the model to ascending `times`, in slots that end `grace` after round times. */
export function fitRhythm(times: readonly number[], grace: number): Rhythm {
  const moments = findMoments(times, grace);
  const bareDates = areBareDates(times);
  const newest = moments.at(0)?.slot;
  const days = newest === undefined ? 0 : (newest - moments[moments.length - 1].slot) / DAY_SLOTS;
  // A history of a few hours is no evidence that the feed is quiet for the rest of the day.
  const evenShare = Math.max(Math.exp(-days), bareDates ? BARE_DATE_DOUBT : 0);
  const shape = new WeekShape(moments, dayShape(moments, evenShare));
  return { shape, pace: new Pace(moments, shape, bareDates), newest };
}
