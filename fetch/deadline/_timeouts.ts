import { after } from "../../internal/wait.ts";

interface Timeout {
  at: number;
  action(): void;
}

/**
 * Many time-outs on one timer, for those that are nearly always cancelled. Under Deno a timer for
 * each request costs a tenth of a whole 304.
 */
export class Timeouts {
  readonly #pending = new Set<Timeout>();
  #ringsAt = Infinity;
  #stopTimer: (() => void) | undefined;
  #latest = -Infinity;
  #setBack = 0;

  /** Calls `action` after `delay`. Gives the function that cancels it. */
  after(delay: number, action: () => void): () => void {
    const now = this.#now();
    const timeout = { at: now + delay, action };
    this.#pending.add(timeout);
    if (timeout.at < this.#ringsAt) this.#set(timeout.at, now);
    return () => {
      // A timer left behind would keep the process alive.
      if (this.#pending.delete(timeout) && this.#pending.size === 0) this.#set(Infinity, now);
    };
  }

  /** A time that never goes back. It follows `Date.now`, which fake timers move too. */
  #now(atLeast: number = this.#latest): number {
    this.#setBack = Math.max(this.#setBack, Math.max(atLeast, this.#latest) - Date.now());
    return this.#latest = Date.now() + this.#setBack;
  }

  #set(at: number, now: number): void {
    this.#stopTimer?.();
    this.#ringsAt = at;
    this.#stopTimer = at < Infinity ? after(at - now, () => this.#ring()) : undefined;
  }

  #ring(): void {
    // The timer has run its full time, even if the clock has been set back meanwhile.
    const now = this.#now(this.#ringsAt);
    const due = [...this.#pending].filter(({ at }) => at <= now);
    for (const timeout of due) this.#pending.delete(timeout);
    this.#set([...this.#pending].reduce((first, { at }) => Math.min(first, at), Infinity), now);
    for (const { action } of due) action();
  }
}
