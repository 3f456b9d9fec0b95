import type { Deadline } from "../deadline/_deadline.ts";

/** Data that comes more slowly than this (32 kB/s) is not taken to be filling the link. */
const BUSY_BYTES_PER_MS = 32;

/**
 * Keeps our own downloads from timing each other out. While large bodies are arriving, a request
 * that shares the link with N of them is charged only 1/(N + 1) of the time that passes.
 */
export class SharedLink {
  /** The requests under way, and whether each is downloading a large body. */
  readonly #requests = new Map<Deadline, boolean>();
  #large = 0;
  #lastChunkAt = 0;

  set(deadline: Deadline, isLarge: boolean, now = Date.now()): void {
    // The link was idle until now, and idle time is not refunded.
    if (isLarge && this.#large === 0) this.#lastChunkAt = now;
    this.#large += Number(isLarge) - Number(this.#requests.get(deadline) ?? false);
    this.#requests.set(deadline, isLarge);
  }

  delete(deadline: Deadline): void {
    if (this.#requests.get(deadline)) this.#large--;
    this.#requests.delete(deadline);
  }

  /** Records a chunk of a large body, and refunds the time that it took. */
  received(bytes: number, now = Date.now()): void {
    const busy = Math.max(0, Math.min(now - this.#lastChunkAt, bytes / BUSY_BYTES_PER_MS));
    this.#lastChunkAt = now;
    for (const [deadline, isLarge] of this.#requests) {
      const others = this.#large - Number(isLarge);
      deadline.extend(busy * others / (others + 1));
    }
  }
}
