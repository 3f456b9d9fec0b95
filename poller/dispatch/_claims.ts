import { SECOND } from "../../internal/units.ts";
import { hostOf } from "../../internal/url.ts";
import { newStamp, newState, recordOf } from "../record/_state.ts";
import { ClaimPlanner } from "./_claim_planner.ts";
import { Countdown } from "./_countdown.ts";
import type { Lease } from "./_leases.ts";
import type { RoundContext } from "./_permit.ts";

/** Bounds memory when thousands of hosts each have a queue. */
const MOST_HELD = 10_000;

/** Takes due feeds from the store as fast as they can be polled, and no faster. */
export class Claims {
  /** What `pollDue` leaves on the feeds that it has dealt with, so as to take none twice. */
  readonly doneStamp: number = newStamp();
  readonly #context: RoundContext;
  readonly #planner: ClaimPlanner;
  /** The last due time that `pollDue` takes. */
  #until: number | undefined;
  /** The feeds that a tolerance has brought us. */
  readonly #early = new Set<string>();
  /** How soon `run` notices feeds that another process has added. */
  readonly #look = new Countdown(SECOND);
  #nextDue = Infinity;

  constructor(context: RoundContext, until: number | undefined) {
    this.#context = context;
    this.#planner = new ClaimPlanner(context.config);
    this.#until = until;
  }

  /** How long until `take` has something to do. */
  waitFrom(now: number): number {
    if (this.#context.signal.aborted) return Infinity;
    if (this.#wantsMore()) return 0;
    return this.#until === undefined ? Math.min(this.#look.left, this.#nextDue - now) : Infinity;
  }

  /** A feed will be due at `time`. */
  expect(time: number): void {
    this.#nextDue = Math.min(this.#nextDue, time);
  }

  /** A feed has left its host's queue. Tells whether it is time to claim more. */
  dequeued(host: string): boolean {
    this.#planner.dequeued(host);
    return this.#wantsMore();
  }

  async take(now: number): Promise<{ lease: Lease; host: string }[]> {
    const { store } = this.#context.config;
    const isRun = this.#until === undefined;
    if (isRun && this.#look.left === 0) {
      this.#look.restart();
      this.expect(await store.nextDue());
    }
    if (isRun && now >= this.#nextDue) {
      this.#nextDue = Infinity;
      this.#planner.reopen();
    }
    if (!this.#wantsMore()) return [];
    const taken = await this.#claim(now);
    if (taken.length > 0 || !isRun) return taken;
    // What is due already waits for its host, and the planner knows when to ask for that.
    const due = await store.nextDue();
    if (due > now) this.expect(due);
    return [];
  }

  #wantsMore(): boolean {
    const { config: { concurrency }, limiter, leases } = this.#context;
    if (!this.#planner.isHungry || leases.size >= MOST_HELD + concurrency) return false;
    // Ahead of need, so that no worker waits for the store.
    return limiter.runnable < 2 * concurrency || leases.size === 0;
  }

  async #claim(now: number): Promise<{ lease: Lease; host: string }[]> {
    const { config, leases } = this.#context;
    const wish = this.#planner.wish();
    const [until, stamp, leaseEnd] = [this.#until ?? now, newStamp(), now + config.lease];
    const request = { ...wish, until, now, skipStamp: this.doneStamp, stamp, leaseEnd };
    const taken = (await config.store.claimFeeds(request)).map((row) => {
      const record = recordOf(row, now);
      const state = "movedTo" in record ? newState(now) : record;
      return { lease: leases.hold(row.url, state, stamp, leaseEnd), host: hostOf(row.url) };
    });
    for (const { lease } of taken) this.#noteIfEarly(lease);
    this.#planner.claimed(wish, taken.map(({ host }) => host));
    return taken;
  }

  /**
   * One that comes twice was let go by us and then by another worker, whose stamp replaced ours.
   * The two would hand it back and forth for ever, so we give up the tolerance.
   */
  #noteIfEarly({ url, state }: Lease): void {
    const { began } = this.#context;
    if (began === undefined || state.next <= began) return;
    if (this.#early.has(url)) this.#until = began;
    this.#early.add(url);
  }
}
