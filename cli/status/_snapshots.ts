import type { Poller } from "../../mod.ts";
import { MINUTE } from "../arguments/_values.ts";
import { REST_PER_SCAN } from "../polling/_idle_line.ts";
import { type Snapshot, takeSnapshot } from "./_snapshot.ts";
import { within } from "./_within.ts";

/** How long a request waits for a new snapshot, in milliseconds. A small store needs no longer. */
const PATIENCE = 400;

/** Keeps a recent snapshot, so that no request has to wait for a scan of a large store. */
export class Snapshots {
  latest: Snapshot | undefined;
  readonly #poller: Poller;
  readonly #stopper = new AbortController();
  readonly #timer = setInterval(() => this.#refresh(), MINUTE);
  #scan: Promise<void> | undefined;
  #restUntil = 0;

  constructor(poller: Poller) {
    this.#poller = poller;
  }

  /** A new snapshot if one can be had quickly, and otherwise the latest. */
  async get(): Promise<Snapshot | undefined> {
    this.#refresh();
    if (this.#scan) await within(PATIENCE, this.#scan);
    return this.latest;
  }

  async stop(): Promise<void> {
    clearInterval(this.#timer);
    this.#stopper.abort();
    await this.#scan;
  }

  #refresh(): void {
    if (this.#scan || Date.now() < this.#restUntil) return;
    const start = Date.now();
    this.#scan = takeSnapshot(this.#poller, this.#stopper.signal).then((snapshot) => {
      this.latest = snapshot;
      const took = Date.now() - start;
      this.#restUntil = took < PATIENCE / 2 ? 0 : Date.now() + REST_PER_SCAN * took;
    }, () => {
      // The health check reports a store that fails. The page shows the old snapshot, and its age.
    }).finally(() => this.#scan = undefined);
  }
}
