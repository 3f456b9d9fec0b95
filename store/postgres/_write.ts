import { hostOf } from "../../internal/url.ts";
import { shortKey } from "../_keys.ts";
import type { FeedWrite } from "../feed_store.ts";
import type { Query } from "./_database.ts";

const WRITE = `
  WITH w AS (
    SELECT * FROM unnest(
      $2::text[], $3::text[], $4::text[], $5::float8[], $6::float8[], $7::boolean[], $8::float8[],
      $9::bytea[], $10::bytea[]
    ) AS w (key, url, host, expect, due, leased, stamp, record, seen)
  ), inserted AS (
    INSERT INTO feedclock_feeds (namespace, key, url, host, due, leased, stamp, parts, queued)
    SELECT $1, key, url, host, due, leased, stamp, record, due FROM w
    WHERE expect IS NULL AND record IS NOT NULL
    ON CONFLICT DO NOTHING RETURNING key
  ), updated AS (
    UPDATE feedclock_feeds f
    SET due = w.due, leased = w.leased, stamp = w.stamp, parts = w.record,
        queued = CASE WHEN w.leased THEN least(f.queued, w.due) ELSE w.due END
    FROM w
    WHERE f.namespace = $1 AND f.key = w.key AND f.stamp = w.expect AND w.record IS NOT NULL
    RETURNING f.key
  ), deleted AS (
    DELETE FROM feedclock_feeds f USING w
    WHERE f.namespace = $1 AND f.key = w.key AND f.stamp = w.expect AND w.record IS NULL
    RETURNING f.key
  ), seen_set AS (
    INSERT INTO feedclock_seen SELECT $1, key, coalesce(seen, '') FROM w
    WHERE key IN (TABLE inserted) OR seen IS NOT NULL AND key IN (TABLE updated)
    ON CONFLICT (key, namespace) DO UPDATE SET seen = excluded.seen
  ), seen_deleted AS (
    DELETE FROM feedclock_seen WHERE namespace = $1 AND key IN (TABLE deleted)
  ), absent AS (
    SELECT key FROM w
    WHERE expect IS NULL AND record IS NULL
      AND NOT EXISTS (SELECT FROM feedclock_feeds f WHERE f.namespace = $1 AND f.key = w.key)
  )
  TABLE inserted UNION ALL TABLE updated UNION ALL TABLE deleted UNION ALL TABLE absent`;

/** Applies, in one statement, each write whose condition holds, and tells which. */
export async function writeRows(
  query: Query,
  namespace: string,
  writes: readonly FeedWrite[],
): Promise<boolean[]> {
  const keys = writes.map(({ url }) => shortKey(url));
  const applied = await query<{ key: string }>(WRITE, [
    namespace,
    keys,
    writes.map(({ url }) => url),
    writes.map(({ url }) => hostOf(url)),
    writes.map(({ expect }) => expect),
    writes.map(({ row }) => row?.due),
    writes.map(({ row }) => row?.leased),
    writes.map(({ row }) => row?.stamp),
    writes.map(({ row }) => row?.record),
    writes.map(({ seen }) => seen),
  ]);
  const appliedKeys = new Set(applied.map(({ key }) => key));
  return keys.map((key) => appliedKeys.has(key));
}

/** Tells which writes the table shows already. It stands in for a reply that was lost. */
export async function findWritten(
  query: Query,
  namespace: string,
  writes: readonly FeedWrite[],
): Promise<boolean[]> {
  const rows = await query<{ url: string; stamp: number }>(
    "SELECT url, stamp::int8 FROM feedclock_feeds WHERE namespace = $1 AND key = ANY ($2)",
    [namespace, writes.map(({ url }) => shortKey(url))],
  );
  const stamps = new Map(rows.map(({ url, stamp }) => [url, stamp]));
  return writes.map(({ url, row }) => stamps.get(url) === row?.stamp);
}
