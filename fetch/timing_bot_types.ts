import type { ByteStorage } from "../store/types.ts";
import type { Bounds, Hints, Instant } from "../timing/types.ts";
import type { ClientOptions } from "./types.ts";

/**
 * Options for a new `TimingBot`. By default the wait between requests has no bounds, except that
 * HTTP freshness counts for at most 7 days.
 */
export interface TimingBotOptions extends ClientOptions, Bounds {
  /**
   * Where `commit()` writes: a store, a `Map`, or the like. By default, `openStore()`. Processes can
   * share it, and the last commit for a URL wins.
   */
  store?: ByteStorage;
  /**
   * Milliseconds to wait before each new try, after a network failure or a 408, 500, 502, 503 or 504.
   * Only a GET or HEAD is tried again, and not if `Retry-After` asks for a longer wait.
   *
   * @default {[]}
   */
  retryDelays?: readonly number[];
}

/** What a `TimingBot` knows of a URL. A field with nothing to say is left out. */
export interface BotState {
  /** The `ETag` that it will send. */
  etag?: string;
  /** The `Last-Modified` that it will send. */
  lastModified?: string;
  /** Until when it answers 304 itself. */
  nextUpdate?: Date;
  /** What the feed last declared. */
  hints?: Hints;
  /** Where the feed has moved for good. Ask there from now on. */
  movedTo?: string;
  /** Set after a 410. The bot answers 410 itself until `forget`, or a new `nextUpdate`. */
  gone?: boolean;
}

/** What `TimingBot.setState` changes. A field left out is kept, and `null` clears one. */
export interface BotStateChange {
  /** Sent as `If-None-Match` exactly as it is. */
  etag?: string | null;
  /** Sent as `If-Modified-Since`. A string is sent exactly as it is. */
  lastModified?: string | Instant | null;
  /** Until when to answer 304 without a request. */
  nextUpdate?: Instant | null;
}
