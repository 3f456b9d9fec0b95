import type { CompleteStore } from "../health/_complete_store.ts";

interface Request {
  host: string;
  resolve(wait: number): void;
  reject(error: unknown): void;
}

/** Makes `hostGap` hold across workers, by taking each turn at a host from the store, in batches. */
export class SharedTurns {
  readonly #store: CompleteStore;
  readonly #gap: number;
  #queue: Request[] = [];
  #isTaking = false;

  constructor(store: CompleteStore, gap: number) {
    this.#store = store;
    this.#gap = gap;
  }

  /** Gives 0 if a request may start now, or else how long another worker's turn still lasts. */
  take(host: string): Promise<number> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ host, resolve, reject });
      if (!this.#isTaking) this.#takeAll();
    });
  }

  async #takeAll(): Promise<void> {
    this.#isTaking = true;
    // The feeds that were let in together join the first batch.
    await undefined;
    while (this.#queue.length > 0) {
      // The limiter lets one feed of a host start at a time, so the hosts are distinct.
      const batch = this.#queue.splice(0);
      try {
        const turns = batch.map(({ host }) => ({ host, gap: this.#gap }));
        const waits = await this.#store.takeTurns(turns, Date.now());
        for (const [index, { resolve }] of batch.entries()) resolve(waits[index]);
      } catch (error) {
        for (const { reject } of batch) reject(error);
      }
    }
    this.#isTaking = false;
  }
}
