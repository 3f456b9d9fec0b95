import type { Entry } from "../feed/types.ts";
import { checkBoolean, checkOptions, refuse } from "../internal/arguments.ts";
import type { PollHandler, UpdatedEvent } from "./events.ts";
import { Receipt } from "./poll/_receipt.ts";

/** Options for {@linkcode eachEntry}. */
export interface EachEntryOptions {
  /**
   * Passes over the entries of a feed's first reading, which are its back catalogue.
   *
   * @default {false}
   */
  skipFirst?: boolean;
}

/**
 * Makes a handler that calls `action` for each new entry, oldest first and one at a time for each
 * feed. An entry whose call has resolved is not given again. One whose call throws is reported to
 * `onError` and tried again later, and does not hold back the others. `handlerTimeout` applies to
 * each call.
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
  action: (entry: Entry, event: UpdatedEvent) => unknown,
  options: EachEntryOptions = {},
): PollHandler {
  if (typeof action !== "function") refuse("invalid-option", "action", "a function", action);
  checkOptions("options", options);
  const skipFirst = checkBoolean("skipFirst", options.skipFirst ?? false);
  return (event) => {
    if (event.type !== "updated" || skipFirst && event.first) return undefined;
    const [receipt, entries] = [Receipt.of(event), oldestFirst(event.entries)];
    const take = (entry: Entry): unknown => action(entry, event);
    return receipt ? receipt.take(entries, take) : takeAlone(entries, take);
  };
}

/** For an event that no poller made: with nobody else to tell, the first error is thrown. */
async function takeAlone(entries: Entry[], take: (entry: Entry) => unknown): Promise<void> {
  const errors: unknown[] = [];
  for (const entry of entries) {
    try {
      await take(entry);
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}

/** Feeds list their newest entry first as a rule, so undated entries are taken from the end. */
function oldestFirst(entries: Entry[]): Entry[] {
  const dateOf = (entry: Entry): number | undefined =>
    (entry.published ?? entry.updated)?.getTime();
  const reversed = entries.toReversed();
  const dated = reversed.filter((entry) => dateOf(entry) !== undefined)
    .sort((a, b) => dateOf(a)! - dateOf(b)!).values();
  return reversed.map((entry) => dateOf(entry) === undefined ? entry : dated.next().value!);
}
