import type { PollSummary } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { counted, showCount } from "../terminal/_format.ts";
import type { Census } from "./_census.ts";

/** What a round's summary does not tell. */
interface Outcome extends PollSummary {
  /** Entries that a flag passed over, which the summary counts as delivered. */
  skipped: number;
  /** Feeds of `updated` that had no new document. */
  retried: number;
  /** The entries that wait in the store now. */
  undelivered: number;
}

/** The last line of `poll`. In its second half, each feed counts exactly once. */
export function totals(outcome: Outcome, census: Census, { budget, skipOld }: Flags): string {
  const { polled, deferred, updated, retried, unchanged, notModified, skipped } = outcome;
  const left = budget === undefined ? 0 : Math.max(0, census.due - polled - deferred);
  const notDue = Math.max(0, census.scheduled - census.leased - polled - deferred - left);
  const news = [
    counted(outcome.entries - skipped, "new entry", "new entries"),
    ...aboveZero({
      [`${skipOld ? "old" : "existing"} ${skipped === 1 ? "entry" : "entries"} skipped`]: skipped,
      undelivered: outcome.undelivered,
      [outcome.moved === 1 ? "feed moved" : "feeds moved"]: outcome.moved,
    }),
  ];
  const feeds = [
    `${showCount(updated - retried)} changed`,
    `${showCount(notModified)} not modified (304)`,
    `${showCount(notDue)} not yet due`,
    `${showCount(outcome.failed)} failed`,
    ...aboveZero({
      "sent the same again": unchanged - notModified,
      "had entries retried": retried,
      "put off by a resting host or an outage": deferred,
      "held by another process": census.leased,
      "left for the next run by --budget": left,
      gone: outcome.gone + census.gone,
      paused: census.paused,
    }),
  ];
  return `${news.join(", ")}; ${counted(census.total, "feed")}: ${feeds.join(", ")}`;
}

function aboveZero(counts: Record<string, number>): string[] {
  return Object.entries(counts).filter(([, count]) => count > 0)
    .map(([what, count]) => `${showCount(count)} ${what}`);
}
