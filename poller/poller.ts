import { ByteBudget } from "../fetch/request_path.ts";
import {
  checkBoolean,
  checkCount,
  checkDuration,
  checkFunction,
  epochMs,
  refuse,
} from "../internal/arguments.ts";
import type { SignalOptions } from "../store/types.ts";
import { checkConfig } from "./_config.ts";
import type { PollerContext } from "./dispatch/_context.ts";
import { RateLimiter } from "./dispatch/_rate_limiter.ts";
import { Round, type RoundOptions } from "./dispatch/_round.ts";
import type { PollHandler, PollSummary } from "./events.ts";
import type { FeedForecast, FeedInfo, PollerStats } from "./feed_info.ts";
import type { FeedChange } from "./feed_settings.ts";
import { ClockWatch } from "./health/_clock.ts";
import { CredentialWatch } from "./health/_credentials.ts";
import { Hosts } from "./health/_hosts.ts";
import { Network } from "./health/_network.ts";
import { notesOf } from "./health/_notes.ts";
import type {
  FeedUrls,
  ForecastOptions,
  PollDueOptions,
  PollerOptions,
  RunOptions,
} from "./options.ts";
import type { Mode } from "./policy/_hold_back.ts";
import { isDormant } from "./record/_state.ts";
import { describe, type Listed, listFeeds } from "./reports/_describe.ts";
import { forecastFeeds } from "./reports/_forecast.ts";
import { gatherStats } from "./reports/_stats.ts";
import { addFeeds, removeFeed } from "./subscriptions/_add_and_remove.ts";
import { revived, updated, woken } from "./subscriptions/_changes.ts";
import { applyChange, checkChange } from "./subscriptions/_check_settings.ts";
import { type Edit, editFeeds } from "./subscriptions/_edit.ts";
import { moveFeed } from "./subscriptions/_move.ts";
import { checkUrls, feedUrl } from "./subscriptions/_urls.ts";

const FORECAST_AT_ONCE = 256;

/**
 * Polls any number of feeds, each when it is worth asking, and delivers every entry at least once.
 * Many pollers, on one machine or several, can share a store.
 *
 * @example
 * ```ts
 * import { openStore, Poller } from "@feedclock/feedclock";
 * import assert from "node:assert/strict";
 *
 * const fetch = () => new Response("<rss><channel><item><title>Hello</title></item></channel></rss>");
 * await using store = await openStore(":memory:");
 * const poller = new Poller({ store, fetch });
 * await poller.add("https://example.com/feed.xml");
 *
 * const titles: unknown[] = [];
 * await poller.pollDue((event) => {
 *   if (event.type === "updated") titles.push(...event.entries.map((entry) => entry.title));
 * });
 * assert.deepEqual(titles, ["Hello"]);
 * assert.equal((await poller.pollDue(() => {})).polled, 0); // not due yet
 * ```
 */
export class Poller {
  readonly #context: PollerContext;
  readonly #rounds = new Set<Round>();

