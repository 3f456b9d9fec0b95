import { SECOND } from "../../internal/units.ts";
import { hostOf } from "../../internal/url.ts";
import type { FeedRow, FeedStore } from "../../store/feed_store.ts";
import type { Config } from "../_config.ts";
import type { Mode } from "../policy/_hold_back.ts";
import { newStamp } from "../record/_stamp.ts";
import { claimListed } from "./_claim_listed.ts";
import { ClaimPlanner } from "./_claim_planner.ts";
import { Countdown } from "./_countdown.ts";

/** Bounds memory when thousands of hosts each have a queue. */
const MOST_HELD = 10_000;

/** How much work a round has at hand. */
interface Load {
  held: number;
  /** Feeds that wait only for a slot. */
  runnable: number;
}

/** Takes due rows from the store in the order of their due times, as fast as they can be polled. */
export class Claims {
  readonly #config: Config;
  readonly #store: FeedStore;
  readonly #mode: Mode;
  readonly #load: () => Load;
  readonly #claimFeeds: FeedStore["claimFeeds"];
  readonly #planner: ClaimPlanner;
  /** What `pollDue` leaves on a row that is still due when it has dealt with it. */
  readonly #doneStamp = newStamp();
  /** The latest due time that `pollDue` takes. */
  #until: number;
  /** The feeds that the tolerance has brought us. */
  readonly #early = new Set<string>();
  /** `run` looks for due feeds once a tick, so that those of one tick share their commits. */
  readonly #tick: Countdown;

  constructor(
    config: Config,
    store: FeedStore,
    mode: Mode,
    load: () => Load,
    only?: Iterable<string>,
  ) {
    this.#config = config;
    this.#store = store;
    this.#mode = mode;
    this.#load = load;
    this.#claimFeeds = only ? claimListed(store, only) : (request) => store.claimFeeds(request);
    this.#planner = new ClaimPlanner(config);
    this.#until = mode.name === "pollDue" ? Math.floor(mode.began + mode.tolerance) : Infinity;
    this.#tick = new Countdown(SECOND);
  }

  /** How long until `take` has something to do. */
  get wait(): number {
    if (this.#wantsMore()) return 0;
    return this.#mode.name === "run" ? this.#tick.left : Infinity;
  }

  /** The stamp for a row that is given back, so that `pollDue` takes none twice. */
  readonly stampFor = (due: number): number =>
    this.#mode.name === "pollDue" && due <= this.#until ? this.#doneStamp : newStamp();

  /** Something has fallen due that no claim has seen. */
  reopen(): void {
    this.#planner.reopen();
  }

  /** A feed has left its host's queue. Tells whether it is time to claim more. */
  dequeued(host: string): boolean {
    this.#planner.dequeued(host);
    return this.#wantsMore();
  }

  /** Leases the next rows. Each counts in its host's queue until `dequeued` is called. */
  async take(now: number): Promise<FeedRow[]> {
    if (this.#mode.name === "run" && this.#tick.left === 0) {
      this.#tick.restart();
      if (await this.#store.nextDue() <= now) this.reopen();
    }
    if (!this.#wantsMore()) return [];
    const wish = this.#planner.wish();
    const until = this.#mode.name === "run" ? now : this.#until;
    const times = { until, now, leaseEnd: now + this.#config.lease };
    const stamps = { skipStamp: this.#doneStamp, stamp: newStamp() };
    const rows = await this.#claimFeeds({ ...wish, ...times, ...stamps });
    this.#planner.claimed(wish, rows.map(({ url }) => hostOf(url)));
    return rows;
  }

  /** Stops two workers from passing a feed that is not due yet back and forth for ever. */
  noteDue(url: string, due: number): void {
    if (this.#mode.name === "run" || due <= this.#mode.began) return;
    if (this.#early.has(url)) this.#until = this.#mode.began;
    this.#early.add(url);
  }

  #wantsMore(): boolean {
    const [{ concurrency }, { held, runnable }] = [this.#config, this.#load()];
    if (!this.#planner.isHungry || held >= MOST_HELD + concurrency) return false;
    // Ahead of need, so that no slot waits for the store.
    return runnable < 2 * concurrency || held === 0;
  }
}
