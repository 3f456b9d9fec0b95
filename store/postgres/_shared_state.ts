import { frame, unframe } from "../../internal/bytes.ts";
import { shortKey } from "../_keys.ts";
import { type SharedState, TURN_RETENTION, waitForTurn } from "../_shared_state.ts";
import type { HostPause } from "../feed_store.ts";
import type { Database } from "./_database.ts";

// Rows are locked in the order of their keys, so that two workers cannot deadlock.
const TAKE_TURNS = `
  WITH wanted AS (
    SELECT * FROM unnest($2::text[], $3::float8[]) WITH ORDINALITY AS wanted (key, gap, place)
  ), granted AS (
    INSERT INTO feedclock_turns AS t SELECT $1, key, $4, gap FROM wanted ORDER BY key
    ON CONFLICT (namespace, key) DO UPDATE SET taken = $4, gap = excluded.gap
    WHERE abs(t.taken - $4) >= excluded.gap
    RETURNING key
  )
  SELECT key IN (TABLE granted) AS granted,
    (SELECT taken FROM feedclock_turns t WHERE namespace = $1 AND t.key = wanted.key) AS last
  FROM wanted ORDER BY place`;

export function postgresSharedState({ query }: Database, namespace: string): SharedState {
  let lastSweep = -Infinity;

  async function sweepTurns(now: number): Promise<void> {
    if (Math.abs(now - lastSweep) < TURN_RETENTION) return;
    lastSweep = now;
    await query(
      "DELETE FROM feedclock_turns WHERE namespace = $1 AND abs(taken - $2) > gap + $3",
      [namespace, now, TURN_RETENTION],
    );
  }

  return {
    async listPauses(): Promise<HostPause[]> {
      const rows = await query<HostPause>(
        "SELECT host, until, strikes, detail FROM feedclock_pauses WHERE namespace = $1",
        [namespace],
      );
      return rows.map(({ detail, ...pause }) => detail === null ? pause : { ...pause, detail });
    },
    async pauseHost({ host, until, strikes, detail }): Promise<void> {
      await query(
        `INSERT INTO feedclock_pauses AS p VALUES ($1, $2, $3, $4, $5, $6)
         ON CONFLICT (namespace, key) DO UPDATE SET until = $4, strikes = $5, detail = $6
         WHERE p.until <= $4`,
        [namespace, shortKey(host), host, until, strikes, detail],
      );
    },
    async resumeHost(host, now): Promise<void> {
      await query(
        "DELETE FROM feedclock_pauses WHERE namespace = $1 AND key = $2 AND until <= $3",
        [namespace, shortKey(host), now],
      );
    },
    async takeTurns(turns, now): Promise<number[]> {
      await sweepTurns(now);
      const rows = await query<{ granted: boolean; last: number | null }>(
        TAKE_TURNS,
        [namespace, turns.map(({ host }) => shortKey(host)), turns.map(({ gap }) => gap), now],
      );
      return rows.map(({ granted, last }, index) => {
        const { gap } = turns[index];
        // `last` is out of date if another worker took the turn during our statement.
        return granted ? 0 : waitForTurn(last ?? now, gap, now) || gap;
      });
    },
    async getNote(key): Promise<string | undefined> {
      const [row] = await query<{ note: Uint8Array }>(
        "SELECT note FROM feedclock_notes WHERE namespace = $1 AND key = $2",
        [namespace, shortKey(key)],
      );
      return row && unframe<string>(row.note)[0];
    },
    async setNote(key, text): Promise<void> {
      const where = [namespace, shortKey(key)];
      if (text === undefined) {
        await query("DELETE FROM feedclock_notes WHERE namespace = $1 AND key = $2", where);
        return;
      }
      // As JSON in bytes, because a text column cannot hold every JavaScript string.
      await query(
        `INSERT INTO feedclock_notes VALUES ($1, $2, $3)
         ON CONFLICT (namespace, key) DO UPDATE SET note = $3`,
        [...where, frame(text)],
      );
    },
  };
}
