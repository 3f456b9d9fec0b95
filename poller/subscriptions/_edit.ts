// Changes feeds in the store, whether or not a worker holds them.
import type { FeedRow, FeedStore, FeedWrite } from "../../store/feed_store.ts";
import { encodeRecord, freeRow } from "../record/_record.ts";
import { editedStamp, newStamp } from "../record/_stamp.ts";
import type { State } from "../record/_state.ts";
import { findFeed } from "./_urls.ts";

const EDITS_AT_ONCE = 200;

/**
 * Gives a feed's new state, or nothing to leave it alone. It may be called more than once. `given`
 * is the URL that the feed was asked for by, which may be one that it has moved from.
 */
export type Edit = (state: State, row: FeedRow, given: string) => State | undefined;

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
    const batch = queue.splice(-EDITS_AT_ONCE);
    const found = await Promise.all(batch.map((url) => findFeed(store, url, now)));
    // By URL, since several aliases may lead to one feed.
    const byUrl = new Map<string, { given: string; write: FeedWrite }>();
    for (const [index, { feed }] of found.entries()) {
      const given = batch[index];
      const state = feed && !changed.has(feed.row.url) && edit(feed.state, feed.row, given);
      if (state) byUrl.set(feed.row.url, { given, write: editWrite(feed.row, state) });
    }
    if (byUrl.size === 0) continue;
    const edits = [...byUrl.values()];
    const written = await store.writeFeeds(edits.map(({ write }) => write));
    for (const [index, { given, write }] of edits.entries()) {
      if (written[index]) changed.add(write.url);
      else queue.push(given);
    }
  }
  return changed;
}

/** Looks through every row, and makes the writes that `change` gives. Gives their URLs. */
export async function rewriteRows(
  store: FeedStore,
  change: (row: FeedRow) => FeedWrite | undefined,
): Promise<string[]> {
  const changed: string[] = [];
  let writes: FeedWrite[] = [];
  async function flush(): Promise<void> {
    while (writes.length > 0) {
      const written = await store.writeFeeds(writes);
      changed.push(...writes.filter((_, index) => written[index]).map(({ url }) => url));
      const refused = writes.filter((_, index) => !written[index]);
      const rows = await Promise.all(refused.map(({ url }) => store.getFeed(url)));
      writes = rows.flatMap((row) => (row && change(row)) ?? []);
    }
  }
  for await (const row of store.listFeeds()) {
    // A listing that had to start again gives rows twice.
    const write = change(row);
    if (!write || writes.some(({ url }) => url === row.url)) continue;
    if (writes.push(write) >= EDITS_AT_ONCE) await flush();
  }
  await flush();
  return changed;
}

/** The write that gives `row` a new state. A worker that holds the row keeps its lease. */
export function editWrite({ url, due, leased, stamp }: FeedRow, state: State): FeedWrite {
  const row = leased
    ? { due, leased, stamp: editedStamp(stamp), record: encodeRecord(state) }
    : freeRow(state, newStamp());
  return { url, expect: stamp, row };
}
