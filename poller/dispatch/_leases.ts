import type { FeedRow, FeedStore, FeedWrite } from "../../store/feed_store.ts";
import type { Config } from "../_config.ts";
import { EntryMemory } from "../entries/_memory.ts";
import { rewound } from "../policy/_clock_jump.ts";
import type { Outcome } from "../policy/_decide.ts";
import { schedule, type Wait } from "../policy/_schedule.ts";
import { encodeRecord, freeRow } from "../record/_record.ts";
import { isSameLease } from "../record/_stamp.ts";
import { isWoken, type State, withEdits } from "../record/_state.ts";
import { findFeed } from "../subscriptions/_urls.ts";
import { Countdown } from "./_countdown.ts";

// A commit waits for this many feeds, or this many milliseconds. That is how much a kill can cause
// to be delivered twice.
const GROUP_SIZE = 512;
const GROUP_WAIT = 50;

/** A feed that this worker holds. */
export interface Lease {
  /** It changes if the user moves the feed meanwhile. */
  url: string;
  /** As it is stored, with the edits that we have heard of. */
  state: State;
  stamp: number;
  end: number;
  /** It was removed, or another worker has taken it. Nothing more is written for it. */
  lost: boolean;
  /** Its request has been sent. */
  started: boolean;
}

interface Finished {
  lease: Lease;
  outcome: Outcome;
}

/** The feeds that a round holds: it renews their leases, and commits finished ones in groups. */
export class Leases {
  readonly #config: Config;
  readonly #store: FeedStore;
  readonly #onCommitSooner: () => void;
  readonly #groupWait = new Countdown(GROUP_WAIT);
  readonly #held = new Map<string, Lease>();
  #finished: Finished[] = [];
  #earliestEnd = Infinity;

  /** `onCommitSooner` is called when `commitIn` has become less. */
  constructor(config: Config, store: FeedStore, onCommitSooner: () => void) {
    this.#config = config;
    this.#store = store;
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
    if (this.size === 0) return Infinity;
    const left = this.#earliestEnd - now;
    return this.#isFromTheFuture(this.#earliestEnd, now) ? 0 : left - this.#config.lease * 2 / 3;
  }

  hold({ url, stamp, due: end }: FeedRow, state: State): Lease {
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

  /** Takes up the edits that have been stored for those of `urls` that we hold. */
  async reload(urls: Iterable<string>): Promise<void> {
    await Promise.all([...urls].map((url) => {
      const lease = this.#held.get(url);
      return lease && this.#reload(lease, false);
    }));
  }

  finish(lease: Lease, { state, wait, seen }: Outcome): void {
    const count = this.#finished.push({ lease, outcome: { state, wait, seen } });
    if (count === 1) this.#groupWait.restart();
    if (count === 1 || count === GROUP_SIZE) this.#onCommitSooner();
  }

  /** Schedules and stores the finished feeds. Gives the earliest time at which one is due. */
  async commit(stamp: number, now: number): Promise<number> {
    let earliest = Infinity;
    let finished = this.#finished.splice(0);
    while ((finished = finished.filter(({ lease }) => !lease.lost)).length > 0) {
      await this.#joinMemories(finished);
      const writes = this.#planned(finished, now).map((state, index): FeedWrite => {
        const { lease, outcome: { seen } } = finished[index];
        return { url: lease.url, expect: lease.stamp, row: freeRow(state, stamp), seen };
      });
      const written = await this.#store.writeFeeds(writes);
      for (const [index, { row }] of writes.entries()) {
        if (!written[index]) continue;
        earliest = Math.min(earliest, row!.due);
        this.#drop(finished[index].lease);
      }
      finished = finished.filter((_, index) => !written[index]);
      await Promise.all(finished.map(({ lease }) => this.#reload(lease, true)));
    }
    return earliest;
  }

  /** Extends every lease that has used a sixth of its time, so that renewals come in groups. */
  async renewOld(now: number): Promise<void> {
    const worn = now + this.#config.lease * 5 / 6;
    const held = [...this.#held.values()];
    await this.renew(held.filter(({ end }) => end <= worn || this.#isFromTheFuture(end, now)), now);
    this.#earliestEnd = Infinity;
    for (const { end } of this.#held.values()) this.#earliestEnd = Math.min(this.#earliestEnd, end);
  }

  async renew(leases: Lease[], now: number): Promise<void> {
    const due = now + this.#config.lease;
    while ((leases = leases.filter(({ lost }) => !lost)).length > 0) {
      const renewed = await this.#store.writeFeeds(leases.map(({ url, state, stamp }) => (
        { url, expect: stamp, row: { due, leased: true, stamp, record: encodeRecord(state) } }
      )));
      for (const [index, lease] of leases.entries()) if (renewed[index]) lease.end = due;
      leases = leases.filter((_, index) => !renewed[index]);
      await Promise.all(leases.map((lease) => this.#reload(lease, true)));
    }
  }

  #isFromTheFuture(end: number, now: number): boolean {
    return end > now + 2 * this.#config.lease;
  }

  /** If another feed has joined one during its poll, the entries of both must be remembered. */
  async #joinMemories(finished: Finished[]): Promise<void> {
    for (const { lease, outcome } of finished) {
      if (!outcome.seen || outcome.state!.moves === lease.state.moves) continue;
      outcome.seen = EntryMemory.merge(outcome.seen, await this.#store.getSeen(lease.url));
    }
  }

  /** The state to store for each feed, with its next poll. */
  #planned(finished: Finished[], now: number): State[] {
    const feeds = finished.map(({ lease, outcome }) => {
      const state = outcome.state ? withEdits(outcome.state, lease.state) : lease.state;
      const hold: Wait = { after: "hold", now: state.next, paused: false };
      // A refresh that came during the poll needs its time, even if the poll set none.
      const needsTime = outcome.state && isWoken(state) && state.reason !== "gone";
      const wait = outcome.wait ?? (needsTime ? hold : undefined);
      return { url: lease.url, state, wait: wait! };
    });
    const waiting = feeds.filter(({ wait }) => wait);
    for (const [index, plan] of schedule(waiting, this.#config).entries()) {
      // It is a copy, made just above.
      Object.assign(waiting[index].state, plan);
    }
    return feeds.map(({ state }) => rewound(state, now, this.#config) ?? state);
  }

  /** Reads a held feed again. It is still ours if the only writes since our own were edits. */
  async #reload(lease: Lease, wasRefused: boolean): Promise<void> {
    const { url, stamp } = lease;
    const { feed } = await findFeed(this.#store, url, this.#config.client.now());
    if (lease.lost || lease.stamp !== stamp) return;
    const isOurs = feed?.row.leased && isSameLease(feed.row.stamp, stamp) &&
      (feed.row.url === url || !this.#held.has(feed.row.url));
    if (!isOurs) {
      // A feed that has been sent may be changing through a commit or a move of our own.
      if (wasRefused || !lease.started) this.#drop(lease);
      return;
    }
    this.#held.delete(url);
    Object.assign(lease, { url: feed.row.url, state: feed.state, stamp: feed.row.stamp });
    this.#held.set(lease.url, lease);
  }

  #drop(lease: Lease): void {
    if (this.#held.get(lease.url) === lease) this.#held.delete(lease.url);
    lease.lost = true;
  }
}
