/** Anything that survives `JSON.stringify` and `JSON.parse` unchanged. */
export type JsonValue =
  | string
  | number
  | boolean
  | null
  | JsonValue[]
  | { [key: string]: JsonValue | undefined };

/**
 * Whether `ttl`, `sy:updatePeriod` and HTTP freshness may make a feed wait. With `"default"` they
 * do, unless entries would scroll out of the feed unseen. With `"strict"` they always do, and with
 * `"ignore"` never. Skipped hours and `Retry-After` hold under all three.
 */
export type HintPolicy = "default" | "strict" | "ignore";

/** One feed's own settings. Each takes the place of the poller's option of the same name. */
export interface FeedSettings {
  /** Your own title for the feed, of at most 200 characters. No poll overwrites it. */
  name?: string;
  /** Whatever your program needs to know about the feed: at most 8 KiB as JSON. */
  data?: JsonValue;
  /**
   * Request headers, at most 8 KiB as JSON. They go only to the origin of the URL that they were
   * set for. An update replaces them as a whole.
   */
  headers?: Record<string, string>;
  /** A fixed wait in place of the learned one. Hints, freshness and the bounds still apply. */
  interval?: number;
  /** The shortest wait after a poll. */
  minAge?: number;
  /** The longest wait after a poll. */
  maxAge?: number;
  /** How keenly to follow the feed's learned rhythm. */
  eagerness?: number;
  /** Whether the feed's hints and HTTP freshness may make it wait. */
  hintPolicy?: HintPolicy;
  /** Whether a known entry is recognised when its id has changed. If false, ids alone decide. */
  matchEntries?: boolean;
  /** A paused feed is never polled, and nothing about it is forgotten. */
  paused?: boolean;
}

/** A change to a feed's settings. A field that is left out is kept, and `null` clears one. */
export type SettingsChange = { [Field in keyof FeedSettings]?: FeedSettings[Field] | null };

/** What `Poller.update` changes. A setting may stand in `settings`, or directly in the change. */
export interface FeedChange extends SettingsChange {
  /** The settings to merge into the feed's. `null` clears them all. */
  settings?: SettingsChange | null;
  /** The feed's folder, outermost first: at most 2,048 bytes as JSON. */
  folder?: readonly string[] | null;
  /** The address of the feed's web site, of at most 2,000 characters. */
  siteUrl?: string | URL | null;
}
