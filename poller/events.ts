import type { FeedError } from "../feed/feed_error.ts";
import type { Entry, Feed } from "../feed/types.ts";
import type { FetchError } from "../fetch/fetch_error.ts";
import type { FeedSettings } from "./feed_settings.ts";

/** The feed's body has changed, or entries that a handler failed on are given again. */
export interface UpdatedEvent {
  /** What happened. */
  type: "updated";
  /** The subscription's URL. */
  url: string;
  /** The feed's own settings; an empty object if it has none. */
  settings: FeedSettings;
  /**
   * The whole feed. It is parsed at first use, so a handler that reads only `entries` is cheaper.
   * If `body` is empty, it has only the entries that are given again.
   */
  feed: Feed;
  /** The body, decompressed. It is empty if entries are given again and the server sent no body. */
  body: Uint8Array;
  /** The body as decoded text, for a parser of your own. A copy of the event does not have it. */
  readonly text: string;
  /** The body's `Content-Type`, whose charset a parser may need. */
  contentType?: string;
  /** The entries not delivered before, in document order. There may be none. */
  entries: Entry[];
  /**
   * Whether this is the feed's first reading, so that `entries` is its back catalogue. It stays true
   * until a handler has resolved for the feed.
   */
  first: boolean;
  /** Entries that were delivered before, and have changed since. */
  edited: Entry[];
  /** Whether entries have probably come and gone unseen. */
  gap: boolean;
  /** Entries with a new id that were taken for known ones, and so are not in `entries`. */
  repeats: Entry[];
  /** When the feed was first read. For a feed from a store of format 1 or 2, its last poll there. */
  since: Date;
}

/** The server answered 304, or sent the same bytes again. */
export interface UnchangedEvent {
  /** What happened. */
  type: "unchanged";
  /** The subscription's URL. */
  url: string;
  /** The feed's own settings; an empty object if it has none. */
  settings: FeedSettings;
}

/** The subscription moves for good. The poll's other event follows, under the new URL. */
export interface MovedEvent {
  /** What happened. */
  type: "moved";
  /** The old URL. */
  url: string;
  /** The feed's own settings; an empty object if it has none. */
  settings: FeedSettings;
  /** The new URL. The feed is found under it once the handler has resolved. */
  to: string;
}

/**
 * The server answered 410. The feed is not polled again until it is revived. This event waits until
 * the feed's kept entries are delivered, or for a week.
 */
export interface GoneEvent {
  /** What happened. */
  type: "gone";
  /** The subscription's URL. */
  url: string;
  /** The feed's own settings; an empty object if it has none. */
  settings: FeedSettings;
}

/** The poll failed, and will be tried again later. */
export interface FailedEvent {
  /** What happened. */
  type: "failed";
  /** The subscription's URL. */
  url: string;
  /** The feed's own settings; an empty object if it has none. */
  settings: FeedSettings;
  /** Why the request failed, or why its body is no feed. */
  error: FetchError | FeedError;
}

/** What a poll found. */
export type PollEvent = UpdatedEvent | UnchangedEvent | MovedEvent | GoneEvent | FailedEvent;

/**
 * Takes an event. The feed's new state is committed once a returned promise has resolved. It may
 * call any method of the poller but `pollDue` and `run`, which would wait for its own place.
 */
export type PollHandler = (event: PollEvent) => unknown;

/** What one `pollDue` did. */
export interface PollSummary {
  /**
   * Feeds asked for, or whose entries were tried again: the sum of `updated`, `unchanged`, `gone`
   * and `failed`.
   */
  polled: number;
  /** Feeds whose body had changed. */
  updated: number;
  /** Feeds that had not changed. */
  unchanged: number;
  /** Those of `unchanged` that cost only a 304. */
  notModified: number;
  /** Feeds that answered 410. */
  gone: number;
  /** Feeds whose poll failed, or whose handler threw. */
  failed: number;
  /** Feeds that moved. Each also counts under its other event. */
  moved: number;
  /** Due feeds that were put off, because their host is resting or our network is down. */
  deferred: number;
  /** Feeds whose request was cancelled when the `budget` ran out. They stay due, behind the rest. */
  interrupted: number;
  /** New entries that the handler took, or chose to pass over. */
  entries: number;
  /** The first 100 errors that the handler threw. */
  errors: { url: string; error: unknown }[];
}

/** The measurements of one poll, for metrics. Durations are in milliseconds. */
export interface PollReport {
  /** The subscription's URL. */
  url: string;
  /** How it ended. A poll whose handler threw has `"failed"`. */
  result: "updated" | "unchanged" | "not-modified" | "gone" | "failed";
  /** From the start of the first request to the end of the last, without the handler. */
  duration: number;
  /** How long the feed had been due when it was asked. */
  lateness: number;
  /** The size of the body, decompressed. */
  bytes: number;
  /** New entries that the handler took, or chose to pass over. */
  entries: number;
  /** Entries with a new id that were recognised as known, and were not delivered again. */
  repeats: number;
  /** Whether entries have probably come and gone unseen. */
  gap: boolean;
}

/**
 * What a {@linkcode Notice} is about. Later releases may add codes.
 *
 * - `offline`, `online`: our network has gone, or returned.
 * - `store-down`, `store-back`: the same for the store, with `waitForStore`.
 * - `clock-jump`: the clock has been set back.
 * - `slow-handler`: a handler has run for longer than a `lease`.
 * - `data-dropped`: two feeds have become one, which has only one's `data`. See `mergeData`.
 * - `entries-dropped`: undelivered entries are lost, because they did not fit in the store.
 * - `shared-credentials`: a secret in the poller's `headers` is about to go to a second origin.
 */
export type NoticeCode =
  | "offline"
  | "online"
  | "store-down"
  | "store-back"
  | "clock-jump"
  | "slow-handler"
  | "data-dropped"
  | "entries-dropped"
  | "shared-credentials";

/** Something that the person who runs the poller should know, and that no event tells. */
export interface Notice {
  /** What it is about. */
  code: NoticeCode;
  /** One or two sentences, fit for a log. */
  message: string;
}
