import { SECOND } from "../../internal/units.ts";
import { hostOf } from "../../internal/url.ts";
import type { FeedRow, FeedStore } from "../../store/feed_store.ts";
import { isWebSubRow } from "../record/_record.ts";
import { newStamp } from "../record/_stamp.ts";
import { newState } from "../record/_state.ts";
import { stateOf } from "../subscriptions/_move.ts";
import { claimListed } from "./_claim_listed.ts";
import { ClaimPlanner } from "./_claim_planner.ts";
import type { RoundContext } from "./_context.ts";
import { Countdown } from "./_countdown.ts";
import type { Lease } from "./_leases.ts";
import { isSuspect } from "./_permit.ts";

/** Bounds memory when thousands of hosts each have a queue. */
const MOST_HELD = 10_000;
/** The most feeds that are gathered to be put in order of waiting, and for how long. */
const MOST_GATHERED = 4000;
const LONGEST_GATHERING = 2 * SECOND;

/** A claimed feed or WebSub subscription. `host` is set while it counts in that host's queue. */
export type Claimed = ({ lease: Lease } | { subscription: FeedRow }) & { host?: string };

/** Takes due feeds from the store as fast as they can be polled, and no faster. */
export class Claims {
  /** What `pollDue` leaves on the feeds that it has dealt with, so as to take none twice. */
  readonly doneStamp: number = newStamp();
  readonly #context: RoundContext;
  readonly #claimFeeds: FeedStore["claimFeeds"];
  readonly #planner: ClaimPlanner;
  /** How far past its start `pollDue` takes feeds. */
  #tolerance: number;
  /** The feeds that the tolerance has brought us. */
  readonly #early = new Set<string>();
  /** How soon `run` notices feeds that another process has added. */
  readonly #look = new Countdown(SECOND);
  #nextDue = Infinity;
  /**
   * Feeds of which only a few will be sent, because their host or our network allows no more. They
   * are held until the rest of them have been claimed, so that the longest waiting can go first.
   */
  #gathered: Lease[] = [];
  readonly #gathering = new Countdown(LONGEST_GATHERING);

  constructor(context: RoundContext, only?: Iterable<string>) {
    const { config, store, mode } = context;
    this.#context = context;
    this.#claimFeeds = only ? claimListed(store, only) : (request) => store.claimFeeds(request);
    this.#planner = new ClaimPlanner(config);
    this.#tolerance = mode.name === "pollDue" ? mode.tolerance : 0;
  }

  /** How long until `take` has something to do. */
  waitFrom(now: number): number {
    const { signal, mode } = this.#context;
    if (this.#gathered.length > 0) return 0;
    if (signal.aborted) return Infinity;
    if (this.#wantsMore()) return 0;
    return mode.name === "run" ? Math.min(this.#look.left, this.#nextDue - now) : Infinity;
  }

  /** A feed will be due at `time`. */
  expect(time: number): void {
    this.#nextDue = Math.min(this.#nextDue, time);
  }

  /** Something has fallen due that no claim has seen. */
  reopen(): void {
    this.#planner.reopen();
  }

  /** A feed has left its host's queue. Tells whether it is time to claim more. */
  dequeued(host: string): boolean {
    this.#planner.dequeued(host);
    return this.#wantsMore();
  }

  /** What to start next, in order. */
  async take(now: number): Promise<Claimed[]> {
    const { store, mode, signal } = this.#context;
    if (mode.name === "run" && !signal.aborted) await this.#lookForDue(now);
    const rows = this.#wantsMore() && !signal.aborted ? await this.#claim(now) : undefined;
    if (rows?.length === 0 && mode.name === "run") {
      // What is due already waits for its host, and the planner knows when to ask for that.
      const due = await store.nextDue();
      if (due > now) this.expect(due);
    }
    const claimed = this.#hold(rows ?? [], now);
    const isGathering = rows?.length && this.#gathered.length < MOST_GATHERED &&
      this.#gathering.left > 0;
    if (isGathering) return claimed;
    const since = ({ state }: Lease): number => state.waitingSince ?? state.next;
    const gathered = this.#gathered.splice(0).sort((a, b) => since(a) - since(b));
    // One probe of the network goes to a feed that is known to work, however many others are dead.
    const sound = gathered.findIndex(({ state }) => state.reason === "offline" && state.lastPolled);
    if (sound > 0) gathered.unshift(...gathered.splice(sound, 1));
    return [...gathered.map((lease) => ({ lease })), ...claimed];
  }

  async #lookForDue(now: number): Promise<void> {
    if (this.#look.left === 0) {
      this.#look.restart();
      this.expect(await this.#context.store.nextDue());
    }
    if (now < this.#nextDue) return;
    this.#nextDue = Infinity;
    this.reopen();
  }

  #wantsMore(): boolean {
    const { config: { concurrency }, limiter, leases } = this.#context;
    if (!this.#planner.isHungry || leases.size >= MOST_HELD + concurrency) return false;
    // Ahead of need, so that no slot waits for the store.
    return limiter.runnable < 2 * concurrency || leases.size === 0;
  }

  async #claim(now: number): Promise<FeedRow[]> {
    const { config, mode } = this.#context;
    const wish = this.#planner.wish();
    const until = mode.name === "run" ? now : Math.floor(mode.began + this.#tolerance);
    const times = { until, now, leaseEnd: now + config.lease };
    const stamps = { skipStamp: this.doneStamp, stamp: newStamp() };
    const rows = await this.#claimFeeds({ ...wish, ...times, ...stamps });
    this.#planner.claimed(wish, rows.map(({ url }) => hostOf(url)));
    return rows;
  }

  #hold(rows: FeedRow[], now: number): Claimed[] {
    const { leases, hosts, network } = this.#context;
    const [sound, suspect]: Claimed[][] = [[], []];
    for (const row of rows) {
      const host = hostOf(row.url);
      if (isWebSubRow(row)) {
        sound.push({ subscription: row, host });
        continue;
      }
      const lease = leases.hold(row, stateOf(row, now) ?? newState(now));
      this.#noteIfEarly(lease);
      const isScarce = hosts.isLimited(host) && !hosts.restsUntil(host, now) ||
        lease.state.reason === "offline" && network.isDown;
      if (isScarce) {
        if (this.#gathered.push(lease) === 1) this.#gathering.restart();
        this.#planner.dequeued(host);
      } else (isSuspect(lease.state) ? suspect : sound).push({ lease, host });
    }
    return [...sound, ...suspect];
  }

  /** Stops two workers from passing a feed that is not due yet back and forth for ever. */
  #noteIfEarly({ url, state }: Lease): void {
    const { mode } = this.#context;
    if (mode.name === "run" || state.next <= mode.began) return;
    if (this.#early.has(url)) this.#tolerance = 0;
    this.#early.add(url);
  }
}
