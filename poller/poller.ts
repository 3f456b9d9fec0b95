import {
  checkCount,
  checkDuration,
  checkFunction,
  epochMs,
  refuse,
} from "../internal/arguments.ts";
import type { SignalOptions } from "../store/types.ts";
import { checkConfig, type Config } from "./_config.ts";
import { RateLimiter } from "./dispatch/_rate_limiter.ts";
import { Round } from "./dispatch/_round.ts";
import type { PollHandler, PollSummary } from "./events.ts";
import type { FeedForecast, FeedInfo } from "./feed_info.ts";
import { Pauses } from "./health/_hosts.ts";
import type {
  FeedUrls,
  ForecastOptions,
  PollDueOptions,
  PollerOptions,
  RunOptions,
} from "./options.ts";
import { recordOf, type State } from "./record/_state.ts";
import { describe, underPause } from "./reports/_describe.ts";
import { forecastFeeds } from "./reports/_forecast.ts";
import {
  addFeeds,
  checkUrls,
  feedUrl,
  follow,
  removeFeed,
  reviveFeed,
} from "./subscriptions/_add_and_remove.ts";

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
  readonly #config: Config;
  readonly #limiter: RateLimiter;
  readonly #pauses: Pauses;
  readonly #rounds = new Set<Round>();

  /** Makes a poller. It sends nothing and holds nothing until it is asked to poll. */
  constructor(options: PollerOptions) {
    this.#config = checkConfig(options);
    this.#limiter = new RateLimiter(this.#config);
    this.#pauses = new Pauses(this.#config.store, () => this.#limiter.review());
  }

  /**
   * Subscribes to feeds, which are due at once, and gives the number of new ones. It sends no
   * request. If any URL is invalid it adds none.
   */
  async add(urls: FeedUrls, options: SignalOptions = {}): Promise<number> {
    const { store, client } = this.#config;
    const added = await addFeeds(store, checkUrls(urls), client.now(), options.signal);
    for (const round of this.#rounds) round.noticeAdded();
    return added;
  }

  /** Unsubscribes, by a feed's URL or one that it has moved from. Gives the number removed. */
  async remove(urls: FeedUrls, options: SignalOptions = {}): Promise<number> {
    const { store, client } = this.#config;
    let count = 0;
    for (const url of checkUrls(urls).keys()) {
      options.signal?.throwIfAborted();
      const removed = await removeFeed(store, url, client.now());
      if (removed === undefined) continue;
      for (const round of this.#rounds) round.noticeRemoved(removed);
      count++;
    }
    return count;
  }

  /** Makes gone and failing feeds due again, as soon as any `Retry-After` allows. Gives their number. */
  async revive(urls: FeedUrls, options: SignalOptions = {}): Promise<number> {
    const { store, client } = this.#config;
    let count = 0;
    for (const url of checkUrls(urls).keys()) {
      options.signal?.throwIfAborted();
      if (await reviveFeed(store, url, client.now())) count++;
    }
    for (const round of this.#rounds) round.noticeAdded();
    return count;
  }

  /** One feed, by its URL or one that it has moved from; `undefined` if there is none. */
  async get(url: string | URL, options: SignalOptions = {}): Promise<FeedInfo | undefined> {
    for await (const feed of this.#feeds(feedUrl(url), options.signal)) {
      return describe(feed.url, feed.state);
    }
    return undefined;
  }

  /** Every feed, without holding all of them in memory. */
  async *list(options: SignalOptions = {}): AsyncIterable<FeedInfo> {
    for await (const { url, state } of this.#feeds(undefined, options.signal)) {
      yield describe(url, state);
    }
  }

  /** The polls to expect of each feed, if it answers and goes on publishing as it has. */
  async *forecast(options: ForecastOptions): AsyncIterable<FeedForecast> {
    const until = epochMs("until", options?.until);
    const { url, limit = 20_000, signal } = options;
    const span = { now: this.#config.client.now(), until, limit: checkCount("limit", limit) };
    const batch: { url: string; state: State }[] = [];
    for await (const feed of this.#feeds(url === undefined ? url : feedUrl(url), signal)) {
      if (batch.push(feed) < FORECAST_AT_ONCE) continue;
      yield* forecastFeeds(batch.splice(0), this.#config, span);
    }
    yield* forecastFeeds(batch, this.#config, span);
  }

  /**
   * Polls every feed that is due now, once.
   *
   * @throws {StoreError} If the store fails. After an abort, the signal's reason.
   */
  async pollDue(handler: PollHandler, options: PollDueOptions = {}): Promise<PollSummary> {
    const tolerance = checkDuration("tolerance", options.tolerance ?? 0);
    const summary = await this.#runRound(handler, options, tolerance);
    options.signal?.throwIfAborted();
    return summary;
  }

  /**
   * Polls each feed as it falls due, and resolves only after `signal` has aborted.
   *
   * @throws {StoreError} If the store fails.
   */
  async run(handler: PollHandler, options: RunOptions = {}): Promise<void> {
    await this.#runRound(handler, options);
  }

  async #runRound(
    handler: PollHandler,
    options: RunOptions,
    tolerance?: number,
  ): Promise<PollSummary> {
    if (typeof handler !== "function") refuse("invalid-option", "handler", "a function", handler);
    checkFunction("onError", options.onError);
    const shared = { config: this.#config, limiter: this.#limiter, pauses: this.#pauses };
    const round = new Round(shared, handler, options, tolerance);
    this.#rounds.add(round);
    return await round.run(options.signal).finally(() => this.#rounds.delete(round));
  }

  /** The feed at `only`, or else all. */
  async *#feeds(
    only?: string,
    signal?: AbortSignal,
  ): AsyncGenerator<{ url: string; state: State }> {
    const { store, client } = this.#config;
    const now = client.now();
    signal?.throwIfAborted();
    await this.#pauses.refresh(now);
    for await (const row of only ? (await follow(store, only, now)).rows : store.listFeeds()) {
      signal?.throwIfAborted();
      const record = recordOf(row, now);
      if ("movedTo" in record) continue;
      yield { url: row.url, state: underPause(row.url, record, this.#pauses, this.#config, now) };
    }
  }
}
