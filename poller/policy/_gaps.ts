// Entries that scroll out of a feed between two polls: how to notice that, and how to avoid it.
import { DAY } from "../../internal/units.ts";
import type { Publisher, State } from "../record/_state.ts";

/** Fewer dates say too little about how fast a feed scrolls. */
const LEAST_DATES = 5;
const IGNORED_FOR = 30 * DAY;
/** After this many whole replacements in a row, that is taken to be the feed's way of publishing. */
const BATCHES_TO_BE_SURE = 3;

/** How a document relates to the entries that were fetched before it. */
export interface Overlap {
  /** How many of its entries are new. */
  fresh: number;
  dates: number[];
  /** Nothing in it shows that it joins up with the last document. */
  isDetached: boolean;
  /** The feed is not replaced in batches, as when older pages had entries that we had not seen. */
  scrolls: boolean;
}

/** The latest time to poll a feed: half the time that its document reaches back. */
export function scrollOutLimit(publisher: Publisher, now: number): number {
  const { oldest } = publisher;
  if (oldest === undefined || oldest > now || replacesBatches(publisher)) return Infinity;
  return Math.floor(now + (now - oldest) / 2);
}

/** Whether a detached document means that entries were missed, and what that teaches. */
export function judgeOverlap(
  old: State,
  overlap: Overlap,
  now: number,
): { isGap: boolean; learned: Partial<Publisher> } {
  const { dates, fresh, isDetached, scrolls } = overlap;
  const earliest = dates.reduce((least, date) => Math.min(least, date), Infinity);
  // With nothing new, the dates may only have moved with the feed's build time.
  const reach = fresh === 0 ? Math.min(earliest, old.publisher.oldest ?? Infinity) : earliest;
  const learned: Partial<Publisher> = { oldest: dates.length >= LEAST_DATES ? reach : undefined };
  if (fresh === 0) return { isGap: false, learned };
  learned.changedAt = now;
  learned.batches = isDetached && !scrolls ? countBatch(old.publisher, now) : undefined;
  if (!isDetached) return { isGap: false, learned };
  if (replacesBatches(learned)) {
    const missedBatch = now - old.publisher.lastPolled! > 1.5 * learned.batches!.period;
    const forgiven = { ignoreHintsUntil: undefined, ignoreFreshnessUntil: undefined };
    return { isGap: missedBatch, learned: { ...learned, ...forgiven } };
  }
  const span = dates.reduce((most, date) => Math.max(most, date - earliest), -Infinity);
  const culprit = causeOfGap(old, span, now);
  if (culprit) learned[culprit] = now + IGNORED_FOR;
  return { isGap: true, learned };
}

/** Replacements that have gone on for less than a day may be a burst, in which entries are missed. */
function replacesBatches({ batches }: Partial<Publisher>): boolean {
  const { count = 0, period = 0 } = batches ?? {};
  return count >= BATCHES_TO_BE_SURE && count * period >= DAY;
}

/**
 * A feed that is merely busy has news at every poll. One that stood still at the last poll, and has
 * now replaced everything, has published a batch, and asking more often would gain nothing.
 */
function countBatch(
  { batches, changedAt, lastPolled = 0 }: Publisher,
  now: number,
): Publisher["batches"] {
  if (changedAt === undefined || lastPolled <= changedAt) return batches;
  const count = (batches?.count ?? 0) + 1;
  // A period that spans an outage of ours would hide the next one.
  const period = Math.min(now - changedAt, 2 * (batches?.period ?? Infinity));
  return { count, period };
}

/** What to stop obeying after a gap. The publisher is not blamed for our own lateness. */
function causeOfGap(
  { plan: { reason, next }, publisher: { lastPolled = next }, address: { lifetime } }: State,
  span: number,
  now: number,
): "ignoreHintsUntil" | "ignoreFreshnessUntil" | undefined {
  const wait = next - lastPolled;
  const wasTooLong = now - next <= wait || span >= 0 && span < 2 * wait;
  if (!wasTooLong) return undefined;
  if (reason === "ttl" || reason === "update-period") return "ignoreHintsUntil";
  // Even cut to the limit, freshness loses entries whenever the feed's pace more than doubles.
  const wasFresh = reason === "freshness" || reason === "scroll-out" && lifetime >= wait;
  return wasFresh ? "ignoreFreshnessUntil" : undefined;
}