  /** Makes a poller. It sends nothing and holds nothing until it is asked to poll. */
  constructor(options: PollerOptions) {
    const config = checkConfig(options);
    const wakeRounds = (): void => this.#rounds.forEach((round) => round.noticeHealth());
    const hosts = new Hosts(config, () => {
      limiter.review();
      wakeRounds();
    });
    const limiter: RateLimiter = new RateLimiter(config, hosts);
    this.#context = {
      config,
      limiter,
      hosts,
      bytes: new ByteBudget(),
      network: new Network(config, wakeRounds),
      clock: new ClockWatch(config),
      credentials: new CredentialWatch(config),
    };
  }

  /**
   * Subscribes to feeds, which are due at once, and gives the number of new ones. A feed that is
   * already known is left alone. It sends no request. If any URL or setting is invalid it adds none.
   */
  async add(urls: FeedUrls, options: SignalOptions = {}): Promise<number> {
    const { store, client } = this.#context.config;
    const feeds = checkUrls(urls);
    await this.#checkClock();
    const added = await addFeeds(store, feeds, client.now(), options.signal);
    await this.#tellRounds([]);
    return added;
  }

  /** Unsubscribes, by a feed's URL or one that it has moved from. Gives the number removed. */
  async remove(urls: FeedUrls, options: SignalOptions = {}): Promise<number> {
    const { store, client } = this.#context.config;
    let count = 0;
    for (const url of checkUrls(urls).keys()) {
      options.signal?.throwIfAborted();
      const removed = await removeFeed(store, url, client.now());
      if (!removed) continue;
      count++;
      for (const round of this.#rounds) round.noticeRemoved(removed.row.url);
      await this.#reviewWebSub(removed.state.webSub?.id);
    }
    await this.#tellRounds([]);
    return count;
  }

  /**
   * Merges a change into each feed's settings and folder, and plans its next poll again. `null`
   * clears a field. Gives the number of feeds found. If the change is invalid it changes none.
   */
  async update(urls: FeedUrls, change: FeedChange, options: SignalOptions = {}): Promise<number> {
    const feeds = [...checkUrls(urls).keys()];
    const checked = checkChange(change);
    const { config } = this.#context;
    if ("minAge" in checked.settings || "maxAge" in checked.settings) {
      // One bound may contradict the other that a feed has, so all are tried before any is written.
      await this.#edit(feeds, (state, { url }) => void applyChange(state, checked, url), options);
    }
    const mayEndWebSub = "paused" in checked.settings || "headers" in checked.settings;
    const subscriptions = new Set<string | undefined>();
    const edit: Edit = (state, { url }, given) => {
      if (mayEndWebSub) subscriptions.add(state.webSub?.id);
      return updated({ url, given }, state, checked, config.client.now(), config);
    };
    const count = await this.#edit(feeds, edit, options);
    for (const id of subscriptions) await this.#reviewWebSub(id);
    return count;
  }

  /**
   * Gives a feed a new URL, with its memory and settings, and makes it due. Its own headers are not
   * sent to another origin until they are set again. Gives false if there is no feed at `from`.
   */
  async move(from: string | URL, to: string | URL, options: SignalOptions = {}): Promise<boolean> {
    const { config } = this.#context;
    const [source, target] = [feedUrl(from), feedUrl(to)];
    options.signal?.throwIfAborted();
    const isMoved = await moveFeed(config.store, source, target, config.client.now(), config);
    await this.#tellRounds([source, target]);
    return isMoved;
  }

  /**
   * Makes feeds due now, whatever their schedule, unless `Retry-After` or their host's rest forbids
   * it. Feeds that are paused or gone are left alone. Gives the number of the others.
   */
  async refresh(urls: FeedUrls, options: SignalOptions = {}): Promise<number> {
    const { config } = this.#context;
    const edit: Edit = (state, { url }) =>
      isDormant(state) ? undefined : woken(url, state, "refresh", config.client.now(), config);
    return await this.#edit(checkUrls(urls).keys(), edit, options);
  }

  /** Makes gone and failing feeds due again, as soon as any `Retry-After` allows. Gives their number. */
  async revive(urls: FeedUrls, options: SignalOptions = {}): Promise<number> {
    const now = this.#context.config.client.now();
    // A feed that a worker holds is being polled, which is all that reviving would bring about.
    const edit: Edit = (state, { leased, due }) =>
      leased && due > now ? undefined : revived(state, now);
    return await this.#edit(checkUrls(urls).keys(), edit, options);
  }

  /** One feed, by its URL or one that it has moved from; `undefined` if there is none. */
  async get(url: string | URL, options: SignalOptions = {}): Promise<FeedInfo | undefined> {
    for await (const feed of listFeeds(this.#context, feedUrl(url), options.signal)) {
      return describe(feed);
    }
    return undefined;
  }

  /** Every feed, without holding all of them in memory. */
  async *list(options: SignalOptions = {}): AsyncIterable<FeedInfo> {
    for await (const feed of listFeeds(this.#context, undefined, options.signal)) {
      yield describe(feed);
    }
  }

  /** Counts the feeds by their state, and tells what is late or failing. It reads every feed. */
  stats(options: SignalOptions = {}): Promise<PollerStats> {
    return gatherStats(this.#context, options.signal);
  }

  /** The polls to expect of each feed, if it answers and goes on publishing as it has. */
  async *forecast(options: ForecastOptions): AsyncIterable<FeedForecast> {
    const { config } = this.#context;
    const until = epochMs("until", options?.until);
    const { url, limit = 20_000, signal } = options;
    const span = { now: config.client.now(), until, limit: checkCount("limit", limit) };
    const batch: Listed[] = [];
    for await (
      const feed of listFeeds(this.#context, url === undefined ? url : feedUrl(url), signal)
    ) {
      if (batch.push(feed) < FORECAST_AT_ONCE) continue;
      yield* forecastFeeds(batch.splice(0), config, span);
    }
    yield* forecastFeeds(batch, config, span);
  }

  /**
   * Polls every feed that is due now, once.
   *
   * @throws {StoreError} If the store fails. After an abort, the signal's reason.
   */
  async pollDue(handler: PollHandler, options: PollDueOptions = {}): Promise<PollSummary> {
    const { signal, onError, waitForStore, budget = Infinity } = options;
    const tolerance = checkDuration("tolerance", options.tolerance ?? 0);
    const mode: Mode = { name: "pollDue", began: this.#context.config.client.now(), tolerance };
    const summary = await this.#runRound(mode, handler, {
      signal,
      onError,
      waitForStore,
      only: options.only === undefined ? undefined : checkUrls(options.only).keys(),
      budget: budget === Infinity ? undefined : checkDuration("budget", budget),
    });
    signal?.throwIfAborted();
    return summary;
  }

  /**
   * Polls each feed as it falls due, and resolves only after `signal` has aborted.
   *
   * @throws {StoreError} If the store fails, and `waitForStore` is off.
   */
  async run(handler: PollHandler, options: RunOptions = {}): Promise<void> {
    const { signal, onError, waitForStore } = options;
    await this.#runRound({ name: "run" }, handler, { signal, onError, waitForStore });
  }

  /**
   * Answers a WebSub hub's request to the `callbackUrl`: a verification, a denial or a push. Any
   * poller on the same store can take it. Every other request gets a 404.
   */
  async handleWebSub(request: Request): Promise<Response> {
    const { handleCallback } = await import("./websub/_callback.ts");
    return await handleCallback(this.#context.config, request, (urls) => this.#tellRounds(urls));
  }

  async #runRound(mode: Mode, handler: PollHandler, options: RoundOptions): Promise<PollSummary> {
    if (typeof handler !== "function") refuse("invalid-option", "handler", "a function", handler);
    checkFunction("onError", options.onError);
    checkBoolean("waitForStore", options.waitForStore ?? false);
    const round = new Round(this.#context, mode, handler, options);
    this.#rounds.add(round);
    return await round.run().finally(() => this.#rounds.delete(round));
  }

  async #edit(urls: Iterable<string>, edit: Edit, { signal }: SignalOptions): Promise<number> {
    const { store, client } = this.#context.config;
    await this.#checkClock();
    const changed = await editFeeds(store, urls, client.now(), edit, signal);
    await this.#tellRounds(changed);
    return changed.size;
  }

  /** Has the next round end a WebSub subscription, if its feed no longer wants it. */
  async #reviewWebSub(id: string | undefined): Promise<void> {
    if (id) await (await import("./websub/_rows.ts")).makeDue(this.#context.config.store, id);
  }

  async #checkClock(): Promise<void> {
    const { config, clock } = this.#context;
    await clock.checkBeforeEdit(config.store, notesOf(config.store));
  }

  async #tellRounds(changed: Iterable<string>): Promise<void> {
    await Promise.all([...this.#rounds].map((round) => round.noticeChanged(changed)));
  }
}
