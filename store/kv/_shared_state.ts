import { frame, NO_BYTES, unframe } from "../../internal/bytes.ts";
import { batchesOf } from "../_batches.ts";
import { shortKey } from "../_keys.ts";
import { type SharedState, TURN_RETENTION, waitForTurn } from "../_shared_state.ts";
import type { HostPause, HostTurn } from "../feed_store.ts";
import { type Commit, type Database, type Entry, KEYS_AT_ONCE, LAST } from "./_database.ts";

/** Written with every change to a pause, so that one read tells whether any has changed. */
const PAUSES_VERSION = ["pauses"];

function decode<T>({ value }: Entry): T | undefined {
  return value ? unframe<T>(value)[0] : undefined;
}

export function kvSharedState(database: Database): SharedState {
  let listed: { version: string | null; pauses: HostPause[] } | undefined;

  /** Sets or deletes a host's pause, unless the stored pause ends after `time`. */
  async function changePause(host: string, time: number, value?: Uint8Array): Promise<void> {
    const key = ["pause", shortKey(host)];
    const changes = [{ key, value }, { key: PAUSES_VERSION, value: NO_BYTES }];
    while (true) {
      const old = await database.get(key);
      if (old.value ? decode<HostPause>(old)!.until > time : !value) return;
      if (await database.commit({ checks: [old], changes })) return;
    }
  }

  async function takeBatch(turns: HostTurn[], now: number): Promise<number[]> {
    while (true) {
      const entries = await database.getMany(turns.map(({ host }) => ["turn", shortKey(host)]));
      const commit: Commit = { checks: [], changes: [] };
      const waits = entries.map((entry, index) => {
        const { gap } = turns[index];
        const wait = waitForTurn(decode<number>(entry) ?? -Infinity, gap, now);
        if (wait > 0) return wait;
        const expireIn = Math.ceil(gap) + TURN_RETENTION;
        commit.checks.push(entry);
        commit.changes.push({ key: entry.key, value: frame(now), expireIn });
        return 0;
      });
      if (commit.changes.length === 0 || await database.commit(commit)) return waits;
    }
  }

  return {
    async listPauses(): Promise<HostPause[]> {
      const { versionstamp: version } = await database.get(PAUSES_VERSION);
      if (listed?.version !== version) {
        const pauses: HostPause[] = [];
        for await (const entry of database.scan(["pause"], ["pause", LAST], 500)) {
          pauses.push(decode(entry)!);
        }
        listed = { version, pauses };
      }
      return listed.pauses.map((pause) => ({ ...pause }));
    },
    pauseHost: (pause) => changePause(pause.host, pause.until, frame(pause)),
    resumeHost: (host, now) => changePause(host, now),
    async takeTurns(turns, now): Promise<number[]> {
      const waits: number[] = [];
      for (const batch of batchesOf(turns, KEYS_AT_ONCE)) {
        waits.push(...await takeBatch(batch, now));
      }
      return waits;
    },
    getNote: async (key) => decode<string>(await database.get(["note", shortKey(key)])),
    async setNote(key, text): Promise<void> {
      const value = text === undefined ? undefined : frame(text);
      await database.commit({ checks: [], changes: [{ key: ["note", shortKey(key)], value }] });
    },
  };
}
