import {
  type Complaint,
  type Feed,
  type FeedInfo,
  learnCadence,
  maskPasswords,
  nextUpdate,
  type Poller,
  type WaitReason,
} from "../../mod.ts";
import { DAY, HOUR } from "../arguments/_values.ts";
import { awaitsRetry } from "../feeds/_subscriptions.ts";
import { describeWait } from "./_reasons.ts";

const POLLS_SHOWN = 8;
/** Any Sunday at 00:00 UTC. */
const SUNDAY = Date.UTC(2023, 0, 1);

/** What `explain` shows, which is also its JSON. */
export interface Explanation extends
  Pick<
    FeedInfo,
    | "title"
    | "state"
    | "lastError"
    | "undelivered"
    | "webSub"
    | "hints"
    | "freshness"
    | "published"
  > {
  source: string;
  /** Absent, with `entries`, if the feed could not be read just now. */
  format?: Feed["format"];
  entries?: number;
  subscribed: boolean;
  complaints: Complaint[];
  /** When undelivered entries are tried again, if that is before the next poll. */
  nextRetry?: Date;
  nextPolls: { time: Date; reason: WaitReason; why: string }[];
  /** By day from Sunday, then by hour, in UTC. */
  week: { expected: number; skipped: boolean }[][];
}

/** What is stored about a feed, and its next polls. */
export interface Outlook {
  info: FeedInfo;
  nextPolls: Explanation["nextPolls"];
}

/** What only the feed's document can tell, since the store does not keep it. */
export type Reading = Pick<Feed, "title" | "format" | "hints" | "complaints"> & { entries: number };

export function readingOf({ title, format, hints, complaints, entries }: Feed): Reading {
  return { title, format, hints, complaints, entries: entries.length };
}

export async function outlookOf(poller: Poller, info: FeedInfo, maxAge?: number): Promise<Outlook> {
  const span = { url: info.url, until: Date.now() + 3660 * DAY, limit: POLLS_SHOWN };
  for await (const { polls } of poller.forecast(span)) {
    const nextPolls = polls.map((poll, index) => {
      // The forecast shows an overdue poll at the present, which would lengthen its wait.
      const planned = index === 0 && !awaitsRetry(info) ? { ...poll, time: info.nextPoll } : poll;
      const since = index === 0 ? info.lastPolled : polls[index - 1].time;
      return { ...poll, why: describeWait(planned, since, info, info.settings.maxAge ?? maxAge) };
    });
    return { info, nextPolls };
  }
  return { info, nextPolls: [] };
}

export function explanationOf({ info, nextPolls }: Outlook, reading?: Reading): Explanation {
  const { published, state, lastError, undelivered, webSub, freshness, nextPoll } = info;
  const isRetryFirst = awaitsRetry(info) ||
    undelivered && nextPolls[0]?.time.getTime() > Math.max(nextPoll.getTime(), Date.now());
  const { hints, title } = reading ?? info;
  const skips = { skipHours: hints.skipHours, skipDays: hints.skipDays };
  const profile = learnCadence(published).weeklyProfile(Date.now());
  const week = profile.map((expected, hour) => {
    const lastPolled = SUNDAY + hour * HOUR;
    return { expected, skipped: nextUpdate(skips, { lastPolled }).getTime() > lastPolled };
  });
  return {
    source: maskPasswords(info.url),
    title: info.settings.name ?? title,
    format: reading?.format,
    entries: reading?.entries,
    subscribed: true,
    state,
    lastError,
    undelivered,
    nextRetry: isRetryFirst ? nextPoll : undefined,
    webSub: webSub && { ...webSub, hub: maskPasswords(webSub.hub) },
    hints,
    freshness,
    complaints: reading?.complaints ?? [],
    published,
    nextPolls,
    week: Array.from({ length: 7 }, (_, day) => week.slice(24 * day, 24 * day + 24)),
  };
}
