import { SECOND } from "../../internal/units.ts";
import type { ClaimRequest } from "../../store/feed_store.ts";
import type { Config } from "../_config.ts";

/** How far ahead a host's queue is filled. Holding more would keep work from other workers. */
const LOOK_AHEAD = 8 * SECOND;
const QUEUED_PER_SLOT = 8;

type Wish = Pick<ClaimRequest, "limit" | "perHost" | "skipHosts">;

/**
 * Decides what to claim. A host's queue is kept short, so that a host with thousands of due feeds
 * leaves room for the others. Looking past such a host is dear, so a claim that finds nothing is
 * remembered: only the hosts that it skipped can have more.
 */
export class ClaimPlanner {
  readonly #batch: number;
  readonly #quota: number;
  readonly #queued = new Map<string, number>();
  /** The only hosts that may have due feeds left, if that is known. */
  #left: Set<string> | undefined;
  #isHungry = true;
  /** Something has fallen due since the last claim was sent, which may have missed it. */
  #wasReopened = false;

  constructor({ concurrency, perHost, hostGap }: Config) {
    this.#batch = Math.min(Math.max(16, 4 * concurrency), 1000);
    this.#quota = Math.max(2, Math.min(Math.ceil(LOOK_AHEAD / hostGap), QUEUED_PER_SLOT * perHost));
  }

  /** Whether a claim might bring feeds that we have room for. */
  get isHungry(): boolean {
    return this.#isHungry;
  }

  /** More feeds may have fallen due, at any host. */
  reopen(): void {
    this.#left = undefined;
    this.#isHungry = this.#wasReopened = true;
  }

  wish(): Wish {
    this.#wasReopened = false;
    const skipHosts = [...this.#queued.keys()].filter((host) => this.#isFull(host));
    const open = this.#left
      ? [...this.#left].filter((host) => !this.#isFull(host)).length
      : Infinity;
    return { limit: Math.min(this.#batch, open * this.#quota), perHost: this.#quota, skipHosts };
  }

  /** Notes what a claim brought, by the hosts of its feeds. */
  claimed({ skipHosts }: Wish, hosts: string[]): void {
    for (const host of hosts) this.#queued.set(host, (this.#queued.get(host) ?? 0) + 1);
    if (hosts.length === 0 && !this.#wasReopened) {
      this.#left = new Set(skipHosts.filter((host) => this.#left?.has(host) ?? true));
    }
    this.#isHungry = !this.#left || [...this.#left].some((host) => this.#isLow(host));
  }

  /** A feed has left its host's queue. */
  dequeued(host: string): void {
    const count = this.#queued.get(host)! - 1;
    if (count > 0) this.#queued.set(host, count);
    else this.#queued.delete(host);
    if (this.#left?.has(host) && this.#isLow(host)) this.#isHungry = true;
  }

  #isFull(host: string): boolean {
    return (this.#queued.get(host) ?? 0) > this.#quota / 2;
  }

  // Below "not full", so that one claim tops up many hosts.
  #isLow(host: string): boolean {
    return (this.#queued.get(host) ?? 0) <= this.#quota / 4;
  }
}
