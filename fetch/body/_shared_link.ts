import type { Deadline } from "../deadline/_deadline.ts";

/** Data that comes more slowly than this (32 kB/s) is not taken to be filling the link. */
const BUSY_BYTES_PER_MS = 32;

/**
 * Keeps our own downloads from timing each other out. While bodies are arriving, a request
 * that shares the link with N of them is charged only 1/(N + 1) of the time that passes.
 */
export class SharedLink {
  /** The requests under way, and whether each is downloading its body. */
  readonly #requests = new Map<Deadline, boolean>();
  #downloads = 0;
  #lastChunkAt = 0;

  set(deadline: Deadline, isDownloading: boolean, now = Date.now()): void {
    // The link was idle until now, and idle time is not refunded.
    if (isDownloading && this.#downloads === 0) this.#lastChunkAt = now;
    this.#downloads += Number(isDownloading) - Number(this.#requests.get(deadline) ?? false);
    this.#requests.set(deadline, isDownloading);
  }

  delete(deadline: Deadline): void {
    if (this.#requests.get(deadline)) this.#downloads--;
    this.#requests.delete(deadline);
  }

  /** The longest that a download waits for `bytes` if it gets its share of a busy link. */
  turnFor(bytes: number): number {
    return bytes * this.#downloads / BUSY_BYTES_PER_MS;
  }

  /** Records a chunk of a body, and refunds the time that it took. */
  received(bytes: number, now = Date.now()): void {
    const busy = Math.max(0, Math.min(now - this.#lastChunkAt, bytes / BUSY_BYTES_PER_MS));
    this.#lastChunkAt = now;
    if (busy === 0) return;
    for (const [deadline, isDownloading] of this.#requests) {
      const others = this.#downloads - Number(isDownloading);
      deadline.extend(busy * others / (others + 1));
    }
  }
}
