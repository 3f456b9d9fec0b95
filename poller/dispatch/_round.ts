import { MINUTE } from "../../internal/units.ts";
import { after, onAbort } from "../../internal/wait.ts";
import type { FeedRow } from "../../store/feed_store.ts";
import type { PollHandler, PollSummary } from "../events.ts";
import { notesOf } from "../health/_notes.ts";
import type { RunOptions } from "../options.ts";
import type { Mode } from "../policy/_hold_back.ts";
import { Delivery, OUT_OF_BUDGET } from "../poll/_delivery.ts";
import { pollFeed } from "../poll/_poll_feed.ts";
import { newStamp } from "../record/_stamp.ts";
import { Alarm } from "./_alarm.ts";
import { type Claimed, Claims } from "./_claims.ts";
import type { PollerContext, RoundContext } from "./_context.ts";
import { Countdown } from "./_countdown.ts";
import { Leases } from "./_leases.ts";
import { patientStore } from "./_patient_store.ts";
import { SharedTurns } from "./_shared_turns.ts";

/** How soon queued feeds obey what another worker has learned of their host. */
const SYNC_EVERY = 250;

export interface RoundOptions extends RunOptions {
  only?: Iterable<string>;
  budget?: number;
}

/**
 * One call of `pollDue` or of `run`. Its loop renews and claims, one thing at a time. The feeds
 * that it has claimed are polled beside it, and so one commit at a time is made.
 */
export class Round {
  readonly #context: RoundContext;
  readonly #options: RoundOptions;
  readonly #claims: Claims;
  readonly #alarm = new Alarm();
  readonly #stopper = new AbortController();
  readonly #sync = new Countdown(SYNC_EVERY);
  readonly #clockRead = new Countdown(MINUTE);
  #tasks = 0;
  /** The commit under way. It never rejects. */
  #committing: Promise<void> | undefined;
  #failure: { error: unknown } | undefined;

  constructor(poller: PollerContext, mode: Mode, handler: PollHandler, options: RoundOptions) {
    const { config } = poller;
    const { signal } = this.#stopper;
    const store = options.waitForStore ? patientStore(config, signal) : config.store;
    this.#options = options;
    this.#context = {
      ...poller,
      mode,
      store,
      signal,
      notes: notesOf(store),
      leases: new Leases(config, store, () => this.#alarm.ring()),
      turns: new SharedTurns(store, config.hostGap),
      delivery: new Delivery(config, handler, options.onError ?? config.onError, signal),
    };
    this.#claims = new Claims(this.#context, options.only);
  }

