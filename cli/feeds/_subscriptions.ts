import {
  type FeedInfo,
  maskPasswords,
  type NewFeed,
  type Poller,
  type Subscription,
} from "../../mod.ts";
import { UsageError } from "../arguments/_usage_error.ts";
import { withProgress } from "../terminal/_progress.ts";
import { note } from "../terminal/_text.ts";

const ADDED_AT_ONCE = 100_000;

export function isMasked(url: string): boolean {
  return url.includes("***@");
}

/** Subscribes to feeds. A URL with `***` for its password is refused, unless it matches a feed. */
export async function addFeeds(
  poller: Poller,
  given: (NewFeed & Subscription)[],
): Promise<{ added: number; refused: number }> {
  const masked = given.map(({ url }) => url).filter(isMasked);
  const refused = (await unmasked(poller, masked)).filter(isMasked);
  for (const url of refused) {
    note(`${url} has stars for its password. Export with --with-passwords to keep it.`, "yellow");
  }
  const feeds = given.filter(({ url }) => !isMasked(url));
  let added = 0;
  await withProgress("Adding", feeds.length, async (advance) => {
    for (let first = 0; first < feeds.length; first += ADDED_AT_ONCE) {
      added += await poller.add(feeds.slice(first, first + ADDED_AT_ONCE));
      advance(ADDED_AT_ONCE);
    }
  });
  return { added, refused: refused.length };
}

/** Lets a URL be given as `list` shows it, with stars for its password. */
export async function unmasked(poller: Poller, urls: string[]): Promise<string[]> {
  const found = new Map(
    urls.filter(isMasked).map((url) => [url, [] as string[]]),
  );
  if (found.size === 0) return urls;
  for await (const { url } of poller.list()) found.get(maskPasswords(url))?.push(url);
  return urls.flatMap((url) => {
    const matches = found.get(url) ?? [];
    if (matches.length < 2) return matches[0] ?? url;
    const advice = 'Give the one you mean in full; "feedclock export --with-passwords" shows them.';
    throw new UsageError(`${url} stands for ${matches.length} feeds. ${advice}`);
  });
}

/** The user's name for a feed, or else its own title. */
export function titleOf(
  { settings, title }: Pick<FeedInfo, "settings" | "title">,
): string | undefined {
  return settings.name ?? title;
}

/** Whether a feed will be polled again without the user's help. */
export function isLive({ state }: Pick<FeedInfo, "state">): boolean {
  return state !== "gone" && state !== "paused";
}

/** Whether `nextPoll` will come. A gone feed still has its undelivered entries tried again. */
export function isScheduled({ reason }: Pick<FeedInfo, "reason">): boolean {
  return reason !== "gone" && reason !== "paused";
}

/** Whether `nextPoll` is known to be for undelivered entries. A failing feed's may be a poll. */
export function awaitsRetry({ state, reason, undelivered }: FeedInfo): boolean {
  return reason === "backoff" && state !== "failing" && undelivered !== undefined;
}
