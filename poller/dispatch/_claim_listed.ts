import { hostOf } from "../../internal/url.ts";
import type { ClaimRequest, FeedRow, FeedStore } from "../../store/feed_store.ts";
import { findFeed } from "../subscriptions/_urls.ts";

/** A `claimFeeds` that takes only the feeds at `urls`, each at most once. */
export function claimListed(store: FeedStore, urls: Iterable<string>): FeedStore["claimFeeds"] {
  const left = new Set(urls);

  /** Takes from the list the next URLs that the request has room for. */
  function next({ limit, perHost, skipHosts }: ClaimRequest): string[] {
    const counts = new Map(skipHosts.map((host) => [host, perHost]));
    const chosen: string[] = [];
    for (const url of left) {
      const count = counts.get(hostOf(url)) ?? 0;
      if (count >= perHost) continue;
      counts.set(hostOf(url), count + 1);
      left.delete(url);
      if (chosen.push(url) >= limit) break;
    }
    return chosen;
  }

  return async (request) => {
    const { until, now, skipStamp, stamp, leaseEnd } = request;
    for (let chosen = next(request); chosen.length > 0; chosen = next(request)) {
      const found = await Promise.all(chosen.map((url) => findFeed(store, url, now)));
      const byUrl = new Map(found.flatMap(({ feed }) => feed ? [[feed.row.url, feed.row]] : []));
      const rows = [...byUrl.values()]
        .filter((row) => row.due <= (row.leased ? now : until) && row.stamp !== skipStamp);
      const leased = rows.map((row): FeedRow => ({ ...row, due: leaseEnd, leased: true, stamp }));
      const written = await store.writeFeeds(
        leased.map(({ url, ...row }, index) => ({ url, expect: rows[index].stamp, row })),
      );
      // A row that was only edited meanwhile is still due, so it is looked at again.
      for (const [index, { url }] of rows.entries()) if (!written[index]) left.add(url);
      if (written.includes(true)) return leased.filter((_, index) => written[index]);
    }
    return [];
  };
}
