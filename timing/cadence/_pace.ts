import type { Moment } from "./_moments.ts";
import { bandOf, countSilences, type SilenceBands } from "./_silence_bands.ts";
import { DAY_SLOTS } from "./_slots.ts";
import type { WeekShape } from "./_week_shape.ts";

/** The rate follows about the last ten gaps between moments: rates change sooner than habits. */
const GAP_FADING = 0.9;
/** Moments a day for a feed with no gaps to go by: at the default eagerness, a poll in an hour. */
const FIRST_RATE = 0.8;
/** A feed silent for N days is expected to publish at most this often in the next N days. */
const MOST_AFTER_SILENCE = 2;
/** The same limit for a feed with at most one moment, so that its polls slow within a day. */
const NEW_FEED_AFTER_SILENCE = 0.25;
/** A feed that has been silent for longer than a season is ever more likely to have ended. */
const SEASON_DAYS = 90;
/** The share of gaps that are under half the mean when entries come at random. */
const SHORT_BY_CHANCE = 1 - Math.exp(-0.5);
/** Added to the count of short gaps, so that an early entry is never ruled out. */
const SHORT_PRIOR = 0.25;
/** A surge is this many gaps at more than twice the usual rate: fewer would often be chance. */
const SURGE_GAPS = 3;
/** The share of a surge's excess that is expected to go on, whatever the hour and the day. */
const SURGE_KEPT = 0.25;

/** How often a feed publishes, given the slots for which it has been silent. */
export class Pace {
  /** The entries in a typical moment. */
  readonly #size: number = 1;
  /** Moments in an active day. */
  readonly #rate: number = FIRST_RATE;
  readonly #afterSilence: number = NEW_FEED_AFTER_SILENCE;
  /** Short gaps seen over short gaps expected by chance: below 1 if regular, above 1 if bursty. */
  readonly #burstiness: number = 1;
  readonly #surgeSlots: number = Infinity;
  readonly #bands: SilenceBands;

  /** Dates with no time of day hide how long each silence was, so they give only a rate. */
  constructor(moments: readonly Moment[], shape: WeekShape, bareDates: boolean) {
    this.#bands = countSilences(bareDates ? [] : moments, shape);
    if (moments.length < 2) return;
    this.#rate = recentRate(moments, shape);
    this.#afterSilence = Math.min(MOST_AFTER_SILENCE, moments.length - 1);
    let entries = 0, gaps = 0, shortGaps = 0;
    for (let index = 1; index < moments.length; index++) {
      const { slot, size, weight } = moments[index - 1];
      entries += weight * size;
      gaps += weight;
      if (this.#inMeanGaps(slot - moments[index].slot) < 0.5) shortGaps += weight;
    }
    this.#size = entries / gaps;
    if (bareDates) return;
    this.#burstiness = (shortGaps + SHORT_PRIOR) / (SHORT_BY_CHANCE * gaps + SHORT_PRIOR);
    if (moments.length > SURGE_GAPS) this.#surgeSlots = moments[0].slot - moments[SURGE_GAPS].slot;
  }

  /** Entries a day in the long run. */
  usual(silence: number): number {
    const days = silence / DAY_SLOTS;
    return this.#size * Math.min(this.#rate, this.#afterSilence / days) /
      Math.max(1, days / SEASON_DAYS);
  }

  /**
   * Entries in an active day at this point of a silence. It is the rate seen in this band of past
   * silences, with one moment at the usual rate added as a prior.
   */
  after(silence: number): number {
    // Burstiness matters most just after an entry, and not at all after half a mean gap.
    const nearness = Math.max(0, 2 - 4 * this.#inMeanGaps(silence));
    const priorGap = this.#size / (this.usual(silence) * this.#burstiness ** nearness);
    const band = bandOf(silence);
    return this.#size * (this.#bands.ended[band] + 1) / (this.#bands.spent[band] + priorGap);
  }

  /** Extra entries in every slot for a feed that has just sped up, whose habits no longer hold. */
  surge(silence: number): number {
    const excess = SURGE_GAPS / (this.#surgeSlots + silence) - 2 * this.usual(silence) / DAY_SLOTS;
    return SURGE_KEPT * Math.max(0, excess);
  }

  #inMeanGaps(slots: number): number {
    return slots * this.#rate / DAY_SLOTS;
  }
}

function recentRate(moments: readonly Moment[], shape: WeekShape): number {
  let gaps = 0, days = 0, longest = 0, runnerUp = 0;
  for (let index = 1, weight = 1; index < moments.length; index++, weight *= GAP_FADING) {
    const gap = shape.through(moments[index - 1].slot) - shape.through(moments[index].slot);
    gaps += weight;
    days += weight * gap;
    runnerUp = Math.max(runnerUp, Math.min(longest, weight * gap));
    longest = Math.max(longest, weight * gap);
  }
  // The longest gap counts as the second longest, so that a feed back from a break is not slow.
  return gaps / (runnerUp > 0 ? days - longest + runnerUp : days);
}
