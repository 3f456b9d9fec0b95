// What is wrong with a feed, in the words that `list`, `status`, `explain` and the pages share.
import type { FeedInfo } from "../../mod.ts";
import { clip, counted, showTime } from "../terminal/_format.ts";
import { plain } from "../terminal/_text.ts";

const LONGEST_REASON = 240;

/** A receiver's or a hub's own words, as one short line. */
export function shortReason({ message }: { message: string }): string {
  // The command's user has written no handler.
  const reason = message.replace(/^The handler threw: /, "");
  // A password could not be found any more in a URL that had been cut.
  return clip(plain(reason), LONGEST_REASON);
}

/** The last error, unless it only repeats why entries are undelivered. */
export function pollError(
  { lastError, undelivered }: Pick<FeedInfo, "lastError" | "undelivered">,
): string | undefined {
  return lastError?.message === undelivered?.error.message ? undefined : lastError?.message;
}

export function describeUndelivered(
  { count, since, error }: NonNullable<FeedInfo["undelivered"]>,
): string {
  const entries = counted(count, "entry", "entries");
  return `${entries} undelivered since ${showTime(since)} UTC: ${shortReason(error)}`;
}

export function describeWebSub(
  { hub, state, until, error }: NonNullable<FeedInfo["webSub"]>,
): string {
  const standing = {
    pending: `waiting for ${hub} to confirm`,
    subscribed: `subscribed at ${hub}${until ? ` until ${showTime(until)} UTC` : ""}`,
    failing: `failing at ${hub}`,
  }[state];
  return error ? `${standing}: ${shortReason(error)}` : standing;
}
