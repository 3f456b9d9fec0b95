// Changes feeds in the store, whether or not a worker holds them.
import type { FeedRow, FeedStore, FeedWrite } from "../../store/feed_store.ts";
import { encodeRecord, freeRow } from "../record/_record.ts";
import { editedStamp, newStamp } from "../record/_stamp.ts";
import type { State } from "../record/_state.ts";
import { findFeed } from "./_urls.ts";

const EDITS_AT_ONCE = 200;

/** Gives a feed's new state, or nothing to leave it alone. It may be called more than once. */
export type Edit = (state: State, row: FeedRow) => State | undefined;

/** Applies `edit` to each feed, and gives the URLs of those that it changed. */
export async function editFeeds(
  store: FeedStore,
  urls: Iterable<string>,
  now: number,
  edit: Edit,
  signal?: AbortSignal,
): Promise<Set<string>> {
  const queue = [...urls];
  const changed = new Set<string>();
  while (queue.length > 0) {
    signal?.throwIfAborted();
    const lookups = queue.splice(-EDITS_AT_ONCE).map((url) => findFeed(store, url, now));
    // By URL, since several aliases may lead to one feed.
    const writes = new Map<string, FeedWrite>();
    for (const { feed } of await Promise.all(lookups)) {
      const state = feed && !changed.has(feed.row.url) && edit(feed.state, feed.row);
      if (state) writes.set(feed.row.url, editWrite(feed.row, state));
    }
    if (writes.size === 0) continue;
    const written = await store.writeFeeds([...writes.values()]);
    for (const [index, url] of [...writes.keys()].entries()) {
      if (written[index]) changed.add(url);
      else queue.push(url);
    }
  }
  return changed;
}

/** The write that gives `row` a new state. A worker that holds the row keeps its lease. */
export function editWrite({ url, due, leased, stamp }: FeedRow, state: State): FeedWrite {
  const row = leased
    ? { due, leased, stamp: editedStamp(stamp), record: encodeRecord(state) }
    : freeRow(state, newStamp());
  return { url, expect: stamp, row };
}
