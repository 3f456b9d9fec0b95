import type { Moment } from "./_moments.ts";
import type { WeekShape } from "./_week_shape.ts";

/** Where each band ends, in slots: 15 minutes; 1, 4, 16, 64, 256 and 1,024 hours; never. */
export const BAND_ENDS: readonly number[] = [3, 12, 48, 192, 768, 3072, 12288, 2 ** 30 - 1];

/** How a feed's past silences went, by band of their length so far. */
export interface SilenceBands {
  /** The silences that ended in each band. */
  ended: number[];
  /** The active days that all silences spent in each band. */
  spent: number[];
}

/** The band that a silence of so many slots has reached. */
export function bandOf(silence: number): number {
  let band = 0;
  while (silence > BAND_ENDS[band]) band++;
  return band;
}

/** Follows the silence before each moment through the bands. */
export function countSilences(moments: readonly Moment[], shape: WeekShape): SilenceBands {
  const ended = [0, 0, 0, 0, 0, 0, 0, 0];
  const spent = [0, 0, 0, 0, 0, 0, 0, 0];
  for (let index = 1; index < moments.length; index++) {
    const { slot: to, weight } = moments[index - 1];
    const from = moments[index].slot;
    const lastBand = bandOf(to - from);
    for (let band = 0, start = shape.through(from); band <= lastBand; band++) {
      const end = shape.through(band === lastBand ? to : from + BAND_ENDS[band]);
      spent[band] += weight * (end - start);
      start = end;
    }
    ended[lastBand] += weight;
  }
  return { ended, spent };
}