  /** Resolves when all is done or, after a stop, when all is committed or released. */
  async run(): Promise<PollSummary> {
    const { signal, budget, waitForStore } = this.#options;
    const stopListening = onAbort(signal, this.#stop);
    const cancelBudget = budget === undefined
      ? undefined
      : after(budget, () => this.#stop(OUT_OF_BUDGET));
    if (signal?.aborted) this.#stop();
    try {
      if (this.#context.config.callbackUrl) await this.#loadWebSub();
      while (!this.#failure && await this.#step());
    } catch (error) {
      this.#fail(error);
    }
    // No handler may outlive the call, even if its work can no longer be stored.
    while (this.#tasks > 0) await this.#alarm.sleep(Infinity);
    await this.#committing;
    stopListening();
    cancelBudget?.();
    // Being stopped during an outage that we were told to wait out is no error.
    if (this.#failure && !(waitForStore && signal?.aborted)) throw this.#failure.error;
    return this.#context.delivery.summary;
  }

  /** Feeds have been added or edited in this process. */
  async noticeChanged(urls: Iterable<string> = []): Promise<void> {
    await this.#context.leases.reload(urls);
    this.#claims.expect(-Infinity);
    this.#alarm.ring();
  }

  noticeRemoved(url: string): void {
    this.#context.leases.lose(url);
  }

  /** There is something new to share about a host or the network. */
  noticeHealth(): void {
    this.#alarm.ring();
  }

  /** Does the most urgent thing, or sleeps until there is one. False when the round is over. */
  async #step(): Promise<boolean> {
    const { config, leases, hosts, network, clock, signal } = this.#context;
    const now = config.client.now();
    const isIdle = this.#tasks === 0;
    const commitIn = leases.commitIn(isIdle);
    const renewIn = leases.renewIn(now);
    const claimIn = this.#claims.waitFrom(now);
    const syncIn = isIdle || signal.aborted ? Infinity : this.#sync.left;
    const isOver = isIdle && claimIn === Infinity;
    if (isIdle) network.announce(now, true);
    // The clock comes first, so that nothing is stored under a time that the store has not heard
    // of. Renewal comes before any claim, which would otherwise take our feeds for a dead worker's.
    if (clock.hasMoved(now) || this.#clockRead.left === 0) await this.#checkClock();
    else if (hosts.hasChanges || network.hasChanges) await this.#share();
    // Waiting here also stops the claims, so that results cannot pile up behind a slow store.
    else if (this.#committing && (commitIn <= 0 || renewIn <= 0 || isOver)) await this.#committing;
    else if (commitIn <= 0) this.#startCommit(now);
    else if (renewIn <= 0) await leases.renewOld(now);
    else if (claimIn <= 0) await this.#startMore(now);
    else if (syncIn <= 0) await this.#learn(now);
    else if (isOver) return false;
    else await this.#alarm.sleep(Math.min(commitIn, renewIn, claimIn, syncIn));
    return true;
  }

  async #checkClock(): Promise<void> {
    await this.#committing;
    this.#clockRead.restart();
    const { clock, store, notes, leases, mode } = this.#context;
    const repaired = await clock.check(store, notes, mode.name === "run" ? undefined : mode.began);
    if (repaired.size === 0) return;
    await leases.reload(repaired);
    this.#claims.reopen();
  }

  async #share(): Promise<void> {
    const { hosts, network, store, notes } = this.#context;
    await Promise.all([hosts.save(store), network.save(notes)]);
  }

  /** Takes up what other workers have learned. */
  async #learn(now: number): Promise<void> {
    const { hosts, network, delivery, store, notes } = this.#context;
    await Promise.all([hosts.load(store, now), network.load(notes)]);
    this.#sync.restart();
    network.announce(now, false);
    delivery.noticeSlowHandlers(now);
  }

  #startCommit(now: number): void {
    this.#committing = this.#context.leases.commit(this.#releaseStamp(), now)
      .then((due) => this.#claims.expect(due), (error) => this.#fail(error))
      .finally(() => {
        this.#committing = undefined;
        this.#alarm.ring();
      });
  }

  #releaseStamp(): number {
    return this.#context.mode.name === "run" ? newStamp() : this.#claims.doneStamp;
  }

  async #startMore(now: number): Promise<void> {
    if (this.#sync.left === 0 && !this.#context.signal.aborted) await this.#learn(now);
    for (const claimed of await this.#claims.take(now)) {
      this.#tasks++;
      this.#start(claimed).then(this.#ended, this.#crashed);
    }
  }

  #start(claimed: Claimed): Promise<void> {
    const dequeued = (): void => {
      if (claimed.host !== undefined && this.#claims.dequeued(claimed.host)) this.#alarm.ring();
    };
    if ("lease" in claimed) return pollFeed(this.#context, claimed.lease, dequeued);
    return this.#maintain(claimed.subscription).finally(dequeued);
  }

  async #maintain(subscription: FeedRow): Promise<void> {
    const webSub = this.#context.webSub ?? await this.#loadWebSub();
    await webSub.maintain(subscription, this.#releaseStamp());
  }

  async #loadWebSub(): Promise<NonNullable<RoundContext["webSub"]>> {
    const { Subscriber } = await import("../websub/_subscriber.ts");
    return this.#context.webSub ??= new Subscriber(this.#context, () => {
      this.#claims.reopen();
      this.#alarm.ring();
    });
  }

  readonly #ended = (): void => {
    if (--this.#tasks === 0) this.#alarm.ring();
  };

  readonly #crashed = (error: unknown): void => {
    this.#fail(error);
    this.#ended();
  };

  #fail(error: unknown): void {
    this.#failure ??= { error };
    this.#stop();
  }

  readonly #stop = (reason?: unknown): void => {
    this.#stopper.abort(reason);
    this.#context.limiter.review();
    this.#alarm.ring();
  };
}
