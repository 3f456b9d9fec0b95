import { after } from "../../internal/wait.ts";
import type { Config } from "../_config.ts";

/** One feed's way through the limiter. Only the limiter changes it. */
export interface Waiter {
  /** Asked before it is let in, so that a feed that will not be sent wastes no turn. */
  isWanted(): boolean;
  host?: Host;
  working?: boolean;
  answer?(admitted: boolean): void;
}

interface Host {
  queue: Waiter[];
  sending: number;
  starts: number;
  lastStart: number;
  /** It waits for nothing but a free worker. */
  ready: boolean;
  stopTimer?(): void;
}

/**
 * Holds `concurrency`, `perHost` and `hostGap`. A worker and a host's turn are given together, so
 * that a feed waiting for its host takes no worker from the others.
 */
export class RateLimiter {
  readonly #limits: Pick<Config, "concurrency" | "perHost" | "hostGap">;
  readonly #hosts = new Map<string, Host>();
  readonly #ready: Host[] = [];
  #working = 0;
  #runnable = 0;
  #sweepAt = 0;

  constructor(limits: Pick<Config, "concurrency" | "perHost" | "hostGap">) {
    this.#limits = limits;
  }

  /** How many feeds are queued at hosts that wait only for a worker. */
  get runnable(): number {
    return this.#runnable;
  }

  /** Gives up what the waiter holds, and waits for its turn at a host. False if no longer wanted. */
  enter(waiter: Waiter, name: string): Promise<boolean> {
    this.leave(waiter);
    if (!waiter.isWanted()) return Promise.resolve(false);
    return new Promise((resolve) => {
      const host = this.#hostNamed(name);
      waiter.answer = resolve;
      host.queue.push(waiter);
      if (host.ready) this.#runnable++;
      this.#consider(host);
      this.#admit();
    });
  }

  /** The gap counts from now: another feed may have been parsed since this one was let in. */
  sending({ host }: Waiter): void {
    if (host) host.lastStart = Date.now();
  }

  /** Frees the host, and keeps the worker for the handler. */
  answered(waiter: Waiter): void {
    const { host } = waiter;
    if (!host) return;
    waiter.host = undefined;
    host.sending--;
    // The first request had to connect, so it reached the server later than it started.
    if (host.starts === 1) host.lastStart = Date.now();
    this.#consider(host);
    this.#admit();
  }

  leave(waiter: Waiter): void {
    if (!waiter.working) return;
    waiter.working = false;
    this.#working--;
    this.answered(waiter);
    this.#admit();
  }

  /** Permit away at once every queued feed that is no longer wanted. */
  review(): void {
    for (const host of this.#hosts.values()) {
      const { length } = host.queue;
      host.queue = host.queue.filter((waiter) => waiter.isWanted() || waiter.answer!(false));
      if (host.ready) this.#runnable -= length - host.queue.length;
      if (host.queue.length > 0) continue;
      host.stopTimer?.();
      host.stopTimer = undefined;
    }
  }

  #hostNamed(name: string): Host {
    let host = this.#hosts.get(name);
    if (host) return host;
    if (this.#hosts.size >= this.#sweepAt) this.#forgetIdleHosts();
    host = { queue: [], sending: 0, starts: 0, lastStart: -Infinity, ready: false };
    this.#hosts.set(name, host);
    return host;
  }

  #forgetIdleHosts(): void {
    for (const [name, host] of this.#hosts) {
      if (host.queue.length + host.sending === 0 && this.#gapLeft(host) <= 0) {
        this.#hosts.delete(name);
      }
    }
    this.#sweepAt = 2 * this.#hosts.size + 1000;
  }

  #gapLeft(host: Host): number {
    const now = Date.now();
    // The clock may have been set back.
    host.lastStart = Math.min(host.lastStart, now);
    return host.lastStart + this.#limits.hostGap - now;
  }

  /** Makes a host ready, or has it made ready when its gap has passed. */
  #consider(host: Host): void {
    if (host.ready || host.stopTimer || host.queue.length === 0) return;
    if (host.sending >= this.#limits.perHost) return;
    const gapLeft = this.#gapLeft(host);
    if (gapLeft > 0) {
      host.stopTimer = after(gapLeft, () => {
        host.stopTimer = undefined;
        this.#consider(host);
        this.#admit();
      });
      return;
    }
    host.ready = true;
    this.#runnable += host.queue.length;
    this.#ready.push(host);
  }

  #admit(): void {
    while (this.#working < this.#limits.concurrency && this.#ready.length > 0) {
      const host = this.#ready.shift()!;
      host.ready = false;
      this.#runnable -= host.queue.length;
      const waiter = this.#gapLeft(host) > 0 ? undefined : host.queue.shift();
      if (waiter?.isWanted()) {
        this.#working++;
        host.sending++;
        host.starts++;
        host.lastStart = Date.now();
        waiter.host = host;
        waiter.working = true;
      }
      if (waiter) waiter.answer!(waiter.working === true);
      this.#consider(host);
    }
  }
}
