import type { FeedInfo } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { MINUTE } from "../arguments/_values.ts";
import { isLive } from "../feeds/_subscriptions.ts";
import { counted, showDuration, showMoment } from "../terminal/_format.ts";
import { noFeeds } from "../terminal/_messages.ts";
import { note } from "../terminal/_text.ts";

export const DEFAULT_MIN_AGE = 15 * MINUTE;
export const DEFAULT_HOST_GAP = 1000;

/** The feeds as they stand before any is polled. */
export interface Census {
  total: number;
  /** Those that are neither gone nor paused. */
  live: number;
  /** About how many a round will take. */
  due: number;
  dueByHost: Map<string, number>;
  /** Those that another process holds, and the end of the last lease. */
  leased: number;
  leasedUntil: number;
}

export async function takeCensus(
  feeds: AsyncIterable<FeedInfo> | FeedInfo[],
  tolerance: number = 0,
): Promise<Census> {
  const census = { total: 0, live: 0, due: 0, dueByHost: new Map(), leased: 0, leasedUntil: 0 };
  for await (const feed of feeds) {
    const { url, nextPoll, reason, leasedUntil } = feed;
    census.total++;
    if (!isLive(feed)) continue;
    census.live++;
    const mayBeEarly = reason !== "retry-after" && reason !== "host-paused" && reason !== "skipped";
    if (leasedUntil) {
      census.leased++;
      census.leasedUntil = Math.max(census.leasedUntil, leasedUntil.getTime());
    } else if (nextPoll.getTime() <= Date.now() + (mayBeEarly ? tolerance : 0)) {
      const { host } = new URL(url);
      census.due++;
      census.dueByHost.set(host, (census.dueByHost.get(host) ?? 0) + 1);
    }
  }
  return census;
}

/** Says what would otherwise look as if nothing worked. */
export function warnOfSurprises(census: Census, flags: Flags): void {
  const { total, live, dueByHost, leased, leasedUntil } = census;
  const { hostGap = DEFAULT_HOST_GAP, interval = Infinity, minAge } = flags;
  const warn = (text: string): void => note(text, "yellow");
  if (live === 0 && !flags.now) {
    warn(total === 0 ? noFeeds(flags) : "Every feed is paused or gone.");
  }
  if (minAge === undefined && interval < DEFAULT_MIN_AGE) {
    warn(`No feed is polled more often than --min-age, ${showDuration(DEFAULT_MIN_AGE)}.`);
  }
  if (leased > 0) {
    warn(
      `Another process holds ${counted(leased, "feed")} until ${
        showMoment(new Date(leasedUntil))
      }. ` +
        "If that process was killed, polling resumes then.",
    );
  }
  const [host, count] = [...dueByHost].reduce((a, b) => b[1] > a[1] ? b : a, ["", 0]);
  if ((count - 1) * hostGap >= MINUTE) {
    warn(
      `${counted(count, "feed")} are due on ${host}. At one request every ${
        showDuration(hostGap)
      } ` +
        `(--host-gap), they will take about ${showDuration(count * hostGap)}.`,
    );
  }
}
