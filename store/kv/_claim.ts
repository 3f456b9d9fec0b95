import type { ClaimRequest, FeedRow } from "../feed_store.ts";
import type { Key } from "./_binding.ts";
import { type Database, LAST } from "./_database.ts";
import { decodeQueued, QUEUE_START, type Queued } from "./_row.ts";
import type { RowWriter } from "./_writer.ts";

/** Leases the rows at the front of the queue that qualify, and gives them in the queue's order. */
export async function claim(
  database: Database,
  writer: RowWriter,
  request: ClaimRequest,
): Promise<FeedRow[]> {
  const lease = { due: request.leaseEnd, leased: true, stamp: request.stamp };
  const lostToOthers = new Set<unknown>();
  while (true) {
    const keys = await findCandidates(database, request, lostToOthers);
    if (keys.length === 0) return [];
    const rows = await writer.updateEach(keys, lease, (row) => isClaimable(row, request));
    if (rows.length > 0) return rows;
    for (const key of keys) lostToOthers.add(key[1]);
  }
}

function isClaimable(
  { due, leased, stamp }: Pick<Queued, "due" | "leased" | "stamp">,
  { until, now, skipStamp }: ClaimRequest,
): boolean {
  return due <= until && (!leased || due <= now) && stamp !== skipStamp;
}

/** Reads only the queue, so passing a feed of a skipped host does not cost its record. */
async function findCandidates(
  database: Database,
  request: ClaimRequest,
  excluded: Set<unknown>,
): Promise<Key[]> {
  const { until, limit, perHost, skipHosts } = request;
  const counts = new Map(skipHosts.map((host) => [host, Infinity]));
  const keys: Key[] = [];
  let [read, mostToRead] = [0, Infinity];
  for await (
    const entries of database.scan(QUEUE_START, ["queue", until, LAST], { first: limit })
  ) {
    for (const entry of entries) {
      const queued = decodeQueued(database, entry);
      const count = counts.get(queued.host) ?? 0;
      if (count >= perHost || !isClaimable(queued, request)) continue;
      if (excluded.has(queued.rowKey[1])) continue;
      counts.set(queued.host, count + 1);
      if (keys.push(queued.rowKey) >= limit) return keys;
    }
    read += entries.length;
    // One host may fill the rest of the queue, so the search ends at twice the depth at which it
    // first found a row.
    if (keys.length > 0) mostToRead = Math.min(mostToRead, 2 * read);
    if (read >= mostToRead) break;
  }
  return keys;
}
