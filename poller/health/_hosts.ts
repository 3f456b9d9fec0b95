import { LONGEST_ABSENCE } from "../../fetch/request_path.ts";
import { MINUTE } from "../../internal/units.ts";
import type { FeedStore, HostPause } from "../../store/feed_store.ts";

const FIRST_PAUSE = 15 * MINUTE;

/** The hosts that have answered 429, as the store last had them and as we have seen since. */
export class Pauses {
  readonly #store: FeedStore;
  readonly #onPause: () => void;
  readonly #pauses = new Map<string, HostPause>();

  constructor(store: FeedStore, onPause: () => void) {
    this.#store = store;
    this.#onPause = onPause;
  }

  /** When the host's pause ends or ended; 0 if it has none. */
  until(host: string): number {
    return this.#pauses.get(host)?.until ?? 0;
  }

  /** Takes up what other workers have stored. */
  async refresh(now: number): Promise<void> {
    const stored = await this.#store.listPauses();
    const hosts = new Set(stored.map(({ host }) => host));
    for (const [host, { until }] of this.#pauses) {
      // One that has not ended may be ours, on its way to the store.
      if (!hosts.has(host) && until <= now) this.#pauses.delete(host);
    }
    const newer = stored.filter(({ host, until }) => until > this.until(host));
    for (const pause of newer) this.#pauses.set(pause.host, pause);
    if (newer.some(({ until }) => until > now)) this.#onPause();
  }

  /** Deletes the pauses of hosts that nobody has asked since, such as those of removed feeds. */
  async forgetStale(now: number): Promise<void> {
    for (const [host, { until }] of this.#pauses) {
      if (until + 2 * LONGEST_ABSENCE < now) await this.resume(host, now);
    }
  }

  /** Pauses a host for the time it asked for, or else a growing one. Gives the end. */
  async pause(host: string, asked: number | undefined, now: number): Promise<number> {
    const old = this.#pauses.get(host);
    // Requests that were under way together are refused together: that is one strike.
    const isRunning = old !== undefined && old.until > now;
    const strikes = (old?.strikes ?? 0) + (isRunning ? 0 : 1);
    const growing = isRunning ? 0 : Math.min(FIRST_PAUSE * 2 ** (strikes - 1), LONGEST_ABSENCE);
    const pause = { host, until: Math.max(now + (asked || growing), old?.until ?? 0), strikes };
    this.#pauses.set(host, pause);
    this.#onPause();
    await this.#store.pauseHost(pause);
    return pause.until;
  }

  /** Forgives a host's strikes, if its pause is over. */
  async resume(host: string, now: number): Promise<void> {
    if (!this.#pauses.has(host) || this.until(host) > now) return;
    this.#pauses.delete(host);
    await this.#store.resumeHost(host, now);
  }
}
