import { SECOND } from "../../internal/units.ts";

/** How long a pooled connection may be idle. Apache and Node close theirs after 5 seconds. */
export const IDLE_TIMEOUT = 4 * SECOND;

const SMALLEST_POOL = 8;
const LARGEST_POOL = 256;

interface Usage {
  active: number;
  /** The most requests that were active at once, and so the most connections that can be open. */
  connections: number;
  lastUsed: number;
}

/**
 * Decides which requests may leave their connection open. The runtimes limit their pools only per
 * host, so thousands of hosts would use up the process's file descriptors. This keeps the pool to
 * twice the requests in flight. A busy host holds on to its connections by using them.
 */
export class KeepAliveLimit {
  readonly #origins = new Map<string, Usage>();
  #connections = 0;
  #inFlight = 0;
  #mostInFlight = 0;
  #sweptAt = 0;

  /** Counts a request as in flight, and tells whether it may use the pool. */
  begin(origin: string, wantsPool: boolean, now: number): boolean {
    if (now - this.#sweptAt > SECOND) this.#sweep(now);
    this.#mostInFlight = Math.max(this.#mostInFlight, ++this.#inFlight);
    if (!wantsPool) return false;
    const usage = this.#origins.get(origin) ?? { active: 0, connections: 0, lastUsed: now };
    if (usage.active === usage.connections) {
      const limit = Math.min(Math.max(2 * this.#mostInFlight, SMALLEST_POOL), LARGEST_POOL);
      if (this.#connections >= limit) return false;
      this.#connections++;
      usage.connections++;
      this.#origins.set(origin, usage);
    }
    usage.active++;
    return true;
  }

  end(origin: string, usedPool: boolean, now: number): void {
    this.#inFlight--;
    if (!usedPool) return;
    const usage = this.#origins.get(origin)!;
    usage.active--;
    usage.lastUsed = now;
  }

  #sweep(now: number): void {
    this.#sweptAt = now;
    for (const [origin, { active, connections, lastUsed }] of this.#origins) {
      // Deno looks for idle connections once per time-out, so closing one takes up to two.
      if (active > 0 || now - lastUsed < 2 * IDLE_TIMEOUT) continue;
      this.#origins.delete(origin);
      this.#connections -= connections;
    }
    if (this.#origins.size === 0) this.#mostInFlight = this.#inFlight;
  }
}
