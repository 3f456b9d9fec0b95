import type { FeedInfo } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { MINUTE } from "../arguments/_values.ts";
import { awaitsRetry, isScheduled } from "../feeds/_subscriptions.ts";
import { counted, showDuration, showMoment } from "../terminal/_format.ts";
import { noFeeds, warnOfBoundedInterval } from "../terminal/_messages.ts";
import { note } from "../terminal/_text.ts";

export const DEFAULT_HOST_GAP = 1000;

/** The feeds as they stand before any is polled. */
export interface Census {
  total: number;
  /** Each feed is one of these three. One that is gone is scheduled until its entries are delivered. */
  scheduled: number;
  paused: number;
  gone: number;
  hasUndelivered: boolean;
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
  const census = {
    total: 0,
    scheduled: 0,
    paused: 0,
    gone: 0,
    hasUndelivered: false,
    due: 0,
    dueByHost: new Map(),
    leased: 0,
    leasedUntil: 0,
  };
  for await (const feed of feeds) {
    const { url, nextPoll, reason, leasedUntil } = feed;
    census.total++;
    census.hasUndelivered ||= feed.undelivered !== undefined;
    if (!isScheduled(feed)) {
      census[reason === "gone" ? "gone" : "paused"]++;
      continue;
    }
    census.scheduled++;
    const mayBeEarly = reason !== "retry-after" && reason !== "host-paused" && reason !== "skipped";
    if (leasedUntil) {
      census.leased++;
      census.leasedUntil = Math.max(census.leasedUntil, leasedUntil.getTime());
    } else if (awaitsRetry(feed)) {
      // A retry is never early, and asks no host.
      if (nextPoll.getTime() <= Date.now()) census.due++;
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
  const { total, scheduled, dueByHost, leased, leasedUntil } = census;
  const { hostGap = DEFAULT_HOST_GAP } = flags;
  const warn = (text: string): void => note(text, "yellow");
  if (scheduled === 0 && !flags.now) {
    warn(total === 0 ? noFeeds(flags) : "Every feed is paused or gone.");
  }
  warnOfBoundedInterval(flags);
  if (flags.extra && !flags.json && !flags.webhook) {
    warn("--extra shows only in --json and webhooks.");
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
