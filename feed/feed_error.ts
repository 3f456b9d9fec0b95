/** Why a body was refused. */
export type FeedErrorCode =
  | "not-a-feed"
  | "not-a-list"
  | "too-deep"
  | "too-many-entries"
  | "too-large";

/**
 * A body that is not a feed or a list of feeds, or is beyond a limit. The message says what it
 * looked like.
 *
 * @example
 * ```ts
 * import { FeedError, readFeed } from "@feedclock/feedclock/feed";
 * import assert from "node:assert/strict";
 *
 * assert.throws(
 *   () => readFeed("<!doctype html><title>Sign in</title>"),
 *   (error) => error instanceof FeedError && error.code === "not-a-feed",
 * );
 * ```
 */
export class FeedError extends Error {
  /** The name of the class. */
  override readonly name = "FeedError";
  /** Why the body was refused. */
  readonly code: FeedErrorCode;

  /** Makes an error whose message says what the body looked like. */
  constructor(code: FeedErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}
