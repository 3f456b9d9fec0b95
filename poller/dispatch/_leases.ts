import type { FeedWrite } from "../../store/feed_store.ts";
import type { Config } from "../_config.ts";
import type { Outcome } from "../policy/_hold_back.ts";
import { schedule, type Waiting } from "../policy/_schedule.ts";
import { encodeRecord } from "../record/_record.ts";
import { dueOf, type State } from "../record/_state.ts";
import { Countdown } from "./_countdown.ts";

// A commit waits for this many feeds, or this many milliseconds. That is how much a kill can cause
// to be delivered twice.
const GROUP_SIZE = 512;
const GROUP_WAIT = 50;

/** A feed that this worker holds. */
export interface Lease {
  url: string;
  /** As it is stored. */
  state: State;
  stamp: number;
  end: number;
  /** It was removed, or another worker has taken it. Nothing more is written for it. */
  lost: boolean;
  /** Its request has been sent. */
  started: boolean;
}

/** The feeds that a round holds: it renews their leases, and commits finished ones in groups. */
export class Leases {
  readonly #config: Config;
  readonly #onCommitSooner: () => void;
  readonly #groupWait = new Countdown(GROUP_WAIT);
  readonly #held = new Map<string, Lease>();
  #finished: { lease: Lease; outcome: Outcome }[] = [];
  #earliestEnd = Infinity;

  /** `onCommitSooner` is called when `commitIn` has become less. */
  constructor(config: Config, onCommitSooner: () => void) {
    this.#config = config;
    this.#onCommitSooner = onCommitSooner;
  }

  get size(): number {
    return this.#held.size;
  }

  /** How long the finished feeds may still wait for others to join their commit. */
  commitIn(isIdle: boolean): number {
    if (this.#finished.length === 0) return Infinity;
    return isIdle || this.#finished.length >= GROUP_SIZE ? 0 : this.#groupWait.left;
  }

  /** A lease is renewed with two thirds still to run, so that a slow store does not cost it. */
  renewIn(now: number): number {
    return this.size === 0 ? Infinity : this.#earliestEnd - this.#config.lease * 2 / 3 - now;
  }

  hold(url: string, state: State, stamp: number, end: number): Lease {
    // If we hold that URL already, it was removed and added again.
    this.lose(url);
    const lease = { url, state, stamp, end, lost: false, started: false };
    this.#held.set(url, lease);
    this.#earliestEnd = Math.min(this.#earliestEnd, end);
    return lease;
  }

  lose(url: string): void {
    const lease = this.#held.get(url);
    if (lease) lease.lost = true;
    this.#held.delete(url);
  }

  /** Drops our claim on a feed that has not been sent yet, and gives the stamp of its row. */
  takeQueued(url: string): number | undefined {
    const lease = this.#held.get(url);
    if (!lease || lease.started) return undefined;
    this.lose(url);
    return lease.stamp;
  }

  finish(lease: Lease, { state, wait, seen }: Outcome): void {
    // Field by field: an intent's event would keep its whole document in memory until the commit.
    const count = this.#finished.push({ lease, outcome: { state, wait, seen } });
    if (count === 1) this.#groupWait.restart();
    if (count === 1 || count === GROUP_SIZE) this.#onCommitSooner();
  }

  /** Schedules and stores the finished feeds. Gives the earliest time at which one is due. */
  async commit(stamp: number): Promise<number> {
    const finished = this.#finished.filter(({ lease }) => !lease.lost);
    this.#finished = [];
    const waiting = finished.flatMap(({ lease: { url }, outcome: { state, wait } }): Waiting[] =>
      wait ? [{ url, state, wait }] : []
    );
    const plans = schedule(waiting, this.#config).values();
    let earliest = Infinity;
    const writes = finished.map(({ lease, outcome }): FeedWrite => {
      const state = outcome.wait ? { ...outcome.state, ...plans.next().value } : outcome.state;
      const row = { due: dueOf(state), leased: false, stamp, record: encodeRecord(state) };
      earliest = Math.min(earliest, row.due);
      this.#held.delete(lease.url);
      return { url: lease.url, expect: lease.stamp, row, seen: outcome.seen };
    });
    // A refused write is a feed that was removed or taken meanwhile, and is no longer ours to save.
    await this.#config.store.writeFeeds(writes);
    return earliest;
  }

  /** Extends every lease that has used a sixth of its time, so that renewals come in groups. */
  async renewOld(now: number): Promise<void> {
    const worn = now + this.#config.lease * 5 / 6;
    await this.renew([...this.#held.values()].filter(({ end }) => end <= worn), now);
    this.#earliestEnd = Infinity;
    for (const { end } of this.#held.values()) this.#earliestEnd = Math.min(this.#earliestEnd, end);
  }

  async renew(leases: Lease[], now: number): Promise<void> {
    const due = now + this.#config.lease;
    const renewed = await this.#config.store.writeFeeds(leases.map(({ url, state, stamp }) => (
      { url, expect: stamp, row: { due, leased: true, stamp, record: encodeRecord(state) } }
    )));
    for (const [index, lease] of leases.entries()) {
      if (renewed[index]) lease.end = due;
      else if (!lease.lost) this.lose(lease.url);
    }
  }
}
