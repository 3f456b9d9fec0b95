import { frame, unframe } from "../../internal/bytes.ts";
import { shortKey } from "../_keys.ts";
import { TURN_RETENTION, waitForTurn } from "../_shared_state.ts";
import type { HostTurn } from "../feed_store.ts";
import type { Key } from "./_binding.ts";
import type { Committer } from "./_committer.ts";
import type { Database } from "./_database.ts";

const MOST_REMEMBERED = 20_000;

/** A host's last turn, as it was read or written. */
interface LastTurn {
  time: number;
  versionstamp: string | null;
}

/** Grants turns at hosts. Every poll waits for one, so a turn should cost one call on KV. */
export class Turns {
  readonly #database: Database;
  readonly #committer: Committer;
  /** The turns that we were granted. Another worker may have had a later one. */
  readonly #ours = new Map<string, LastTurn>();

  constructor(database: Database, committer: Committer) {
    this.#database = database;
    this.#committer = committer;
  }

  async take(turns: readonly HostTurn[], now: number): Promise<number[]> {
    if (this.#ours.size >= MOST_REMEMBERED) this.#ours.clear();
    const requests = turns.map(({ host, gap }) => (
      { host, gap, key: ["turn", shortKey(host)], last: this.#guess(host, gap, now), wait: 0 }
    ));
    for (let pending = requests; pending.length > 0;) {
      await this.#readUnknown(pending);
      for (const request of pending) {
        request.wait = waitForTurn(request.last!.time, request.gap, now);
      }
      const granted = pending.filter(({ wait }) => wait === 0);
      const value = frame(now);
      const versionstamps = await this.#committer.commitEach(granted.map(({ key, gap, last }) => ({
        checks: [{ key, versionstamp: last!.versionstamp }],
        changes: [{ key, value, expireIn: Math.ceil(gap) + TURN_RETENTION }],
      })));
      for (const [index, versionstamp] of versionstamps.entries()) {
        if (versionstamp) this.#ours.set(granted[index].host, { time: now, versionstamp });
        else granted[index].last = undefined;
      }
      pending = granted.filter(({ last }) => !last);
    }
    return requests.map(({ wait }) => wait);
  }

  /** Our own last turn, if it allows a new one and has not expired. The commit checks the guess. */
  #guess(host: string, gap: number, now: number): LastTurn | undefined {
    const last = this.#ours.get(host);
    this.#ours.delete(host);
    const age = last ? now - last.time : -Infinity;
    return age >= gap && age < TURN_RETENTION ? last : undefined;
  }

  async #readUnknown(requests: { key: Key; last?: LastTurn }[]): Promise<void> {
    const unknown = requests.filter(({ last }) => !last);
    const entries = await this.#database.getMany(unknown.map(({ key }) => key));
    for (const [index, { value, versionstamp }] of entries.entries()) {
      unknown[index].last = { time: value ? unframe<number>(value)[0] : -Infinity, versionstamp };
    }
  }
}
