import { after } from "../../internal/wait.ts";
import type { Config } from "../_config.ts";
import type { Hosts } from "../health/_hosts.ts";

/**
 * What a waiter may take. One that is "suspect" failed last time, and may well hold its slot until
 * the time-out. A "visitor" takes no slot, since it may be called from a handler that has one.
 */
export type Kind = typeof KINDS[number];
const KINDS = ["sound", "suspect", "visitor"] as const;

/** The name to wait under for a slot alone. */
export const NO_HOST = "";

/** A poll that waits for, or holds, a slot. Only the limiter sets the optional fields. */
export interface Waiter {
  readonly kind: Kind;
  /** Asked before it is let in, so that a poll that will not be sent wastes no turn. */
  isWanted(): boolean;
  /** Its place in the order of arrival. It keeps that when a redirect makes it wait again. */
  ticket?: number;
  host?: Host;
  isIn?: boolean;
  resolve?(admitted: boolean): void;
}

interface Host {
  name: string;
  queues: Record<Kind, Waiter[]>;
  requests: number;
  /** The poll that has been let in and has not sent yet. The gap starts when it does. */
  starting?: Waiter;
  starts: number;
  lastStart: number;
  /** How long after `lastStart` the next request may be sent. */
  gap: number;
  /** How many of its queued polls are counted in `runnable`. */
  counted: number;
  stopTimer?(): void;
}

type Limits = Pick<Config, "concurrency" | "perHost" | "hostGap">;

/**
 * Holds `concurrency`, `perHost` and `hostGap`. A slot and a turn at the host are given together,
 * so that a poll that waits for its host takes no slot from the others. Polls are let in as they
 * came, except that suspects hold at most half of the slots.
 */
export class RateLimiter {
  readonly #limits: Limits;
  readonly #health: Pick<Hosts, "isLimited" | "shortWait">;
  readonly #hosts = new Map<string, Host>();
  /** By kind, the hosts at which a poll of that kind waits only for a slot. */
  readonly #ready = byKind(() => new Set<Host>());
  readonly #inside = byKind(() => 0);
  #tickets = 0;
  #runnable = 0;
  #sweepAt = 0;

  constructor(limits: Limits, health: Pick<Hosts, "isLimited" | "shortWait">) {
    this.#limits = limits;
    this.#health = health;
  }

  /** About how many polls could take any slot that came free. */
  get runnable(): number {
    return this.#runnable;
  }

  /** Gives up what the waiter holds, and waits for its turn at a host. False if it is no longer wanted. */
  enter(waiter: Waiter, name: string): Promise<boolean> {
    if (!waiter.isWanted()) {
      this.leave(waiter);
      return Promise.resolve(false);
    }
    return new Promise((resolve) => {
      const host = this.#hostNamed(name);
      const queue = host.queues[waiter.kind];
      const ticket = waiter.ticket ??= this.#tickets++;
      waiter.resolve = resolve;
      queue.splice(queue.findLastIndex((other) => other.ticket! < ticket) + 1, 0, waiter);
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
    host.gap = this.#limits.hostGap;
    if (host.starting !== waiter) return;
    host.starting = undefined;
    this.#update(host);
  }

  /** Another worker has the host's turn for this many milliseconds more. */
  postpone({ host }: Waiter, wait: number): void {
    Object.assign(host!, { lastStart: Date.now(), gap: wait });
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
    if (!waiter.isIn) return;
    waiter.isIn = false;
    this.#inside[waiter.kind]--;
    this.answered(waiter);
    this.#admit();
  }

  /** Turns away at once, in their order, the queued polls that are no longer wanted. */
  review(): void {
    for (const host of this.#hosts.values()) {
      if (isEmpty(host)) continue;
      const waiters = Object.values(host.queues).flat().sort((a, b) => a.ticket! - b.ticket!);
      const wanted = waiters.filter((waiter) => waiter.isWanted() || waiter.resolve!(false));
      host.queues = byKind((kind) => wanted.filter((waiter) => waiter.kind === kind));
      host.stopTimer?.();
      host.stopTimer = undefined;
      this.#list(host);
    }
    this.#admit();
  }

  #hostNamed(name: string): Host {
    let host = this.#hosts.get(name);
    if (host) return host;
    if (this.#hosts.size >= this.#sweepAt) this.#forgetIdleHosts();
    const queues = byKind((): Waiter[] => []);
    host = { name, queues, requests: 0, starts: 0, lastStart: -Infinity, gap: 0, counted: 0 };
    this.#hosts.set(name, host);
    return host;
  }

  #forgetIdleHosts(): void {
    for (const [name, host] of this.#hosts) {
      if (isEmpty(host) && host.requests === 0 && this.#gapLeft(host) <= 0) {
        this.#hosts.delete(name);
      }
    }
    this.#sweepAt = 2 * this.#hosts.size + 1000;
  }

  #gapLeft(host: Host): number {
    const now = Date.now();
    // The clock may have been set back.
    host.lastStart = Math.min(host.lastStart, now);
    return Math.max(host.lastStart + host.gap - now, this.#health.shortWait(host.name));
  }

  #update(host: Host): void {
    this.#list(host);
    this.#admit();
  }

