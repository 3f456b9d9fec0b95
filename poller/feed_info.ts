import type { Feed } from "../feed/types.ts";
import type { Hints } from "../timing/types.ts";
import type { FeedSettings } from "./feed_settings.ts";

/**
 * What set the time of a feed's next poll. Later releases may add reasons.
 *
 * - `new`, `revived`, `refresh`: your call, so it is due at once.
 * - `ttl`, `update-period`, `skipped`: the feed's hints.
 * - `freshness`, `retry-after`: the server's `Cache-Control` or `Expires`, or its `Retry-After`.
 * - `cadence`: the feed's learned rhythm.
 * - `interval`, `min-age`, `max-age`: the option or setting of that name.
 * - `scroll-out`: a longer wait would let entries leave the feed unseen.
 * - `backoff`: errors, or entries that the handler has not taken.
 * - `host-paused`: its turn at a host that is resting or paced.
 * - `offline`: its turn to probe our network, which seems to be down.
 * - `clock-jump`: the clock has been set back, so it is due at once.
 * - `push`, `websub`: a hub has pushed, or is relied on to.
 * - `gone`, `paused`: nothing, as it is not polled.
 */
export type WaitReason =
  | "new"
  | "revived"
  | "ttl"
  | "update-period"
  | "freshness"
  | "cadence"
  | "interval"
  | "min-age"
  | "max-age"
  | "backoff"
  | "retry-after"
  | "host-paused"
  | "skipped"
  | "gone"
  | "paused"
  | "refresh"
  | "scroll-out"
  | "offline"
  | "clock-jump"
  | "push"
  | "websub";

/** What the poller knows of a feed. A field with nothing to say is left out. */
export interface FeedInfo {
  /** The subscription's URL, with its password if it has one. */
  url: string;
  /** The feed's own title, or until its first poll the one that it was added with. */
  title?: string;
  /** Its folder, outermost first. */
  folder?: string[];
  /** The address of its web site: the one that it was given, or else the one that it states. */
  siteUrl?: string;
  /** Its own settings; an empty object if it has none. */
  settings: FeedSettings;
  /** Set if it has moved to an origin that its own `headers` are not sent to. */
  headersWithheld?: boolean;
  /** "failing" from an error until the next success, and "gone" from a 410 until it is revived. */
  state: "active" | "failing" | "gone" | "paused";
  /** When it is due, for a poll or a retry. If it is never due, the latest `Date` there is. */
  nextPoll: Date;
  /** Why it is due then. */
  reason: WaitReason;
  /** If a worker holds it: when the feed returns, should that worker have died. */
  leasedUntil?: Date;
  /** What the feed last declared. */
  hints: Hints;
  /** When it last answered with a feed or a 304. */
  lastPolled?: Date;
  /** Errors in a row. */
  failures: number;
  /** The latest of those errors. Its code is a `FetchError`'s, a `FeedError`'s or "handler". */
  lastError?: { code: string; message: string };
  /** The entries that its handler has not taken: how many, since when, and the latest reason. */
  undelivered?: { count: number; since: Date; error: { code: string; message: string } };
  /** Its subscription at a WebSub hub: when that ends, and why the last request came to nothing. */
  webSub?: {
    hub: string;
    state: "pending" | "subscribed" | "failing";
    until?: Date;
    error?: { code: string; message: string };
  };
  /** How long its responses stay fresh by their HTTP headers, in milliseconds. */
  freshness: number;
  /** The publication times that its rhythm is learned from: at most 256, oldest first. */
  readonly published: Date[];
}

/** What an address leads to. */
export interface FeedPreview {
  /** Where a subscription would end up, after permanent redirects and discovery. */
  url: string;
  /** The feed there. */
  feed: Feed;
  /** Whether the poller follows that feed already. */
  subscribed: boolean;
}

/** The polls that one feed can expect. */
export interface FeedForecast {
  /** The subscription's URL. */
  url: string;
  /** In order of time. */
  polls: { time: Date; reason: WaitReason }[];
}

/** How the feeds of a store are doing. */
export interface PollerStats {
  /** All feeds: the sum of `active`, `failing`, `gone` and `paused`. */
  feeds: number;
  /** Feeds that answered their last poll, or are new. */
  active: number;
  /** Feeds whose last poll failed. */
  failing: number;
  /** Feeds that answered 410. */
  gone: number;
  /** Feeds that are paused. */
  paused: number;
  /** Entries that a handler has not taken, over all feeds. */
  undelivered: number;
  /** Feeds whose time has passed. */
  overdue: number;
  /** How many milliseconds ago the oldest of those fell due; 0 if there is none. */
  lateness: number;
  /** Feeds that a worker holds. */
  leased: number;
  /** When the last of those leases ends. */
  leasedUntil?: Date;
  /** When the first feed that no worker holds is due. */
  nextPoll?: Date;
  /**
   * The hosts that are not being asked now, because they have refused us, hang, or are kept to
   * their pace. `*.example.com` stands for all its subdomains.
   */
  restingHosts: { host: string; until: Date; cause: "rate-limit" | "timeout" | "pace" }[];
  /** The errors of failing feeds and of unhandled entries, commonest first. */
  errors: { code: string; httpStatus?: number; count: number }[];
}
