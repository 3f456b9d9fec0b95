import { NO_BYTES } from "../../internal/bytes.ts";
import { batchesOf } from "../_batches.ts";
import { shortKey } from "../_keys.ts";
import type { ClaimRequest, FeedRow, FeedStore } from "../feed_store.ts";
import type { Database, Query } from "./_database.ts";
import { postgresSharedState } from "./_shared_state.ts";
import { findWritten, writeRows } from "./_write.ts";

const ROWS_AT_ONCE = 1000;

// The stamp as an integer, since a server with extra_float_digits = 0 would round it to 15 digits.
const COLUMNS = "url, due, leased, stamp::int8, parts AS record";
const SELECT_ROWS = `SELECT ${COLUMNS} FROM feedclock_feeds`;

// `queued < 'Infinity'` lets PostgreSQL use the partial index, here and in nextDue. The advisory lock
// on the new stamp lets a retry wait for this statement to end.
const CLAIM = `
  WITH due AS MATERIALIZED (
    SELECT key, host, queued FROM feedclock_feeds
    WHERE (SELECT pg_advisory_xact_lock_shared($9::int8)) IS NOT NULL
      AND namespace = $1 AND queued <= $2 AND queued < 'Infinity'
      AND (NOT leased OR due <= least($2, $3)) AND stamp <> $4 AND host <> ALL ($5)
    ORDER BY queued LIMIT $6 FOR UPDATE SKIP LOCKED
  ), ranked AS (
    SELECT key, queued, row_number() OVER (PARTITION BY host ORDER BY queued, key) AS rank
    FROM due
  ), claimed AS (
    UPDATE feedclock_feeds SET due = $8, queued = least(queued, $8), leased = true, stamp = $9::int8
    WHERE namespace = $1 AND key = ANY (ARRAY(SELECT key FROM ranked WHERE rank <= $7))
    RETURNING key, url, due, leased, stamp, parts
  )
  SELECT ${COLUMNS} FROM claimed JOIN ranked USING (key) ORDER BY queued, key`;

// Only the leased rows before the first free one can be due sooner than that one.
const NEXT_DUE = `
  SELECT least(first.due, (
    SELECT min(due) FROM feedclock_feeds
    WHERE namespace = $1 AND queued < first.due AND queued < 'Infinity'
  )) AS due
  FROM (
    SELECT coalesce(min(queued), 'Infinity') AS due FROM feedclock_feeds
    WHERE namespace = $1 AND queued < 'Infinity' AND NOT leased
  ) AS first`;

export function postgresFeeds(database: Database, namespace: string): FeedStore {
  const { query } = database;

  /** The rows that an attempt whose reply was lost has leased. */
  async function findClaimed(query: Query, { stamp, leaseEnd }: ClaimRequest): Promise<FeedRow[]> {
    await query("SELECT pg_advisory_xact_lock($1)", [stamp]);
    return await query<FeedRow>(
      `${SELECT_ROWS} WHERE namespace = $1 AND queued <= $2 AND queued < 'Infinity' AND leased
       AND stamp = $3 ORDER BY key`,
      [namespace, leaseEnd, stamp],
    );
  }

  return {
    async getFeed(url): Promise<FeedRow | undefined> {
      const text = `${SELECT_ROWS} WHERE namespace = $1 AND key = $2`;
      return (await query<FeedRow>(text, [namespace, shortKey(url)]))[0];
    },
    async *listFeeds(): AsyncGenerator<FeedRow> {
      for (let after = "";;) {
        const rows = await query<FeedRow>(
          `${SELECT_ROWS} WHERE namespace = $1 AND key > $2 ORDER BY key LIMIT $3`,
          [namespace, after, ROWS_AT_ONCE],
        );
        yield* rows;
        if (rows.length < ROWS_AT_ONCE) return;
        after = shortKey(rows.at(-1)!.url);
      }
    },
    async getSeen(url): Promise<Uint8Array> {
      const [row] = await query<{ seen: Uint8Array }>(
        "SELECT seen FROM feedclock_seen WHERE namespace = $1 AND key = $2",
        [namespace, shortKey(url)],
      );
      return row?.seen ?? NO_BYTES;
    },
    async writeFeeds(writes): Promise<boolean[]> {
      const applied: boolean[] = [];
      for (const batch of batchesOf(writes, ROWS_AT_ONCE)) {
        applied.push(
          ...await database.session(async (query, mayHaveRun) => {
            const written = await writeRows(query, namespace, batch);
            if (!mayHaveRun) return written;
            return (await findWritten(query, namespace, batch)).map((found, at) =>
              found || written[at]
            );
          }),
        );
      }
      return applied;
    },
    writeFeedPair: (...pair) =>
      database.session(async (query, mayHaveRun) => {
        await query("BEGIN");
        const both = (await writeRows(query, namespace, pair)).every(Boolean);
        await query(both ? "COMMIT" : "ROLLBACK");
        return both || mayHaveRun && (await findWritten(query, namespace, pair)).every(Boolean);
      }),
    claimFeeds: (request) =>
      database.session(async (query, mayHaveRun) => {
        const claimed = mayHaveRun ? await findClaimed(query, request) : [];
        if (claimed.length > 0) return claimed;
        const { until, now, skipStamp, skipHosts, limit, perHost, leaseEnd, stamp } = request;
        const values = [until, now, skipStamp, skipHosts, limit, perHost, leaseEnd, stamp];
        return await query<FeedRow>(CLAIM, [namespace, ...values]);
      }),
    async nextDue(): Promise<number> {
      return (await query<{ due: number }>(NEXT_DUE, [namespace]))[0].due;
    },
    ...postgresSharedState(database, namespace),
  };
}
