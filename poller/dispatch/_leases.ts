import type { FeedRow, FeedStore, FeedWrite } from "../../store/feed_store.ts";
import type { Config } from "../_config.ts";
import { EntryMemory, type MemoryChange } from "../entries/_memory.ts";
import { isFromTheFuture, lastPlanned, rewound } from "../policy/_clock_rule.ts";
import { type PollResult, settle } from "../policy/_settle.ts";
import { freeRow, type StoredFeed } from "../record/_record.ts";
import { holderId, holdersOf } from "../record/_stamp.ts";
import { dueOf } from "../record/_state.ts";
import { editWrite } from "../subscriptions/_edit.ts";
import { findFeed } from "../subscriptions/_urls.ts";
import { Countdown } from "./_countdown.ts";

// A commit waits for this many feeds, or this many milliseconds. That is how much a kill can cause
// to be delivered twice.
const GROUP_SIZE = 512;
const GROUP_WAIT = 50;

/** A feed that one poll holds, as we last read or wrote it. A move changes the row's URL. */
export interface Lease extends StoredFeed {
  /** Names the poll among the feed's holders. */
  readonly id: string;
  /** The feed was removed, or another worker has taken it. Nothing more is written for it. */
  isLost: boolean;
}

interface Finished {
  lease: Lease;
  poll: PollResult;
  entries?: MemoryChange;
}

/** The feeds that a round holds: it renews their leases, and commits finished ones in groups. */
export class Leases {
  readonly #config: Config;
  readonly #store: FeedStore;
  readonly #onCommitSooner: () => void;
  readonly #groupWait = new Countdown(GROUP_WAIT);
  readonly #held = new Set<Lease>();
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
    return this.#timeLeft(this.#earliestEnd, now) - this.#config.lease * 2 / 3;
  }

  hold({ row, state }: StoredFeed): Lease {
    const lease = { row, state, id: holderId(row), isLost: false };
    this.#held.add(lease);
    this.#earliestEnd = Math.min(this.#earliestEnd, row.due);
    return lease;
  }

  finish(lease: Lease, poll: PollResult, entries?: MemoryChange): void {
    const count = this.#finished.push({ lease, poll, entries });
    if (count === 1) this.#groupWait.restart();
    if (count === 1 || count === GROUP_SIZE) this.#onCommitSooner();
  }

  /** Stores the finished feeds, each with the stamp for its due time. Gives the earliest of those. */
  async commit(stampFor: (due: number) => number): Promise<number> {
    let earliest = Infinity;
    await this.#writeEach(
      this.#finished.splice(0),
      (finished) => this.#settled(finished, stampFor),
      ({ lease }, { due }) => {
        earliest = Math.min(earliest, due);
        this.#drop(lease);
      },
    );
    return earliest;
  }

  /** Extends every lease that has used a sixth of its time, so that renewals come in groups. */
  async renewOld(now: number): Promise<void> {
    const worn = this.#config.lease * 5 / 6;
    await this.renew(
      [...this.#held].filter(({ row }) => this.#timeLeft(row.due, now) <= worn),
      now,
    );
    this.#earliestEnd = Infinity;
    for (const { row } of this.#held) this.#earliestEnd = Math.min(this.#earliestEnd, row.due);
  }

  renew(leases: Lease[], now: number): Promise<void> {
    const due = now + this.#config.lease;
    return this.#writeEach(
      leases.map((lease) => ({ lease })),
      ({ lease: { row: { url, ...row } } }) => ({ url, expect: row.stamp, row: { ...row, due } }),
      ({ lease }, { stamp }) => {
        if (lease.row.stamp === stamp) lease.row = { ...lease.row, due };
      },
    );
  }

  /** Takes up what has been stored for those of `urls` that we hold. */
  async reloadAt(urls: ReadonlySet<string>): Promise<void> {
    if (urls.size === 0) return;
    const leases = [...this.#held].filter(({ row }) => urls.has(row.url));
    await Promise.all(leases.map((lease) => this.reload(lease)));
  }

  /** Reads a feed again, wherever it has moved. It is lost unless we are still among its holders. */
  async reload(lease: Lease): Promise<void> {
    const { row } = lease;
    const feed = await this.#find(lease);
    // Another reading has ended meanwhile, and there is no telling which of the two is the newer.
    if (lease.row !== row) return await this.reload(lease);
    if (!feed) return this.#drop(lease);
    Object.assign(lease, feed);
    this.#earliestEnd = Math.min(this.#earliestEnd, feed.row.due);
  }

  async #find({ row, id }: Lease): Promise<StoredFeed | undefined> {
    const urls = new Set([row.url]);
    for (const url of urls) {
      const { feed } = await findFeed(this.#store, url, this.#config.client.now());
      if (feed && holdersOf(feed).some((holder) => holder.id === id)) return feed;
      if (feed?.state.subscription.displaced) urls.add(feed.state.subscription.displaced);
    }
    return undefined;
  }

  /** The write that ends a poll. The feed stays leased while another poll holds it too. */
  async #settled(
    { lease, poll, entries }: Finished,
    stampFor: (due: number) => number,
  ): Promise<FeedWrite> {
    const { row, state: stored } = lease;
    const others = stored.plan.carried ? holdersOf(lease).filter(({ id }) => id !== lease.id) : [];
    // Only a move, or another holder after it, can have changed the entries under a lease.
    if (entries && stored.plan.carried) {
      entries = EntryMemory.rebase(entries, await this.#store.getSeen(row.url), poll.now);
    }
    let state = settle(row.url, stored, poll, entries?.backlog, this.#config);
    const now = this.#config.client.now();
    if (isFromTheFuture(lastPlanned(state), now)) state = rewound(state, now);
    const carried = others.length > 0 ? { ...stored.plan.carried!, holders: others } : undefined;
    if (stored.plan.carried) state = { ...state, plan: { ...state.plan, carried } };
    const next = carried ? editWrite(row, state).row : freeRow(state, stampFor(dueOf(state)));
    return { url: row.url, expect: row.stamp, row: next, seen: entries?.seen };
  }

  /** Writes for each lease until that succeeds or the lease is lost, reading again in between. */
  async #writeEach<Job extends { lease: Lease }>(
    jobs: Job[],
    writeOf: (job: Job) => FeedWrite | Promise<FeedWrite>,
    onWritten: (job: Job, row: Omit<FeedRow, "url">) => void,
  ): Promise<void> {
    while ((jobs = jobs.filter(({ lease }) => !lease.isLost)).length > 0) {
      // Two of our polls may hold one feed, and a store takes one write for each URL at a time.
      const batch = [...new Map(jobs.map((job) => [job.lease.row.url, job])).values()];
      const writes = await Promise.all(batch.map(writeOf));
      const written = await this.#store.writeFeeds(writes);
      const done = new Set(batch.filter((_, index) => written[index]));
      for (const [index, job] of batch.entries()) {
        if (written[index]) onWritten(job, writes[index].row!);
      }
      jobs = jobs.filter((job) => !done.has(job));
      await Promise.all(jobs.map(({ lease }) => this.reload(lease)));
    }
  }

  /** A lease that was taken under a clock far ahead is void, as any wait is. */
  #timeLeft(end: number, now: number): number {
    return isFromTheFuture(end - this.#config.lease, now) ? 0 : end - now;
  }

  #drop(lease: Lease): void {
    this.#held.delete(lease);
    lease.isLost = true;
  }
}
