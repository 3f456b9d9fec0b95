import type { ByteBudget } from "../fetch/request_path.ts";
import { MINUTE } from "../internal/units.ts";
import { hostOf } from "../internal/url.ts";
import { after, onAbort } from "../internal/wait.ts";
import type { FeedRow } from "../store/feed_store.ts";
import type { Config } from "./_config.ts";
import { Delivery, OUT_OF_BUDGET } from "./delivery/_delivery.ts";
import { Alarm } from "./dispatch/_alarm.ts";
import { Claims } from "./dispatch/_claims.ts";
import { Countdown } from "./dispatch/_countdown.ts";
import { Leases } from "./dispatch/_leases.ts";
import { patientStore } from "./dispatch/_patient_store.ts";
import type { RateLimiter } from "./dispatch/_rate_limiter.ts";
import { SharedTurns } from "./dispatch/_shared_turns.ts";
import type { PollHandler, PollSummary } from "./events.ts";
import type { ClockWatch } from "./health/_clock.ts";
import type { CredentialWatch } from "./health/_credentials.ts";
import type { Hosts } from "./health/_hosts.ts";
import { endOutageLine, moveUp, noteAbsence, slowLines } from "./health/_lines.ts";
import type { Network } from "./health/_network.ts";
import type { RunOptions } from "./options.ts";
import type { Mode } from "./policy/_hold_back.ts";
import { Poll, type PollParts } from "./poll/_poll.ts";
import { isWebSubRow, stateOf } from "./record/_record.ts";
import { dueOf, newState } from "./record/_state.ts";
import type { Subscriber } from "./websub/_subscriber.ts";

/** How soon queued feeds obey what another worker has learned of their host. */
const SYNC_EVERY = 250;

/** What all rounds of one poller share. */
export interface PollerParts {
  config: Config;
  limiter: RateLimiter;
  bytes: ByteBudget;
  hosts: Hosts;
  network: Network;
  clock: ClockWatch;
  credentials: CredentialWatch;
}

export interface RoundOptions extends RunOptions {
  only?: Iterable<string>;
  budget?: number;
}

/**
 * One call of `pollDue` or of `run`. Its loop renews and claims, one thing at a time. The feeds
 * that it has claimed are polled beside it, and so one commit at a time is made.
 */
export class Round {
  readonly #parts: PollerParts & PollParts;
  readonly #options: RoundOptions;
  readonly #began: number;
  readonly #claims: Claims;
  readonly #alarm = new Alarm();
  readonly #stopper = new AbortController();
  readonly #sync = new Countdown(SYNC_EVERY);
  readonly #clockRead = new Countdown(MINUTE);
  #webSub: Subscriber | undefined;
  #tasks = 0;
  /** What is known of hosts has changed since their lines were last looked at. */
  #hasHostNews = true;
  /** The commit under way. It never rejects. */
  #committing: Promise<void> | undefined;
  #failure: { error: unknown } | undefined;

