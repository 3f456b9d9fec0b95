import type { FeedRow, FeedStore, FeedWrite } from "../../store/unstable.ts";

/**
 * Enough of a store for one feed and its hub. A replay makes a round for each poll, and on KV nine
 * tenths of its time would go to the store.
 */
export function mapStore(): FeedStore {
  const rows = new Map<string, FeedRow>();
  const seenByUrl = new Map<string, Uint8Array>();
  const isCurrent = ({ url, expect }: FeedWrite): boolean => rows.get(url)?.stamp === expect;
  function write({ url, row, seen }: FeedWrite): boolean {
    if (row) rows.set(url, { ...row, url });
    else rows.delete(url);
    if (seen) seenByUrl.set(url, seen);
    return true;
  }
  return {
    getFeed: (url) => Promise.resolve(rows.get(url)),
    async *listFeeds(): AsyncIterable<FeedRow> {
      yield* rows.values();
    },
    getSeen: (url) => Promise.resolve(seenByUrl.get(url) ?? new Uint8Array()),
    writeFeeds: (writes) => Promise.resolve(writes.map((each) => isCurrent(each) && write(each))),
    writeFeedPair: (...pair) => Promise.resolve(pair.every(isCurrent) && pair.every(write)),
    claimFeeds({ until, now, skipStamp, stamp, leaseEnd }): Promise<FeedRow[]> {
      const claimed = [...rows.values()]
        .filter((row) => row.due <= (row.leased ? now : until) && row.stamp !== skipStamp)
        .map((row) => ({ ...row, due: leaseEnd, leased: true, stamp }));
      for (const row of claimed) rows.set(row.url, row);
      return Promise.resolve(claimed);
    },
    nextDue: () => Promise.resolve(Math.min(...[...rows.values()].map(({ due }) => due))),
    listPauses: () => Promise.resolve([]),
    pauseHost: () => Promise.reject(new Error("No host of a replay asks for a pause")),
    resumeHost: () => Promise.resolve(),
  };
}
