import { after } from "../../internal/wait.ts";
import type { Config } from "../_config.ts";
import type { Hosts } from "../health/_hosts.ts";

/** A feed that waits for, or holds, a slot. Only the limiter sets the optional fields. */
export interface Waiter {
  /** Its last poll failed, so it may well hold its slot until the time-out. */
  readonly isSuspect: boolean;
  /** Asked before it is let in, so that a feed that will not be sent wastes no turn. */
  isWanted(): boolean;
  host?: Host;
  hasSlot?: boolean;
  resolve?(admitted: boolean): void;
}

interface Host {
  name: string;
  queue: Waiter[];
  requests: number;
  /** The feed that has been let in and has not sent yet. The gap starts when it does. */
  starting?: Waiter;
  starts: number;
  lastStart: number;
  /** How many of its queued feeds are counted in `runnable`. */
  counted: number;
  stopTimer?(): void;
}

type Limits = Pick<Config, "concurrency" | "perHost" | "hostGap">;

/**
 * Holds `concurrency`, `perHost` and `hostGap`. A slot and a turn at the host are given together,
 * so that a feed that waits for its host takes no slot from the others. Feeds that failed last time
 * go after the others, and hold at most half of the slots.
 */
export class RateLimiter {
  readonly #limits: Limits;
  readonly #health: Hosts;
  readonly #hosts = new Map<string, Host>();
  /** The hosts that wait only for a slot, by whether the first feed in their queue is suspect. */
  readonly #ready = new Set<Host>();
  readonly #readySuspects = new Set<Host>();
  #slots = 0;
  #suspectSlots = 0;
  #runnable = 0;
  #sweepAt = 0;

  constructor(limits: Limits, health: Hosts) {
    this.#limits = limits;
    this.#health = health;
  }

  /** About how many feeds could take any slot that came free. */
  get runnable(): number {
    return this.#runnable;
  }

  /**
   * Gives up what the waiter holds, and waits for its turn at a host. False if it is no longer
   * wanted. A poll that already had a slot goes first, so that polls end in the order they began.
   */
  enter(waiter: Waiter, name: string): Promise<boolean> {
    if (!waiter.isWanted()) {
      this.leave(waiter);
      return Promise.resolve(false);
    }
    return new Promise((resolve) => {
      const host = this.#hostNamed(name);
      waiter.resolve = resolve;
      host.queue.splice(this.#placeFor(waiter, host), 0, waiter);
      this.leave(waiter);
      this.#update(host);
    });
  }

  /** A request is being sent at this moment. */
  sending(waiter: Waiter): void {
    const { host } = waiter;
    if (!host) return;
    host.starts++;
    host.lastStart = Date.now();
    if (host.starting !== waiter) return;
    host.starting = undefined;
    this.#update(host);
  }

  /** Another worker has the host's turn for this many milliseconds more. */
  postpone({ host }: Waiter, wait: number): void {
    host!.lastStart = Date.now() + wait - this.#limits.hostGap;
  }

  /** Frees the host, and keeps the slot for the handler. */
  answered(waiter: Waiter): void {
    const { host } = waiter;
    if (!host) return;
    waiter.host = undefined;
    host.requests--;
    if (host.starting === waiter) host.starting = undefined;
    // The first request had to connect, so it reached the server later than it started.
    else if (host.starts === 1) host.lastStart = Date.now();
    this.#update(host);
  }

  leave(waiter: Waiter): void {
    if (!waiter.hasSlot) return;
    waiter.hasSlot = false;
    this.#slots--;
    if (waiter.isSuspect) this.#suspectSlots--;
    this.answered(waiter);
    this.#admit();
  }

  /** Turns away at once every queued feed that is no longer wanted. */
  review(): void {
    for (const host of this.#hosts.values()) {
      if (host.queue.length === 0) continue;
      host.queue = host.queue.filter((waiter) => waiter.isWanted() || waiter.resolve!(false));
      host.stopTimer?.();
      host.stopTimer = undefined;
      this.#list(host);
    }
    this.#admit();
  }

  #placeFor(waiter: Waiter, { name, queue }: Host): number {
    if (waiter.hasSlot) return 0;
    // At a host that allows few requests the order is by waiting time, whatever came before.
    if (waiter.isSuspect || this.#health.isLimited(name)) return queue.length;
    return queue.findLastIndex(({ isSuspect }) => !isSuspect) + 1;
  }

  #hostNamed(name: string): Host {
    let host = this.#hosts.get(name);
    if (host) return host;
    if (this.#hosts.size >= this.#sweepAt) this.#forgetIdleHosts();
    host = { name, queue: [], requests: 0, starts: 0, lastStart: -Infinity, counted: 0 };
    this.#hosts.set(name, host);
    return host;
  }

  #forgetIdleHosts(): void {
    for (const [name, host] of this.#hosts) {
      if (host.queue.length + host.requests === 0 && this.#gapLeft(host) <= 0) {
        this.#hosts.delete(name);
      }
    }
    this.#sweepAt = 2 * this.#hosts.size + 1000;
  }

  #gapLeft(host: Host): number {
    const now = Date.now();
    // The clock may have been set back.
    host.lastStart = Math.min(host.lastStart, now);
    return Math.max(host.lastStart + this.#limits.hostGap - now, this.#health.shortWait(host.name));
  }

  #update(host: Host): void {
    this.#list(host);
    this.#admit();
  }

  /** Puts a host on the list of ready hosts that it belongs on, or on neither. */
  #list(host: Host): void {
    const isReady = this.#isReady(host);
    const isSuspect = isReady && host.queue[0].isSuspect;
    this.#ready[isReady && !isSuspect ? "add" : "delete"](host);
    this.#readySuspects[isSuspect ? "add" : "delete"](host);
    const counted = isReady && !isSuspect ? host.queue.length : 0;
    this.#runnable += counted - host.counted;
    host.counted = counted;
  }

  /** If only the host's gap is in the way, sets a timer to look again. */
  #isReady(host: Host): boolean {
    if (host.stopTimer || host.starting || host.queue.length === 0) return false;
    if (host.requests >= (this.#health.isLimited(host.name) ? 1 : this.#limits.perHost)) {
      return false;
    }
    const gapLeft = this.#gapLeft(host);
    if (gapLeft <= 0) return true;
    host.stopTimer = after(gapLeft, () => {
      host.stopTimer = undefined;
      this.#update(host);
    });
    return false;
  }

  #admit(): void {
    const { concurrency, hostGap } = this.#limits;
    while (this.#slots < concurrency) {
      const hasRoom = this.#suspectSlots < concurrency / 2;
      const list = this.#ready.size === 0 && hasRoom ? this.#readySuspects : this.#ready;
      const [host] = list;
      if (!host) return;
      list.delete(host);
      const waiter = this.#isReady(host) ? host.queue.shift() : undefined;
      if (waiter?.isWanted()) {
        this.#slots++;
        if (waiter.isSuspect) this.#suspectSlots++;
        host.requests++;
        if (hostGap > 0) host.starting = waiter;
        waiter.host = host;
        waiter.hasSlot = true;
      }
      if (waiter) waiter.resolve!(waiter.hasSlot === true);
      this.#list(host);
    }
  }
}
