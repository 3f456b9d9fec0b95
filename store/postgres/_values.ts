import { abortable } from "../../internal/wait.ts";
import type { Values } from "../_assemble.ts";
import { shortKey } from "../_keys.ts";
import { CACHE_KEY_PREFIX } from "../format.ts";
import type { Database } from "./_database.ts";

export function postgresValues({ query }: Database, namespace: string): Values {
  return {
    async get(key): Promise<Uint8Array | undefined> {
      const [row] = await query<{ value: Uint8Array }>(
        "SELECT value FROM feedclock_values WHERE namespace = $1 AND key = $2",
        [namespace, shortKey(key)],
      );
      return row?.value;
    },
    async set(key, value): Promise<void> {
      await query(
        `INSERT INTO feedclock_values VALUES ($1, $2, $3, $4)
         ON CONFLICT (namespace, key) DO UPDATE SET written = $3, value = $4`,
        [namespace, shortKey(key), Date.now(), value],
      );
    },
    async delete(key): Promise<void> {
      await query(
        "DELETE FROM feedclock_values WHERE namespace = $1 AND key = $2",
        [namespace, shortKey(key)],
      );
    },
    async pruneCache(time, signal): Promise<number> {
      const pruning = query(
        `DELETE FROM feedclock_values
         WHERE namespace = $1 AND starts_with(key, $2) AND written <= $3 RETURNING 1`,
        [namespace, CACHE_KEY_PREFIX, time],
      );
      return (await abortable(pruning, signal)).length;
    },
  };
}
