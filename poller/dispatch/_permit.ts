import type { FeedStore } from "../../store/feed_store.ts";
import type { Hosts } from "../health/_hosts.ts";
import type { Hold } from "../policy/_hold_back.ts";
import { type Kind, NO_HOST, type RateLimiter, type Waiter } from "./_rate_limiter.ts";
import type { SharedTurns } from "./_shared_turns.ts";

/** Thrown, through the request path if need be, when a request is held back. */
export class NotSent {
  constructor(readonly hold: Hold, readonly host: string) {}
}

/** What keeps requests within the limits of their hosts. */
export interface Traffic {
  store: FeedStore;
  limiter: RateLimiter;
  hosts: Hosts;
  turns: SharedTurns;
}

/** Whoever wants to send the requests. */
export interface Errand {
  kind: Kind;
  /** Why a request to `host` is not to be sent now; nothing if it is. */
  holdAt(host: string, isFirstRequest: boolean): Hold | undefined;
  /** Brings up to date what `holdAt` goes by, after a wait. */
  catchUp?(): Promise<void> | undefined;
}

/** One errand's leave to send requests: to its own host, and to those that it is led to. */
export class Permit implements Waiter {
  readonly kind: Kind;
  /** The host of the latest request. */
  hostName = NO_HOST;
  /** It has been let through for a request. */
  hasSent = false;
  isIn = false;
  readonly #traffic: Traffic;
  readonly #errand: Errand;
  #hold: Hold | undefined;

  constructor(traffic: Traffic, errand: Errand) {
    this.kind = errand.kind;
    this.#traffic = traffic;
    this.#errand = errand;
  }

  isWanted(): boolean {
    this.#hold = this.#errand.holdAt(this.hostName, !this.hasSent);
    return this.#hold === undefined;
  }

  /** Resolves at the moment when a request to `host` may be sent, or else throws `NotSent`. */
  async waitAt(host: string): Promise<void> {
    const { store, limiter, hosts, turns } = this.#traffic;
    this.hostName = host;
    for (let isShared = false;;) {
      const name = hosts.records.groupOf(host);
      if (!await limiter.enter(this, name)) throw new NotSent(this.#hold!, host);
      // The worker that had the last turn may have been told to wait.
      if (isShared) await hosts.load(store);
      await this.#errand.catchUp?.();
      const isClear = (): boolean => this.isWanted() && hosts.shortWait(name) <= 0;
      if (!isClear()) continue;
      const gap = hosts.gapAt(name);
      const wait = gap > 0 ? await turns.take(name, gap) : 0;
      if (wait === 0 && isClear()) break;
      isShared = true;
      limiter.postpone(this, wait || gap);
    }
    this.hasSent = true;
  }

  /** Waits for a slot in which to call the handler, unless it has one. False if it is not wanted. */
  async waitForSlot(): Promise<boolean> {
    this.hostName = NO_HOST;
    if (!this.isIn && !await this.#traffic.limiter.enter(this, NO_HOST)) return false;
    this.answered();
    await this.#errand.catchUp?.();
    return this.isWanted();
  }

  sending(): void {
    this.#traffic.limiter.sending(this);
  }

  /** Frees the host, and keeps the slot. */
  answered(): void {
    this.#traffic.limiter.answered(this);
  }

  release(): void {
    this.#traffic.limiter.leave(this);
  }
}
