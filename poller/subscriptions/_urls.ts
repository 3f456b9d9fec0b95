import { parseFeedUrl } from "../../feed/feed_url.ts";
import { refuse } from "../../internal/arguments.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import type { FeedRow, FeedStore } from "../../store/feed_store.ts";
import type { FeedUrls, NewFeed } from "../options.ts";
import { isWebSubRow, recordOf, type StoredFeed } from "../record/_record.ts";
import { LONGEST_URL } from "../record/_state.ts";

export function feedUrl(given: string | URL): string {
  const text = given instanceof URL ? given.href : given;
  const url = typeof text === "string" ? parseFeedUrl(text) : undefined;
  if (url && url.length <= LONGEST_URL && !isWebSubRow({ url })) return url;
  const allowed = `an http or https URL of at most ${LONGEST_URL} characters`;
  const shown = typeof text === "string" ? maskPasswords(text) : text;
  return refuse("invalid-url", "A feed's URL", allowed, shown);
}

/** Each distinct URL, with what was said about it. All are checked before any is used. */
export function checkUrls(urls: FeedUrls): Map<string, NewFeed | undefined> {
  const isList = typeof urls === "object" && urls !== null && Symbol.iterator in urls;
  const checked = new Map<string, NewFeed | undefined>();
  for (const item of isList ? urls : [urls]) {
    const feed = typeof item === "object" && item !== null && "url" in item ? item : undefined;
    const href = feedUrl(feed ? feed.url : item as string | URL);
    const earlier = checked.get(href);
    checked.set(href, earlier && feed ? { ...feed, ...earlier } : earlier ?? feed);
  }
  return checked;
}

export interface Found {
  /** The rows from the URL through its aliases. */
  rows: FeedRow[];
  /** The last of them, if that is a feed. */
  feed?: StoredFeed;
}

/** Finds a feed by its URL, or by one that it has moved from. */
export async function findFeed(store: FeedStore, url: string, now: number): Promise<Found> {
  const rows: FeedRow[] = [];
  while (!rows.some((row) => row.url === url)) {
    const row = await store.getFeed(url);
    if (!row) break;
    rows.push(row);
    const record = recordOf(row, now);
    if (!("movedTo" in record)) return { rows, feed: { row, state: record } };
    url = record.movedTo;
  }
  return { rows };
}
