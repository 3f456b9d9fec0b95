import { HOUR, MINUTE } from "../../internal/units.ts";
import type { CompleteStore } from "../../store/complete_store.ts";
import type { FeedRow, FeedStore, FeedWrite } from "../../store/feed_store.ts";
import type { Config } from "../_config.ts";
import { isFromTheFuture, lastPlanned, rewound } from "../policy/_clock_rule.ts";
import { isWebSubRow, stateOf } from "../record/_record.ts";
import { newStamp } from "../record/_stamp.ts";
import { editWrite, rewriteRows } from "../subscriptions/_edit.ts";
import { type Notes, readNote, writeNote } from "./_notes.ts";

const NOTE = "clock";
const NOTED_EVERY = 30 * MINUTE;

/**
 * Notices a clock that has been set back. The store keeps the latest time that any worker has seen,
 * because no claim would find the feeds that were planned by a clock far ahead.
 */
export class ClockWatch {
  readonly #config: Pick<Config, "client" | "lease" | "notify">;
  #noted = -Infinity;

  constructor(config: Pick<Config, "client" | "lease" | "notify">) {
    this.#config = config;
  }

  /** Whether `check` is needed before anything more is stored. */
  hasMoved(now: number): boolean {
    return now >= this.#noted + NOTED_EVERY || isFromTheFuture(this.#noted, now);
  }

  /**
   * Notes the time. If the clock has gone back, makes feeds due again and says so. They are due
   * no later than `began`, so that the `pollDue` that began then still takes them.
   */
  async check(store: CompleteStore, began: number = Infinity): Promise<boolean> {
    const { client, notify } = this.#config;
    const noted = await readNote<number>(store, NOTE);
    const latest = Math.max(noted ?? await latestRequest(store, this.#config.lease), this.#noted);
    const now = client.now();
    const hasJumped = isFromTheFuture(latest, now);
    if (hasJumped) {
      const urls = await rewriteRows(store, (row) => this.#rewind(row, began));
      const feeds = urls.filter((url) => !isWebSubRow({ url }));
      const how = `The clock has gone back by ${Math.round((latest - now) / HOUR)} hours.`;
      notify("clock-jump", `${how} Feeds that are due again for that: ${feeds.length}.`);
    }
    const isNoted = noted !== undefined && !hasJumped && now < noted + NOTED_EVERY;
    if (!isNoted) await writeNote(store, NOTE, now);
    this.#noted = isNoted ? noted : now;
    return hasJumped;
  }

  #rewind(row: FeedRow, began: number): FeedWrite | undefined {
    // Read for each row, so as not to void what another worker has planned during the scan.
    const now = this.#config.client.now();
    const { url, stamp, record, due, leased } = row;
    if (isWebSubRow(row) && due > now) {
      return { url, expect: stamp, row: { due: now, leased: false, stamp: newStamp(), record } };
    }
    const state = stateOf(row, now);
    // Its worker may be alive, so a lease is shortened and not ended.
    const end = leased ? Math.min(due, now + this.#config.lease) : due;
    if (!state || lastPlanned(state) <= now && end === due) return undefined;
    return editWrite({ ...row, due: end }, rewound(state, now, Math.min(now, began)));
  }
}

/** Whether the next round will find that the clock has been set back. */
export async function hasClockJumped(notes: Notes, now: number): Promise<boolean> {
  return isFromTheFuture(await readNote<number>(notes, NOTE) ?? now, now);
}

/** Stands in for the note in a store of format 1, or one that keeps no notes. */
async function latestRequest(store: FeedStore, lease: number): Promise<number> {
  let latest = 0;
  for await (const row of store.listFeeds()) {
    const leasedAt = row.leased ? row.due - lease : 0;
    latest = Math.max(latest, leasedAt, stateOf(row, 0)?.address.lastTried ?? 0);
  }
  return latest;
}
