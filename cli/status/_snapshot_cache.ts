import { MINUTE } from "../arguments/_values.ts";
import { REST_PER_SCAN } from "../polling/_idle_line.ts";
import { within } from "./_within.ts";

/** Requests wait for a scan until it has run this many milliseconds. A small store needs less. */
const PATIENCE = 400;

/** The result of a scan, and when that scan began. */
export type Snapshot<T> = T & { time: number };

/** Repeats a scan of the store in the background, so that no request has to wait for a long one. */
export class SnapshotCache<T> {
  readonly #scan: (signal: AbortSignal) => Promise<T>;
  readonly #stopper = new AbortController();
  readonly #timer = setInterval(() => this.#refresh(), MINUTE);
  #latest: Snapshot<T> | undefined;
  #running: Promise<void> | undefined;
  #startedAt = 0;
  #restUntil = 0;

  constructor(scan: (signal: AbortSignal) => Promise<T>) {
    this.#scan = scan;
    this.#refresh();
  }

  /** A new snapshot if one can be had quickly, and otherwise the latest. */
  async get(): Promise<Snapshot<T> | undefined> {
    this.#refresh();
    const patience = this.#startedAt + PATIENCE - performance.now();
    if (this.#running && patience > 0) await within(patience, this.#running);
    return this.#latest;
  }

  async stop(): Promise<void> {
    clearInterval(this.#timer);
    this.#stopper.abort();
    await this.#running;
  }

  #refresh(): void {
    if (this.#running || performance.now() < this.#restUntil) return;
    const time = Date.now();
    this.#startedAt = performance.now();
    this.#running = this.#scan(this.#stopper.signal).then((result) => {
      const took = performance.now() - this.#startedAt;
      this.#latest = { ...result, time };
      // A small store that was slow once, as it is at the start, must not go stale for long.
      this.#restUntil = performance.now() + REST_PER_SCAN * (took - PATIENCE);
    }, () => {
      // The health check reports a store that fails. The page shows the old snapshot, and its age.
    }).finally(() => this.#running = undefined);
  }
}
