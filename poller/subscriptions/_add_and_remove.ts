import { ArgumentError } from "../../internal/argument_error.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import type { FeedStore, FeedWrite } from "../../store/feed_store.ts";
import type { NewFeed } from "../options.ts";
import { freeRow } from "../record/_record.ts";
import { newStamp } from "../record/_stamp.ts";
import { newState, type State } from "../record/_state.ts";
import { applyChange, checkChange } from "./_check_settings.ts";
import { findFeed, type Found } from "./_urls.ts";

const WRITES_AT_ONCE = 2000;
/** From this many known URLs on, one pass over the store finds their aliases sooner than lookups. */
const MANY = 2000;

/** Adds the feeds that are not known yet, and gives their number. */
export async function addFeeds(
  store: FeedStore,
  feeds: Map<string, NewFeed | undefined>,
  now: number,
  signal?: AbortSignal,
): Promise<number> {
  // Each state is made twice, to check all before the first write without holding all in memory.
  for (const [url, feed] of feeds) firstState(url, feed, now);
  const stamp = newStamp();
  const insert = (url: string, expect?: number): FeedWrite => (
    { url, expect, row: freeRow(firstState(url, feeds.get(url), now), stamp) }
  );
  // In order, which is the cheapest way into an index.
  const urls = [...feeds.keys()].sort();
  const known: string[] = [];
  for (let first = 0; first < urls.length; first += WRITES_AT_ONCE) {
    signal?.throwIfAborted();
    const some = urls.slice(first, first + WRITES_AT_ONCE);
    const written = await store.writeFeeds(some.map((url) => insert(url)));
    known.push(...some.filter((_, index) => !written[index]));
  }
  let added = urls.length - known.length;
  // A known URL may be only the alias of a feed that has since been removed.
  for (const url of known.length < MANY ? known : await neverDue(store, known)) {
    signal?.throwIfAborted();
    const { rows, feed } = await findFeed(store, url, now);
    if (!feed && (await store.writeFeeds([insert(url, rows[0]?.stamp)]))[0]) added++;
  }
  return added;
}

function firstState(url: string, feed: NewFeed | undefined, now: number): State {
  const { title, settings, folder, siteUrl } = feed ?? {};
  const state = newState(now, typeof title === "string" ? title : undefined);
  if ((settings ?? folder ?? siteUrl) === undefined) return state;
  try {
    return {
      ...state,
      subscription: applyChange({}, checkChange({ settings, folder, siteUrl }), url),
    };
  } catch (error) {
    if (error instanceof ArgumentError) error.message += ` (${maskPasswords(url)})`;
    throw error;
  }
}

async function neverDue(store: FeedStore, urls: string[]): Promise<string[]> {
  const found = new Set<string>();
  for await (const { url, due } of store.listFeeds()) if (due === Infinity) found.add(url);
  return urls.filter((url) => found.has(url));
}

/** Gives the feed as it was, if there was one. */
export async function removeFeed(
  store: FeedStore,
  url: string,
  now: number,
): Promise<Found["feed"]> {
  while (true) {
    const { rows, feed } = await findFeed(store, url, now);
    const deletions = rows.map(({ url, stamp }) => ({ url, expect: stamp, row: undefined }));
    // The feed first: should a worker have changed it meanwhile, its aliases must still lead to it.
    if (feed && !(await store.writeFeeds([deletions.pop()!]))[0]) continue;
    await store.writeFeeds(deletions);
    return feed;
  }
}
