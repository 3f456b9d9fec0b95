import type { Entry } from "../feed/types.ts";
import { refuse } from "../internal/arguments.ts";
import { type EntryAction, entryHandler } from "./delivery/_entry_handler.ts";
import type { PollHandler, UpdatedEvent } from "./events.ts";
import type { Attempt, EachEntryOptions } from "./options.ts";

/**
 * Makes a handler that calls `action` for each new entry and destination. Each destination gets a
 * feed's entries oldest first and one at a time. `handlerTimeout` applies to each call.
 *
 * A call that has resolved is not made again. One that throws is reported to `onError`, and is made
 * again after a minute, then after twice as long each time, up to a day. Later entries go ahead,
 * unless the error has `isDown: true`, or a `retryAfter` in milliseconds. That is a wait for the
 * whole destination, in every feed and worker.
 *
 * @example
 * ```ts
 * import { eachEntry, openStore, Poller } from "@feedclock/feedclock";
 * import assert from "node:assert/strict";
 *
 * const items = "<item><title>Second</title></item><item><title>First</title></item>";
 * const fetch = () => new Response(`<rss><channel>${items}</channel></rss>`);
 * await using store = await openStore(":memory:");
 * const poller = new Poller({ store, fetch });
 * await poller.add("https://example.com/feed.xml");
 *
 * const posted: unknown[] = [];
 * await poller.pollDue(eachEntry((entry) => posted.push(entry.title)));
 * assert.deepEqual(posted, ["First", "Second"]);
 * ```
 */
export function eachEntry(
  action: (entry: Entry, event: UpdatedEvent, attempt: Required<Attempt>) => unknown,
  options: EachEntryOptions & Required<Pick<EachEntryOptions, "to">>,
): PollHandler;
/** The same with one destination, which has no name. */
export function eachEntry(
  action: (entry: Entry, event: UpdatedEvent, attempt: Attempt) => unknown,
  options?: EachEntryOptions,
): PollHandler;
export function eachEntry(
  action: (entry: Entry, event: UpdatedEvent, attempt: never) => unknown,
  options: EachEntryOptions = {},
): PollHandler {
  if (typeof action !== "function") refuse("invalid-option", "action", "a function", action);
  return entryHandler({ name: "", action: action as EntryAction }, options);
}
