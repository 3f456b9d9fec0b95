import type { FeedInfo, WaitReason } from "../../mod.ts";
import { DAY, MINUTE } from "../arguments/_values.ts";
import { awaitsRetry } from "../feeds/_subscriptions.ts";

/** The poller's longest learned wait before jitter: short of a day, for the sake of daily jobs. */
const LONGEST_GUESS = DAY - 8 * MINUTE;

/** Each fits the 19 characters of a column in `list`. */
const REASONS: Record<WaitReason, string> = {
  "new": "never polled",
  "revived": "revived",
  "refresh": "a refresh",
  "ttl": "its ttl",
  "update-period": "its update period",
  "freshness": "HTTP freshness",
  "cadence": "its learned rhythm",
  "scroll-out": "entries scroll out",
  "interval": "the fixed interval",
  "min-age": "the shortest wait",
  "max-age": "the longest wait",
  "backoff": "backing off",
  "retry-after": "its Retry-After",
  "host-paused": "its host is resting",
  "offline": "our network is down",
  "skipped": "its skipped hours",
  "push": "a push from its hub",
  "websub": "its hub will push",
  "clock-jump": "the clock jumped",
  "paused": "you paused it",
  "gone": "it answered 410",
};

/** Sentences for the reasons that a few words do not explain. */
export const REASON_NOTES: Partial<Record<WaitReason, string>> = {
  "scroll-out":
    "The feed shows only its newest entries. It is polled sooner than its hints or its rhythm " +
    "suggest, so that none scrolls out unseen.",
  "host-paused": "Its host limits our requests or has stopped answering, so all its feeds wait.",
  "offline": "No host answers, so the feed waits for our network to return.",
  "clock-jump": "Its last poll was dated in the future, so the feed is due now.",
  "push": "Its WebSub hub has announced news. The feed is polled until that news appears.",
  "websub": "Its WebSub hub announces new entries, so the feed is polled only about once a day.",
};

/** Why a feed waits from its poll at `since` until `time`, in a few words. */
export function describeWait(
  { time, reason }: { time: Date; reason: WaitReason },
  since: Date | undefined,
  feed: Pick<FeedInfo, "published">,
  maxAge: number = Infinity,
): string {
  if (reason !== "cadence") return REASONS[reason];
  // The poller also says "cadence" when the wait was cut short, or is only a first guess.
  const wait = since ? time.getTime() - since.getTime() : 0;
  if (wait >= Math.min(LONGEST_GUESS, maxAge) - 1000) {
    return maxAge < LONGEST_GUESS ? REASONS["max-age"] : "the one-day cap";
  }
  return feed.published.length < 2 ? "a first guess" : REASONS.cadence;
}

/** Why a feed waits for its next poll. `maxAge` is the poller's, if it is known. */
export function describeNextPoll(feed: FeedInfo, maxAge?: number): string {
  if (feed.leasedUntil) return "held by a process";
  if (awaitsRetry(feed)) return "a delivery retry";
  const poll = { time: feed.nextPoll, reason: feed.reason };
  return describeWait(poll, feed.lastPolled, feed, feed.settings.maxAge ?? maxAge);
}