  constructor(poller: PollerParts, mode: Mode, handler: PollHandler, options: RoundOptions) {
    const { config, limiter } = poller;
    const { signal } = this.#stopper;
    const store = options.waitForStore ? patientStore(config, signal) : config.store;
    const leases = new Leases(config, store, () => this.#alarm.ring());
    const delivery = new Delivery(config, handler, options.onError ?? config.onError, signal);
    this.#parts = {
      ...poller,
      mode,
      store,
      signal,
      leases,
      delivery,
      turns: new SharedTurns(store),
      // A destination's wait must not take every slot. But `pollDue` would end before a retry.
      seats: { free: mode.name === "run" ? Math.ceil(config.concurrency / 2) : Infinity },
    };
    this.#options = options;
    this.#began = mode.name === "pollDue" ? mode.began : config.client.now();
    const load = (): { held: number; runnable: number } => ({
      held: leases.size,
      runnable: limiter.runnable,
    });
    this.#claims = new Claims(config, store, mode, load, options.only);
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
      if (this.#parts.config.callbackUrl) await this.#loadWebSub();
      await this.#learn();
      const began = this.#began;
      noteAbsence(
        this.#parts.hosts.records,
        ({ until, plannedAt }) => until <= began ? began - plannedAt : undefined,
      );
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
    return this.#parts.delivery.summary;
  }

  /** Feeds have been added, edited or removed in this process. */
  async noticeChanged(urls: ReadonlySet<string>): Promise<void> {
    await this.#parts.leases.reloadAt(urls);
    if (this.#parts.mode.name === "run") this.#claims.reopen();
    this.#alarm.ring();
  }

  /** There is something new to share about a host or the network. */
  noticeHealth(): void {
    this.#hasHostNews = true;
    this.#alarm.ring();
  }

  /** Does the most urgent thing, or sleeps until there is one. False when the round is over. */
  async #step(): Promise<boolean> {
    const { config, leases, hosts, network, clock, signal } = this.#parts;
    const now = config.client.now();
    const isIdle = this.#tasks === 0;
    const commitIn = leases.commitIn(isIdle);
    const renewIn = leases.renewIn(now);
    const claimIn = signal.aborted ? Infinity : this.#claims.wait;
    const syncIn = isIdle || signal.aborted ? Infinity : this.#sync.left;
    const isOver = isIdle && claimIn === Infinity;
    if (isIdle) network.announce(now, true);
    // The clock comes first, so that nothing is stored under a time that the store has not heard
    // of. Renewal comes before any claim, which would otherwise take our feeds for a dead worker's.
    if (clock.hasMoved(now) || this.#clockRead.left === 0) await this.#checkClock();
    else if (this.#hasHostNews || hosts.records.hasChanges || network.hasChanges) {
      await this.#share();
    } // Waiting here also stops the claims, so that results cannot pile up behind a slow store.
    else if (this.#committing && (commitIn <= 0 || renewIn <= 0 || isOver)) await this.#committing;
    else if (commitIn <= 0) this.#startCommit();
    else if (renewIn <= 0) await leases.renewOld(now);
    else if (claimIn <= 0) await this.#startMore(now);
    else if (syncIn <= 0) await this.#learn();
    else if (isOver) return false;
    else await this.#alarm.sleep(Math.min(commitIn, renewIn, claimIn, syncIn));
    return true;
  }

  async #checkClock(): Promise<void> {
    await this.#committing;
    this.#clockRead.restart();
    // A line can stall with no news at all.
    this.#hasHostNews = true;
    const { clock, store, mode } = this.#parts;
    if (!await clock.check(store, mode.name === "run" ? undefined : mode.began)) return;
    await this.#learn();
    this.#claims.reopen();
  }

  /** Stores what this worker has learned, and moves up the feeds that need wait no longer. */
  async #share(): Promise<void> {
    const { config: { client }, hosts, network, store, mode } = this.#parts;
    this.#hasHostNews = false;
    // A `run` that has outlasted a host's wait is never away.
    const awake = mode.name === "run" ? client.now() - this.#began : 0;
    noteAbsence(hosts.records, (_, { wait }) => awake > wait ? 0 : undefined);
    await Promise.all([hosts.save(store), network.save(store)]);
    // Another worker may have kept a line moving.
    if (slowLines(hosts.records, client.now()).length > 0) await hosts.load(store);
    const slow = slowLines(hosts.records, client.now());
    if (slow.length === 0 && !network.isBack) return;
    // A feed that has its turn but is not stored yet would be left behind.
    await this.#committing;
    this.#startCommit();
    await this.#committing;
    const now = client.now();
    const due = mode.name === "run" ? now : Math.min(now, mode.began);
    for (const name of slow) await moveUp(store, hosts.records, name, now, due);
    if (network.isBack) {
      network.isBack = false;
      await endOutageLine(store, now);
    }
    this.#claims.reopen();
  }

  /** Takes up what other workers have learned. */
  async #learn(): Promise<void> {
    const { config: { client }, hosts, network, delivery, store } = this.#parts;
    await Promise.all([hosts.load(store), network.load(store, client.now())]);
    this.#sync.restart();
    network.announce(client.now(), false);
    delivery.noticeSlowHandlers(client.now());
  }

  #startCommit(): void {
    this.#committing = this.#parts.leases.commit(this.#claims.stampFor)
      .then((due) => this.#claimIfDue(due), (error) => this.#fail(error))
      .finally(() => {
        this.#committing = undefined;
        this.#alarm.ring();
      });
  }

  /** A feed that was refreshed during its poll does not wait for the next tick of `run`. */
  #claimIfDue(due: number): void {
    const { mode, config } = this.#parts;
    if (mode.name === "run" && due <= config.client.now()) this.#claims.reopen();
  }

  async #startMore(now: number): Promise<void> {
    const rows = await this.#claims.take(now);
    const leases = rows.map((row) => isWebSubRow(row) ? undefined : this.#hold(row, now));
    if (rows.length > 0 && this.#sync.left === 0) await this.#learn();
    for (const [index, row] of rows.entries()) {
      const dequeued = (): void => {
        if (this.#claims.dequeued(hostOf(row.url))) this.#alarm.ring();
      };
      const lease = leases[index];
      const task = lease
        ? new Poll(this.#parts, lease).run(dequeued)
        : this.#maintain(row).finally(dequeued);
      this.#tasks++;
      task.then(this.#ended, this.#crashed);
    }
  }

  #hold(row: FeedRow, now: number): ReturnType<Leases["hold"]> {
    const state = stateOf(row, now) ?? newState(now);
    this.#claims.noteDue(row.url, dueOf(state));
    return this.#parts.leases.hold({ row, state });
  }

  async #maintain(subscription: FeedRow): Promise<void> {
    const webSub = this.#webSub ?? await this.#loadWebSub();
    await webSub.maintain(subscription, this.#claims.stampFor);
  }

  async #loadWebSub(): Promise<Subscriber> {
    const { Subscriber } = await import("./websub/_subscriber.ts");
    const webSub = this.#webSub ??= new Subscriber(this.#parts, () => {
      this.#claims.reopen();
      this.#alarm.ring();
    });
    this.#parts.afterPoll = (lease, result) => webSub.afterPoll(lease, result);
    return webSub;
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
    this.#parts.limiter.review();
    this.#alarm.ring();
  };
}
