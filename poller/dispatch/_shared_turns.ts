import type { CompleteStore } from "../../store/complete_store.ts";

// Taken now, so that a program's fake timers cannot hold back feeds that need not wait.
const { setTimeout, clearTimeout } = globalThis;

/** After a batch of this size, the next one waits to be filled, since each costs a commit. */
const BUSY_BATCH = 8;
const FULL_BATCH = 32;
/** That wait is at most this many milliseconds, and at most this share of `hostGap`. */
const LONGEST_WAIT = 20;
const WAIT_SHARE = 0.02;

interface Request {
  host: string;
  gap: number;
  resolve(wait: number): void;
  reject(error: unknown): void;
}

/** Makes `hostGap` hold across workers, by taking each turn at a host from the store, in batches. */
export class SharedTurns {
  readonly #store: CompleteStore;
  #queue: Request[] = [];
  #isTaking = false;
  #lastBatchSize = 0;
  #onFull: (() => void) | undefined;

  constructor(store: CompleteStore) {
    this.#store = store;
  }

  /** Gives 0 if a request may start now, or else how long another worker's turn still lasts. */
  take(host: string, gap: number): Promise<number> {
    return new Promise((resolve, reject) => {
      if (this.#queue.push({ host, gap, resolve, reject }) >= FULL_BATCH) this.#onFull?.();
      if (!this.#isTaking) this.#takeAll();
    });
  }

  async #takeAll(): Promise<void> {
    this.#isTaking = true;
    // The feeds that were let in together join the first batch.
    await undefined;
    while (this.#queue.length > 0) {
      if (this.#lastBatchSize >= BUSY_BATCH && this.#queue.length < FULL_BATCH) await this.#fill();
      // A store takes one request for each host at a time.
      const batch = [...new Map(this.#queue.map((request) => [request.host, request])).values()];
      const taken = new Set(batch);
      this.#queue = this.#queue.filter((request) => !taken.has(request));
      this.#lastBatchSize = batch.length;
      try {
        const turns = batch.map(({ host, gap }) => ({ host, gap }));
        const waits = await this.#store.takeTurns(turns, Date.now());
        for (const [index, { resolve }] of batch.entries()) resolve(waits[index]);
      } catch (error) {
        for (const { reject } of batch) reject(error);
      }
    }
    this.#isTaking = false;
  }

  async #fill(): Promise<void> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    await new Promise<void>((resolve) => {
      this.#onFull = resolve;
      timer = setTimeout(resolve, Math.min(LONGEST_WAIT, WAIT_SHARE * this.#queue[0].gap));
    });
    clearTimeout(timer);
  }
}