  /** Puts a host on the lists of ready hosts that it belongs on, and takes it off the others. */
  #list(host: Host): void {
    const isReady = this.#isReady(host);
    for (const kind of KINDS) {
      this.#ready[kind][isReady && host.queues[kind].length > 0 ? "add" : "delete"](host);
    }
    const counted = isReady ? host.queues.sound.length : 0;
    this.#runnable += counted - host.counted;
    host.counted = counted;
  }

  /** If only the host's gap is in the way, sets a timer to look again. */
  #isReady(host: Host): boolean {
    if (host.stopTimer || host.starting || isEmpty(host)) return false;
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

  #hasRoomFor(kind: Kind): boolean {
    const [{ sound, suspect }, { concurrency }] = [this.#inside, this.#limits];
    if (kind === "visitor") return true;
    return sound + suspect < concurrency &&
      (kind === "sound" || suspect + 1 <= Math.max(1, concurrency / 2));
  }

  /** The poll that came first among those of a host that there is room for. */
  #firstAt(host: Host): Waiter | undefined {
    let first: Waiter | undefined;
    for (const kind of KINDS) {
      const waiter = this.#hasRoomFor(kind) ? host.queues[kind][0] : undefined;
      if (waiter && !(first && first.ticket! < waiter.ticket!)) first = waiter;
    }
    return first;
  }

  /** Of the hosts that have been ready longest for each kind, the one whose poll came first. */
  #nextHost(): Host | undefined {
    let next: Host | undefined;
    let least = Infinity;
    for (const kind of KINDS) {
      const [host] = this.#hasRoomFor(kind) ? this.#ready[kind] : [];
      const ticket = host?.queues[kind][0].ticket ?? Infinity;
      if (ticket < least) [next, least] = [host, ticket];
    }
    return next;
  }

  #admit(): void {
    for (let host; (host = this.#nextHost());) {
      const waiter = this.#isReady(host) ? this.#firstAt(host) : undefined;
      if (waiter) {
        host.queues[waiter.kind].shift();
        // The host goes to the back of the list, so that hosts take turns.
        this.#ready[waiter.kind].delete(host);
        if (waiter.isWanted()) this.#letIn(waiter, host);
        waiter.resolve!(waiter.isIn === true);
      }
      this.#list(host);
    }
  }

  #letIn(waiter: Waiter, host: Host): void {
    this.#inside[waiter.kind]++;
    waiter.isIn = true;
    if (host.name === NO_HOST) return;
    host.requests++;
    waiter.host = host;
    if (this.#limits.hostGap > 0) host.starting = waiter;
  }
}

function byKind<T>(make: (kind: Kind) => T): Record<Kind, T> {
  return { sound: make("sound"), suspect: make("suspect"), visitor: make("visitor") };
}

function isEmpty({ queues: { sound, suspect, visitor } }: Host): boolean {
  return sound.length + suspect.length + visitor.length === 0;
}
