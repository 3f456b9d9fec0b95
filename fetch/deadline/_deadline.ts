import { onAbort } from "../../internal/wait.ts";
import type { Timeouts } from "./_timeouts.ts";

/** Ends an exchange when its time is used up or its caller aborts. */
export class Deadline {
  readonly #controller = new AbortController();
  readonly #timeouts: Timeouts;
  readonly #timeoutError: () => Error;
  readonly #timeout: number;
  #left: number;
  /**
   * How much time may still be given back. Only the exchange's own progress renews it, so a server
   * that hangs or trickles gains one more time-out at most, however busy the link is.
   */
  #refundable: number;
  #extension = 0;
  #startedAt = 0;
  #stopTimer: (() => void) | undefined;
  /** Frees what the exchange holds now, in case the `fetch` in use pays no heed to the signal. */
  onEnd: (() => void) | undefined;
  #reject: ((reason: unknown) => void) | undefined;

  constructor(timeouts: Timeouts, timeout: number, timeoutError: () => Error) {
    this.#timeouts = timeouts;
    this.#timeout = this.#left = this.#refundable = timeout;
    this.#timeoutError = timeoutError;
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Gives the result of `work`, unless the time runs out or `signal` aborts first. */
  async race<T>(work: () => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    signal?.throwIfAborted();
    const stopListening = onAbort(signal, () => this.#end(signal!.reason));
    this.#start();
    try {
      return await new Promise<T>((resolve, reject) => {
        this.#reject = reject;
        work().then(resolve, reject);
      });
    } finally {
      this.#stopTimer?.();
      stopListening();
    }
  }

  /** Waits for `queued` with the clock stopped: our own queues are not the server's fault. */
  async excluding(queued: Promise<void>): Promise<void> {
    this.#stopTimer?.();
    this.#stopTimer = undefined;
    this.#left -= Math.max(0, Date.now() - this.#startedAt);
    await queued;
    this.signal.throwIfAborted();
    this.#start();
  }

  /** Gives back time that has just been counted, if the clock is running. */
  extend(time: number): void {
    if (!this.#stopTimer) return;
    const refund = Math.min(time, this.#refundable);
    this.#refundable -= refund;
    this.#extension += refund;
  }

  /** Records data that is worth waiting `time` for. */
  progressed(time: number): void {
    this.#refundable = Math.min(this.#refundable + time, this.#timeout);
  }

  #start(): void {
    this.#startedAt = Date.now();
    this.#stopTimer = this.#timeouts.after(Math.max(0, this.#left), () => this.#expire());
  }

  #expire(): void {
    if (this.#extension < 1) return this.#end(this.#timeoutError());
    this.#left = this.#extension;
    this.#extension = 0;
    this.#start();
  }

  #end(reason: unknown): void {
    this.#reject!(reason);
    this.#controller.abort(reason);
    this.onEnd?.();
  }
}
