import { maskPasswords } from "../../internal/mask_passwords.ts";
import type { PollEvent, PollHandler, PollSummary } from "../events.ts";
import type { PollerOptions } from "../options.ts";

const MOST_ERRORS = 100;

/** Calls the handler, reports what it throws, and keeps count. */
export class Delivery {
  readonly summary: PollSummary = {
    polled: 0,
    updated: 0,
    unchanged: 0,
    notModified: 0,
    gone: 0,
    failed: 0,
    moved: 0,
    deferred: 0,
    entries: 0,
    errors: [],
  };
  readonly #handler: PollHandler;
  readonly #onError: PollerOptions["onError"];
  readonly #signal: AbortSignal;

  constructor(handler: PollHandler, onError: PollerOptions["onError"], signal: AbortSignal) {
    this.#handler = handler;
    this.#onError = onError;
    this.#signal = signal;
  }

  /** Gives what the handler threw, if it did. */
  async deliver(
    event: PollEvent,
    was304: boolean = false,
  ): Promise<{ error: unknown } | undefined> {
    const { summary } = this;
    const { type } = event;
    const entries = type === "updated" ? event.entries.length : 0;
    try {
      await this.#handler(event);
    } catch (error) {
      // A handler that was stopped along with the round is no fault of the feed's.
      this.#signal.throwIfAborted();
      summary.polled++;
      summary.failed++;
      if (summary.errors.length < MOST_ERRORS) summary.errors.push({ url: event.url, error });
      await this.#report(error, event);
      return { error };
    }
    summary[type]++;
    summary.entries += entries;
    if (type !== "moved") summary.polled++;
    if (was304) summary.notModified++;
    return undefined;
  }

  async #report(error: unknown, event: PollEvent): Promise<void> {
    const log = (who: string, thrown: unknown): void =>
      // The URL is an argument, as a "%c" or "%d" in it would be taken for a format.
      console.error("feedclock: %s threw for %s:", who, maskPasswords(event.url), thrown);
    if (!this.#onError) return log("the handler", error);
    try {
      await this.#onError(error, event);
    } catch (thrown) {
      log("onError", thrown);
    }
  }
}
