import process from "node:process";
import type { Poller } from "../../mod.ts";
import { MINUTE } from "../arguments/_values.ts";
import { showMoment } from "../terminal/_format.ts";
import { isTerminal, paint } from "../terminal/_paint.ts";
import { showStatus } from "../terminal/_streams.ts";
import { note } from "../terminal/_text.ts";

const TICK = 500;
/** Finding the next poll reads the whole store. A rest this many times as long keeps that cheap. */
export const REST_PER_SCAN = 20;

/**
 * Says when the next poll is, while `watch` is idle. A terminal gets a last line that stays
 * current. A log gets one line, the first time.
 */
export class IdleLine {
  readonly #stopper = new AbortController();
  readonly #timer: ReturnType<typeof setInterval>;
  readonly #poller: Poller;
  #lastPoll = 0;
  #nextPoll: Date | undefined;
  #mayBeRetry = false;
  #scannedAt = 0;
  #restUntil = 0;

  constructor(poller: Poller) {
    this.#poller = poller;
    this.#timer = setInterval(() => this.#tick(), TICK);
  }

  noticePoll(): void {
    this.#lastPoll = Date.now();
    this.#nextPoll = undefined;
    showStatus("");
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#stopper.abort();
    showStatus("");
  }

  #tick(): void {
    const now = Date.now();
    const next = this.#nextPoll && this.#nextPoll.getTime() > now ? this.#nextPoll : undefined;
    // Another process may add a feed at any time.
    const isStale = !next || now - this.#scannedAt > MINUTE;
    if (isStale && now - this.#lastPoll >= TICK && now >= this.#restUntil) this.#scan();
    const what = this.#mayBeRetry ? "poll or retry" : "poll";
    const line = next ? `Idle. The next ${what} is at ${showMoment(next)}.` : "";
    if (isTerminal(process.stderr)) {
      showStatus(
        line && paint("dim", line.slice(0, (process.stderr.columns || 80) - 1), process.stderr),
      );
    } else if (line) {
      note(line);
      this.stop();
    }
  }

  async #scan(): Promise<void> {
    const start = this.#scannedAt = Date.now();
    this.#restUntil = Infinity;
    // The poller itself reports a store that fails.
    const stats = await this.#poller.stats({ signal: this.#stopper.signal }).catch(() => undefined);
    if (this.#lastPoll < start) this.#nextPoll = stats?.overdue ? undefined : stats?.nextPoll;
    this.#mayBeRetry = Boolean(stats?.undelivered);
    this.#restUntil = Date.now() + Math.max(4 * TICK, REST_PER_SCAN * (Date.now() - start));
  }
}
