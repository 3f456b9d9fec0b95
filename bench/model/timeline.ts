// Fake timers, and one line for all calls of the store, so that a seed always runs the same way.
import { setImmediate } from "node:timers/promises";
import FakeTimers from "npm:@sinonjs/fake-timers@15.5.0";
// The poller loads this at its first 429, and fake time would run on while it did.
import "npm:tldts@7.6.9";
import { randomFrom } from "../_random.ts";

export const START = Date.UTC(2030, 0, 7);
/** Workers that need more store calls and timers for one span of time are going round in circles. */
const MOST_TURNS = 20_000;

/** A broken invariant, by its number. */
export interface Fault {
  invariant: number;
  message: string;
}

export class Timeline implements Disposable {
  /** The first broken invariant, which ends the run. */
  fault: Fault | undefined;
  readonly #real = { setTimeout, clearTimeout };
  readonly #timers = FakeTimers.install({
    now: START,
    toFake: ["setTimeout", "clearTimeout", "Date", "performance"],
  });
  readonly #fake = {
    // As with real timers, a fraction of a millisecond is a wait too.
    setTimeout: (action: () => void, delay = 0): unknown =>
      this.#timers.setTimeout(action, Math.ceil(delay)),
    clearTimeout,
  };
  readonly #line: (() => Promise<void>)[] = [];
  readonly #random: () => number;
  readonly #hasOwnClock: boolean;
  readonly #onTrace: ((line: string) => void) | undefined;
  #jumped = 0;

  constructor(seed: number, hasOwnClock: boolean, onTrace?: (line: string) => void) {
    this.#random = randomFrom(seed + 1);
    this.#hasOwnClock = hasOwnClock;
    this.#onTrace = onTrace;
    Object.assign(globalThis, this.#fake);
  }

  /** What the pollers' clock shows. */
  get now(): number {
    return this.#timers.now + (this.#hasOwnClock ? this.#jumped : 0);
  }

  /** For how long timers have run, which no jump changes. */
  get elapsed(): number {
    return this.now - this.#jumped - START;
  }

  jump(by: number): void {
    this.#jumped += by;
    if (!this.#hasOwnClock) this.#timers.setSystemTime(this.#timers.now + by);
  }

  trace(text: string): void {
    this.#onTrace?.(`${new Date(this.now).toISOString()} ${text}`);
  }

  fail(invariant: number, message: string): void {
    if (this.fault) return;
    this.trace(`BROKEN ${invariant}: ${message}`);
    this.fault = { invariant, message };
  }

  /** Resolves after `delay` of fake time. */
  sleep(delay: number): Promise<void> {
    return new Promise((resolve) => this.#timers.setTimeout(() => resolve(), delay));
  }

  /** Makes a call alone, when the seed picks it. The database's driver gets the real timers. */
  inLine<T>(call: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#line.push(async () => {
        Object.assign(globalThis, this.#real);
        await call().finally(() => Object.assign(globalThis, this.#fake)).then(resolve, reject);
      });
    });
  }

  /** Lets up to `span` pass. A timer fires only when nobody has anything else to do. */
  async pass(span: number, isDone: () => boolean = () => false): Promise<void> {
    let isOver = span === 0;
    const timer = this.#timers.setTimeout(() => isOver = true, span);
    for (let turns = 0; !this.fault; turns++) {
      await setImmediate();
      if (turns > MOST_TURNS) this.fail(3, "the workers never come to rest");
      const [call] = this.#line.splice(Math.floor(this.#random() * this.#line.length), 1);
      if (call) await call();
      else if (isOver || isDone()) break;
      else this.#timers.next();
    }
    this.#timers.clearTimeout(timer);
  }

  [Symbol.dispose](): void {
    this.#timers.uninstall();
  }
}
