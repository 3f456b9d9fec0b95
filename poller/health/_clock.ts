import { HOUR, MINUTE } from "../../internal/units.ts";
import type { FeedRow, FeedStore, FeedWrite } from "../../store/feed_store.ts";
import type { Config } from "../_config.ts";
import { CLOCK_SLACK, rewound } from "../policy/_clock_jump.ts";
import { isWebSubRow } from "../record/_record.ts";
import { newStamp } from "../record/_stamp.ts";
import { editWrite } from "../subscriptions/_edit.ts";
import { stateOf } from "../subscriptions/_move.ts";
import type { Notes } from "./_notes.ts";

const NOTE = "clock";
const NOTED_EVERY = 30 * MINUTE;
const WRITES_AT_ONCE = 500;

/**
 * Notices a clock that has been set back. The store keeps the latest time that any worker has seen,
 * because the feeds that were scheduled by a clock far ahead would otherwise never be looked at.
 */
export class ClockWatch {
  readonly #config: Config;
  #noted = NaN;

  constructor(config: Config) {
    this.#config = config;
  }

  /** Whether `check` is needed before anything more is stored. */
  hasMoved(now: number): boolean {
    return !(now < this.#noted + NOTED_EVERY && now >= this.#noted - CLOCK_SLACK);
  }

  /**
   * Notes the time. If the clock has gone back, makes feeds due again and gives their URLs. They
   * are due no later than `began`, so that the `pollDue` that began then still takes them.
   */
  async check(store: FeedStore, notes: Notes, began: number = Infinity): Promise<Set<string>> {
    const { client, notify } = this.#config;
    const stored = await notes.get<number>(NOTE);
    const now = client.now();
    const latest = Math.max(stored ?? -Infinity, this.#noted || -Infinity);
    const hasJumped = latest > now + CLOCK_SLACK;
    // The first release noted no time, so its feeds are looked through once.
    const isUnknown = stored === undefined && this.#config.keepsNotes;
    const repaired = hasJumped || isUnknown
      ? await this.#repair(store, Math.min(now, began))
      : new Set<string>();
    if (hasJumped || repaired.size > 0) {
      const how = hasJumped
        ? `has gone back by ${Math.round((latest - now) / HOUR)} hours`
        : "was ahead";
      notify(
        "clock-jump",
        `The clock ${how}. Feeds that are due again for that: ${repaired.size}.`,
      );
    }
    const isNoted = stored !== undefined && !hasJumped && now < stored + NOTED_EVERY;
    if (!isNoted) await notes.set(NOTE, now);
    this.#noted = isNoted ? stored : now;
    return repaired;
  }

  /**
   * `check` for a call that only changes feeds. A program may add feeds under a `now` of its own
   * that is ahead, to start them later, so that time is not taken for the clock's.
   */
  async checkBeforeEdit(store: FeedStore, notes: Notes): Promise<void> {
    const { client, hasOwnClock, keepsNotes } = this.#config;
    if (!hasOwnClock) {
      if (this.hasMoved(client.now())) await this.check(store, notes);
    } else if (keepsNotes && Number.isNaN(this.#noted) && await notes.get(NOTE) === undefined) {
      await this.#repair(store, client.now());
      await notes.set(NOTE, 0);
    }
  }

  async #repair(store: FeedStore, now: number): Promise<Set<string>> {
    const writes: FeedWrite[] = [];
    const repaired = new Set<string>();
    for await (const row of store.listFeeds()) {
      const write = row.due > now + CLOCK_SLACK && this.#repairOf(row, now);
      if (!write) continue;
      if (!isWebSubRow(row)) repaired.add(row.url);
      if (writes.push(write) >= WRITES_AT_ONCE) await store.writeFeeds(writes.splice(0));
    }
    if (writes.length > 0) await store.writeFeeds(writes);
    return repaired;
  }

  #repairOf(row: FeedRow, now: number): FeedWrite | undefined {
    const { url, stamp, record, due, leased } = row;
    if (isWebSubRow(row)) {
      return { url, expect: stamp, row: { due: now, leased: false, stamp: newStamp(), record } };
    }
    const old = stateOf(row, now);
    const state = old && rewound(old, now, this.#config);
    if (!old || !leased) return state && editWrite(row, state);
    // Its worker may be alive, so the lease is shortened and not ended.
    const end = now + this.#config.lease;
    return due > end + CLOCK_SLACK ? editWrite({ ...row, due: end }, state ?? old) : undefined;
  }
}
