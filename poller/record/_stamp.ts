// A stamp is a random number whose low bits count edits. An edit to a leased row only counts up,
// so the worker's next write is refused, and the worker can still tell that the lease is its own.
import { hash48 } from "../../internal/hash.ts";
import type { FeedRow } from "../../store/feed_store.ts";
import type { StoredFeed } from "./_record.ts";
import type { Holder } from "./_state.ts";

const EDITS = 2 ** 12;

/** A stamp that no other writer will choose. Zero is never one. */
export function newStamp(): number {
  // Not Math.random, which a test may have seeded alike in every worker.
  const [high, low] = crypto.getRandomValues(new Uint32Array(2));
  return ((high >>> 24) * 2 ** 32 + low + 1) * EDITS;
}

export function editedStamp(stamp: number): number {
  return stamp - stamp % EDITS + (stamp + 1) % EDITS;
}

/** The part of a stamp that edits leave alone. */
export function leaseOf(stamp: number): number {
  return Math.floor(stamp / EDITS);
}

/** Names the poll that has claimed a row. The stamp alone would not, as a claim takes many rows. */
export function holderId({ url, stamp }: FeedRow): string {
  return `${leaseOf(stamp)} ${hash48(url)}`;
}

/**
 * The polls that hold a feed: as a rule, the one that claimed it. A move carries a feed's holders
 * to its new row, so two feeds that become one may have two. The next claim ends them all.
 */
export function holdersOf({ row, state: { plan: { carried } } }: StoredFeed): Holder[] {
  if (!row.leased) return [];
  return carried?.lease === leaseOf(row.stamp) ? carried.holders : [{ id: holderId(row) }];
}
