import { onAbort } from "../../internal/wait.ts";
import type { PollHandler, PollSummary } from "../events.ts";
import type { RunOptions } from "../options.ts";
import { Delivery } from "../poll/_delivery.ts";
import { pollFeed } from "../poll/_poll_feed.ts";
import { newStamp } from "../record/_state.ts";
import { Alarm } from "./_alarm.ts";
import { Claims } from "./_claims.ts";
import { Countdown } from "./_countdown.ts";
import { Leases } from "./_leases.ts";
import type { RoundContext } from "./_permit.ts";

/**
 * One call of `pollDue` (with a tolerance) or of `run` (with none). Its loop commits, renews and
 * claims, one thing at a time, while the feeds that it has claimed are polled beside it.
 */
export class Round {
  readonly #context: RoundContext;
  readonly #delivery: Delivery;
  readonly #claims: Claims;
  readonly #alarm = new Alarm();
  readonly #stopper = new AbortController();
  /** How soon queued feeds obey a pause that another worker has stored. */
  readonly #pauseCheck = new Countdown(250);
  #polling = 0;
  #failure: { error: unknown } | undefined;

  constructor(
    shared: Pick<RoundContext, "config" | "limiter" | "pauses">,
    handler: PollHandler,
    { onError = shared.config.onError }: RunOptions,
    tolerance?: number,
  ) {
    const { signal } = this.#stopper;
    const began = tolerance === undefined ? undefined : shared.config.client.now();
    const leases = new Leases(shared.config, () => this.#alarm.ring());
    this.#context = { ...shared, leases, signal, began };
    this.#delivery = new Delivery(handler, onError, signal);
    const until = began === undefined ? undefined : Math.floor(began + tolerance!);
    this.#claims = new Claims(this.#context, until);
  }

  /** Resolves when all is done or, after an abort, when all is committed or released. */
  async run(signal: AbortSignal | undefined): Promise<PollSummary> {
    const stopListening = onAbort(signal, () => this.#stop());
    if (signal?.aborted) this.#stop();
    try {
      while (!this.#failure && await this.#step());
    } catch (error) {
      this.#fail(error);
    }
    // No handler may outlive the call, even if its work can no longer be stored.
    while (this.#polling > 0) await this.#alarm.sleep(Infinity);
    stopListening();
    if (this.#failure) throw this.#failure.error;
    return this.#delivery.summary;
  }

  noticeAdded(): void {
    this.#claims.expect(-Infinity);
    this.#alarm.ring();
  }

  noticeRemoved(url: string): void {
    this.#context.leases.lose(url);
  }

  /** Does the most urgent thing, or sleeps until there is one. False when the round is over. */
  async #step(): Promise<boolean> {
    const { config, leases, signal } = this.#context;
    const now = config.client.now();
    const isIdle = this.#polling === 0;
    const commitIn = leases.commitIn(isIdle);
    const renewIn = leases.renewIn(now);
    const claimIn = this.#claims.waitFrom(now);
    const checkIn = isIdle || signal.aborted ? Infinity : this.#pauseCheck.left;
    // Renewal comes before any claim, which would otherwise take our feeds for a dead worker's.
    if (commitIn <= 0) await this.#commit();
    else if (renewIn <= 0) await leases.renewOld(now);
    else if (claimIn <= 0) await this.#startMore(now);
    else if (checkIn <= 0) await this.#checkPauses(now);
    else if (isIdle && claimIn === Infinity) return false;
    else await this.#alarm.sleep(Math.min(commitIn, renewIn, claimIn, checkIn));
    return true;
  }

  async #commit(): Promise<void> {
    const { leases, began } = this.#context;
    const stamp = began === undefined ? newStamp() : this.#claims.doneStamp;
    this.#claims.expect(await leases.commit(stamp));
  }

  async #startMore(now: number): Promise<void> {
    const taken = await this.#claims.take(now);
    if (taken.length > 0) await this.#checkPauses(now);
    for (const { lease, host } of taken) {
      this.#polling++;
      pollFeed(this.#context, this.#delivery, { lease, host, onDequeued: this.#dequeued })
        .then(this.#polled, this.#crashed);
    }
  }

  async #checkPauses(now: number): Promise<void> {
    this.#pauseCheck.restart();
    await this.#context.pauses.refresh(now);
    await this.#context.pauses.forgetStale(now);
  }

  readonly #dequeued = (host: string): void => {
    if (this.#claims.dequeued(host)) this.#alarm.ring();
  };

  readonly #polled = (): void => {
    if (--this.#polling === 0) this.#alarm.ring();
  };

  readonly #crashed = (error: unknown): void => {
    this.#fail(error);
    this.#polled();
  };

  #fail(error: unknown): void {
    this.#failure ??= { error };
    this.#stop();
  }

  #stop(): void {
    this.#stopper.abort();
    this.#context.limiter.review();
    this.#alarm.ring();
  }
}
