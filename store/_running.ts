import { StoreError } from "./store_error.ts";

/** Tracks the calls under way on a database, so that closing can wait for them. */
export class Running {
  readonly #calls = new Set<Promise<unknown>>();
  readonly #label: string;
  #ended = false;

  constructor(label: string) {
    this.#label = label;
  }

  async start<T>(call: () => Promise<T>): Promise<T> {
    if (this.#ended) throw new StoreError("closed", `The store ${this.#label} has been closed`);
    const running = call();
    this.#calls.add(running);
    try {
      return await running;
    } finally {
      this.#calls.delete(running);
    }
  }

  /** Refuses further calls, and resolves when those under way have ended. */
  async end(): Promise<void> {
    this.#ended = true;
    await Promise.allSettled(this.#calls);
  }
}
