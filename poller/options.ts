import type { Entry, Subscription } from "../feed/types.ts";
import type { ClientOptions } from "../fetch/types.ts";
import type { FeedStore } from "../store/feed_store.ts";
import type { SignalOptions } from "../store/types.ts";
import type { Instant } from "../timing/types.ts";
import type { Notice, PollEvent, PollReport, UpdatedEvent } from "./events.ts";
import type { FeedSettings, HintPolicy, JsonValue } from "./feed_settings.ts";

/** A feed to add: what `readSubscriptions` gives, and its settings. */
export interface NewFeed extends Omit<Subscription, "url"> {
  /** An http or https URL, of at most 8,192 characters. */
  url: string | URL;
  /** The feed's own settings. */
  settings?: FeedSettings;
}

/** One feed or many, each as a URL or as an object with a `url`. */
export type FeedUrls = string | URL | NewFeed | Iterable<string | URL | NewFeed>;

/** Options for hearing of new entries from WebSub hubs. */
export interface WebSubOptions {
  /** The public address at which hubs reach `Poller.handleWebSub`. */
  callbackUrl: string | URL;
}

/**
 * Options for a new `Poller`. Durations are in milliseconds. `now` is the schedule's clock, while
 * `hostGap`, `timeout`, `budget` and `handlerTimeout` follow `Date.now` and `setTimeout`.
 */
export interface PollerOptions extends ClientOptions {
  /** Where the feeds are kept: what `openStore` gives, or a `FeedStore` of your own. */
  store: FeedStore;
  /**
   * The shortest wait after a poll.
   *
   * @default {15 minutes}
   */
  minAge?: number;
  /**
   * The longest wait after a poll, whatever the feed declares. Only `Retry-After`, skipped hours
   * and the wait after errors may pass it.
   *
   * @default {7 days}
   */
  maxAge?: number;
  /**
   * How keenly to follow a feed's learned rhythm. Doubling it about doubles the requests.
   *
   * @default {1}
   */
  eagerness?: number;
  /** A fixed wait in place of the learned one. Hints, freshness and the bounds still apply. */
  interval?: number;
  /**
   * Whether hints and HTTP freshness may make a feed wait.
   *
   * @default {"default"}
   */
  hintPolicy?: HintPolicy;
  /**
   * Recognises a known entry by its link, title, date and text when its id has changed. If false,
   * ids alone decide what is new.
   *
   * @default {true}
   */
  matchEntries?: boolean;
  /** Elements to read into each entry's and feed's `extra`, as for `readFeed`. By default, none. */
  extra?: readonly string[];
  /**
   * The most feeds that are being fetched or handled at once.
   *
   * @default {64}
   */
  concurrency?: number;
  /**
   * The most requests to one host at once, by this poller. A host is a name with its port.
   *
   * @default {2}
   */
  perHost?: number;
  /**
   * The least time between the starts of two requests to one host, by any worker of the store.
   *
   * @default {1 second}
   */
  hostGap?: number;
  /**
   * How long a dead worker's feeds stay out of reach. A live worker renews its leases.
   *
   * @default {5 minutes}
   */
  lease?: number;
  /** Receives what a handler throws, and the event that it was given. By default, the console. */
  onError?: (error: unknown, event: PollEvent) => void;
  /** A handler that takes longer counts as one that threw, and frees its slot. By default, none. */
  handlerTimeout?: number;
  /** Receives what concerns no single feed, such as an outage. By default, a console warning. */
  onNotice?: (notice: Notice) => void;
  /** Receives the measurements of each poll. */
  onPoll?: (report: PollReport) => void;
  /**
   * Combines the `data` of two feeds that turn out to be one. If it is missing, throws or gives too
   * much, the kept feed's data stays, and a notice names the two feeds. It may be called again if
   * either feed changes meanwhile. Give it to every poller that polls or moves these feeds.
   */
  mergeData?(kept: JsonValue, dropped: JsonValue): JsonValue | Promise<JsonValue>;
  /** Subscribes to the hubs that feeds announce. By default, to none. */
  webSub?: WebSubOptions;
}

/** Options for `Poller.run`. */
export interface RunOptions extends Pick<PollerOptions, "onError"> {
  /** Stops the polling. Running handlers are awaited and committed, and other feeds released. */
  signal?: AbortSignal;
  /**
   * If the store is out of reach, locked or full, gives a notice and keeps trying instead of
   * rejecting.
   *
   * @default {false}
   */
  waitForStore?: boolean;
}

/** Options for `Poller.pollDue`. */
export interface PollDueOptions extends RunOptions {
  /**
   * Also takes feeds that fall due this many milliseconds from now, but never early against
   * `Retry-After` or in a skipped hour.
   *
   * @default {0}
   */
  tolerance?: number;
  /** Polls no other feeds than these, and these only if they are due. */
  only?: FeedUrls;
  /**
   * After this many milliseconds, cancels the requests under way, commits, and resolves with the
   * summary. Running handlers are awaited. By default there is no limit.
   */
  budget?: number;
}

/** Options for `Poller.forecast`. */
export interface ForecastOptions extends SignalOptions {
  /** The end of the forecast. */
  until: Instant;
  /** The one feed to look at. By default, all. */
  url?: string | URL;
  /**
   * The most polls to give for a feed.
   *
   * @default {20_000}
   */
  limit?: number;
}

/** Options for `eachEntry`. */
export interface EachEntryOptions {
  /**
   * Passes over the entries of a feed's first reading, which are its back catalogue.
   *
   * @default {false}
   */
  skipFirst?: boolean;
  /**
   * Passes over what `skipFirst` does, and also over any entry that is dated more than two days
   * before the feed's first reading.
   *
   * @default {false}
   */
  skipOld?: boolean;
  /**
   * Names an entry's destinations: at most 2,000, of at most 2,048 characters each. The action is
   * called once for each, and an empty list drops the entry. By default there is one destination.
   */
  to?(entry: Entry, event: UpdatedEvent): readonly string[] | Promise<readonly string[]>;
  /**
   * An entry that has waited this many milliseconds for a destination is dropped at its next
   * failure there, and goes to `onError` one last time. By default, never.
   */
  giveUpAfter?: number;
}

/** What one call of an `eachEntry` action is about. */
export interface Attempt {
  /** Stands for this entry at this destination, and is the same at every try. */
  key: string;
  /** The destination, if the option `to` names any. */
  to?: string;
}
