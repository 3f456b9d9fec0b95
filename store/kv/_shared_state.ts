import { frame, NO_BYTES, unframe } from "../../internal/bytes.ts";
import { shortKey } from "../_keys.ts";
import type { SharedState } from "../_shared_state.ts";
import type { HostPause } from "../feed_store.ts";
import type { Entry } from "./_binding.ts";
import type { Committer } from "./_committer.ts";
import { type Database, LAST } from "./_database.ts";
import { Turns } from "./_turns.ts";

/** Written with every change to a pause, so that one read tells whether any has changed. */
const PAUSES_VERSION = ["pauses"];

function decode<T>({ value }: Entry): T | undefined {
  return value ? unframe<T>(value)[0] : undefined;
}

export function kvSharedState(database: Database, committer: Committer): SharedState {
  const turns = new Turns(database, committer);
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

  return {
    async listPauses(): Promise<HostPause[]> {
      const { versionstamp: version } = await database.get(PAUSES_VERSION);
      if (listed?.version !== version) {
        const pauses: HostPause[] = [];
        for await (const entries of database.scan(["pause"], ["pause", LAST])) {
          pauses.push(...entries.map((entry) => decode<HostPause>(entry)!));
        }
        listed = { version, pauses };
      }
      return listed.pauses.map((pause) => ({ ...pause }));
    },
    pauseHost: (pause) => changePause(pause.host, pause.until, frame(pause)),
    resumeHost: (host, now) => changePause(host, now),
    takeTurns: (wanted, now) => turns.take(wanted, now),
    getNote: async (key) => decode<string>(await database.get(["note", shortKey(key)])),
    async setNote(key, text): Promise<void> {
      const value = text === undefined ? undefined : frame(text);
      await database.commit({ checks: [], changes: [{ key: ["note", shortKey(key)], value }] });
    },
  };
}
