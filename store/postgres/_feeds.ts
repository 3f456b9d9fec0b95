import { NO_BYTES, plainBytes } from "../../internal/bytes.ts";
import { shortKey } from "../_keys.ts";
import type { FeedRow, FeedStore } from "../feed_store.ts";
import type { Database } from "./_database.ts";
import { postgresSharedState } from "./_shared_state.ts";
import { writeRows } from "./_write.ts";

const ROWS_AT_ONCE = 1000;

// The stamp as an integer, since a server with extra_float_digits = 0 would round it to 15 digits.
const COLUMNS = "url, due, leased, stamp::int8, state AS record";
const SELECT_ROWS = `SELECT ${COLUMNS} FROM feedclock_feeds`;

// `due < 'Infinity'` admits the partial index, here and in nextDue.
const CLAIM = `
  WITH due AS MATERIALIZED (
    SELECT key, host, due FROM feedclock_feeds
    WHERE namespace = $1 AND due <= $2 AND due < 'Infinity' AND (NOT leased OR due <= $3)
      AND stamp <> $4 AND host <> ALL ($5)
    ORDER BY due LIMIT $6 FOR UPDATE SKIP LOCKED
  ), ranked AS (
    SELECT key, row_number() OVER (PARTITION BY host ORDER BY due) AS rank FROM due
  )
  UPDATE feedclock_feeds SET due = $8, leased = true, stamp = $9
  WHERE namespace = $1 AND key = ANY (ARRAY(SELECT key FROM ranked WHERE rank <= $7))
  RETURNING ${COLUMNS}`;

export function postgresFeeds(database: Database, namespace: string): FeedStore {
  const { query } = database;
  const queryRows = async (text: string, values: unknown[]): Promise<FeedRow[]> =>
    (await query<FeedRow>(text, [namespace, ...values]))
      .map((row) => ({ ...row, stamp: Number(row.stamp), record: plainBytes(row.record) }));

  return {
    async getFeed(url): Promise<FeedRow | undefined> {
      return (await queryRows(`${SELECT_ROWS} WHERE namespace = $1 AND key = $2`, [shortKey(url)]))[
        0
      ];
    },
    async *listFeeds(): AsyncGenerator<FeedRow> {
      for (let after = "";;) {
        const rows = await queryRows(
          `${SELECT_ROWS} WHERE namespace = $1 AND key > $2 ORDER BY key LIMIT $3`,
          [after, ROWS_AT_ONCE],
        );
        yield* rows;
        if (rows.length < ROWS_AT_ONCE) return;
        after = shortKey(rows.at(-1)!.url);
      }
    },
    async getSeen(url): Promise<Uint8Array> {
      const [row] = await query<{ seen: Uint8Array }>(
        "SELECT seen FROM feedclock_feeds WHERE namespace = $1 AND key = $2",
        [namespace, shortKey(url)],
      );
      return row ? plainBytes(row.seen) : NO_BYTES;
    },
    async writeFeeds(writes): Promise<boolean[]> {
      const applied: boolean[] = [];
      for (let first = 0; first < writes.length; first += ROWS_AT_ONCE) {
        applied.push(
          ...await writeRows(query, namespace, writes.slice(first, first + ROWS_AT_ONCE)),
        );
      }
      return applied;
    },
    writeFeedPair: (first, second) =>
      database.session(async (query) => {
        await query("BEGIN");
        const both = (await writeRows(query, namespace, [first, second])).every(Boolean);
        await query(both ? "COMMIT" : "ROLLBACK");
        return both;
      }),
    claimFeeds: ({ until, now, skipStamp, skipHosts, limit, perHost, leaseEnd, stamp }) =>
      queryRows(CLAIM, [until, now, skipStamp, skipHosts, limit, perHost, leaseEnd, stamp]),
    async nextDue(): Promise<number> {
      const [{ due }] = await query<{ due: number | null }>(
        "SELECT min(due) AS due FROM feedclock_feeds WHERE namespace = $1 AND due < 'Infinity'",
        [namespace],
      );
      return due ?? Infinity;
    },
    ...postgresSharedState(database, namespace),
  };
}
