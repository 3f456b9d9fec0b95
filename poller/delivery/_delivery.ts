import { maskPasswords } from "../../internal/mask_passwords.ts";
import type { Config } from "../_config.ts";
import type { PollEvent, PollHandler, PollReport, PollSummary } from "../events.ts";
import type { PollerOptions } from "../options.ts";
import { errorRecord } from "../policy/_decide.ts";
import type { Handling } from "../policy/_settle.ts";
import { withinTimeout } from "./_handler_timeout.ts";
import { messageOf } from "./_lane.ts";
import type { Receipt } from "./_receipt.ts";

const MOST_ERRORS = 100;

/** The reason with which a round is stopped when its budget runs out. */
export const OUT_OF_BUDGET: DOMException = new DOMException("The budget has run out", "AbortError");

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
    interrupted: 0,
    entries: 0,
    errors: [],
  };
  readonly #config: Config;
  readonly #handler: PollHandler;
  readonly #onError: PollerOptions["onError"];
  readonly #signal: AbortSignal;
  /** The calls under way that have not been reported as slow, oldest first. */
  readonly #running = new Set<{ url: string; since: number }>();

  constructor(
    config: Config,
    handler: PollHandler,
    onError: PollerOptions["onError"],
    signal: AbortSignal,
  ) {
    this.#config = config;
    this.#handler = handler;
    this.#onError = onError;
    this.#signal = signal;
  }

  /** Calls the handler, reports its errors, and tells how it went. */
  async deliver(event: PollEvent, receipt?: Receipt): Promise<Handling> {
    const call = { url: event.url, since: this.#config.client.now() };
    const thrown: unknown[] = [];
    let ending: Handling["ending"] = "resolved";
    this.#running.add(call);
    try {
      const isExtended = (): boolean => receipt !== undefined && receipt.takers.size > 0;
      await withinTimeout(this.#handler(event), this.#config.handlerTimeout, isExtended);
    } catch (error) {
      ending = this.isStop(error) ? "stopped" : "threw";
      if (ending === "threw") thrown.push(error);
    }
    await receipt?.close(ending === "resolved");
    this.#running.delete(call);
    const errors = [...receipt?.errors ?? [], ...thrown];
    for (const error of errors) await this.#report(error, event, call.url);
    if (errors.length === 0) return { ending };
    const message = `The handler threw: ${messageOf(thrown.length > 0 ? thrown[0] : errors[0])}`;
    return { ending, error: errorRecord("handler", message) };
  }

  /** Counts a poll that has ended. */
  count(report: PollReport): void {
    const { summary } = this;
    summary.polled++;
    summary.entries += report.entries;
    if (report.result === "not-modified") summary.notModified++;
    summary[report.result === "not-modified" ? "unchanged" : report.result]++;
    this.#config.onPoll?.(report);
  }

  /** Gives one notice for the handlers that have been running for longer than a lease. */
  noticeSlowHandlers(now: number): void {
    const { lease, notify } = this.#config;
    const slow = [...this.#running].filter(({ since }) => now - since > lease);
    if (slow.length === 0) return;
    for (const call of slow) this.#running.delete(call);
    const others = slow.length > 1 ? ` and ${slow.length - 1} more feeds` : "";
    notify(
      "slow-handler",
      `The handler for ${maskPasswords(slow[0].url)}${others} has run for more than ${lease} ms. ` +
        "It holds a slot until it ends; handlerTimeout sets a limit.",
    );
  }

  /** A handler may hear of the program's own abort, but not of a budget's end. */
  readonly isStop = (error: unknown): boolean => {
    const { aborted, reason } = this.#signal;
    return aborted && (reason !== OUT_OF_BUDGET || error === reason);
  };

  async #report(error: unknown, event: PollEvent, url: string): Promise<void> {
    const { errors } = this.summary;
    if (errors.length < MOST_ERRORS) errors.push({ url, error });
    const log = (who: string, thrown: unknown): void =>
      // The URL is an argument, as a "%c" or "%d" in it would be taken for a format.
      console.error("feedclock: %s threw for %s:", who, maskPasswords(url), thrown);
    if (!this.#onError) return log("the handler", error);
    try {
      await this.#onError(error, event);
    } catch (thrown) {
      log("onError", thrown);
    }
  }
}
