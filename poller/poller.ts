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
import { type PollerParts, Round, type RoundOptions } from "./_round.ts";
import { RateLimiter } from "./dispatch/_rate_limiter.ts";
import { SharedTurns } from "./dispatch/_shared_turns.ts";
import type { PollHandler, PollSummary } from "./events.ts";
import type { FeedForecast, FeedInfo, FeedPreview, PollerStats } from "./feed_info.ts";
import type { FeedChange } from "./feed_settings.ts";
import { ClockWatch } from "./health/_clock.ts";
import { CredentialWatch } from "./health/_credentials.ts";
import { Hosts } from "./health/_hosts.ts";
import { Network } from "./health/_network.ts";
import type {
  FeedUrls,
  ForecastOptions,
  PollDueOptions,
  PollerOptions,
  RunOptions,
} from "./options.ts";
import { hurried, revived, updated, woken } from "./policy/_changes.ts";
import type { Mode } from "./policy/_hold_back.ts";
import { preview } from "./poll/_preview.ts";
import { isDormant } from "./record/_state.ts";
import { describe, listFeeds } from "./reports/_describe.ts";
import { forecastFeed } from "./reports/_forecast.ts";
import { gatherStats } from "./reports/_stats.ts";
import { addFeeds, removeFeed } from "./subscriptions/_add_and_remove.ts";
import { applyChange, checkChange } from "./subscriptions/_check_settings.ts";
import { type Edit, editFeeds } from "./subscriptions/_edit.ts";
import { moveFeed } from "./subscriptions/_move.ts";
import { checkUrls, feedUrl, findFeed } from "./subscriptions/_urls.ts";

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
  readonly #parts: PollerParts;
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
    this.#parts = {
      config,
      limiter,
      hosts,
      bytes: new ByteBudget(),
      network: new Network(config.notify, wakeRounds),
      clock: new ClockWatch(config),
      credentials: new CredentialWatch(config),
    };
  }

  /**
   * Subscribes to feeds, which are due at once, and gives the number of new ones. A feed that is
   * already known is left alone. It sends no request. If any URL or setting is invalid it adds none.
   */
  async add(urls: FeedUrls, options: SignalOptions = {}): Promise<number> {
    const { store, client } = this.#parts.config;
    const feeds = checkUrls(urls);
    await this.#checkClock();
    const added = await addFeeds(store, feeds, client.now(), options.signal);
    await this.#tellRounds([]);
    return added;
  }

  /** Unsubscribes, by a feed's URL or one that it has moved from. Gives the number removed. */
  async remove(urls: FeedUrls, options: SignalOptions = {}): Promise<number> {
    const { store, client } = this.#parts.config;
    let count = 0;
    for (const url of checkUrls(urls).keys()) {
      options.signal?.throwIfAborted();
      const removed = await removeFeed(store, url, client.now());
      if (!removed) continue;
      count++;
      await this.#tellRounds([removed.row.url]);
      await this.#reviewWebSub(removed.state.subscription.webSub?.id);
    }
    return count;
  }

  /**
   * Merges a change into each feed's settings and folder, and plans its next poll again. `null`
   * clears a field. Gives the number of feeds found. If the change is invalid it changes none.
   */
  async update(urls: FeedUrls, change: FeedChange, options: SignalOptions = {}): Promise<number> {
    const feeds = [...checkUrls(urls).keys()];
    const checked = checkChange(change);
    const { config } = this.#parts;
    if ("minAge" in checked.settings || "maxAge" in checked.settings) {
      // One bound may contradict the other that a feed has, so all are tried before any is written.
      await this.#edit(
        feeds,
        (state, { url }) => void applyChange(state.subscription, checked, url),
        options,
      );
    }
    const mayEndWebSub = "paused" in checked.settings || "headers" in checked.settings;
    const subscriptions = new Set<string | undefined>();
    const edit: Edit = (state, { url, leased: isHeld }, given) => {
      if (mayEndWebSub) subscriptions.add(state.subscription.webSub?.id);
      const subscription = applyChange(state.subscription, checked, given);
      return updated({ url, isHeld }, state, subscription, config.client.now(), config);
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
    const { config } = this.#parts;
    const move = { from: feedUrl(from), to: feedUrl(to), by: "user" } as const;
    options.signal?.throwIfAborted();
    await this.#checkClock();
    // By its present URL, which is the one that a round knows it by.
    const { feed } = await findFeed(config.store, move.from, config.client.now());
    const isMoved = await moveFeed(config.store, move, config);
    await this.#tellRounds([feed?.row.url ?? move.from, move.to]);
    return isMoved;
  }

  /**
   * Makes feeds and their undelivered entries due now, unless `Retry-After`, their host's rest or a
   * destination's `retryAfter` forbids it. Feeds that are paused or gone are left alone. Gives the
   * number of the others.
   */
  async refresh(urls: FeedUrls, options: SignalOptions = {}): Promise<number> {
    const { config } = this.#parts;
    const now = config.client.now();
    const edit: Edit = (state, { url }) =>
      isDormant(state)
        ? undefined
        : woken(url, hurried(state, "refresh", now), "refresh", now, config);
    return await this.#edit(checkUrls(urls).keys(), edit, options);
  }

  /** Makes gone and failing feeds due again, as soon as any `Retry-After` allows. Gives their number. */
  async revive(urls: FeedUrls, options: SignalOptions = {}): Promise<number> {
    const now = this.#parts.config.client.now();
    // A failing feed that a worker holds is being polled, which is all that this would bring about.
    const edit: Edit = (state, { leased, due }) =>
      leased && due > now && !state.address.isGone ? undefined : revived(state, now);
    return await this.#edit(checkUrls(urls).keys(), edit, options);
  }

  /**
   * Finds the feed that an address leads to, as a first poll would, and stores no feed. It keeps to
   * the limits of the hosts that it asks.
   *
   * @throws {FetchError | FeedError} The error that the poll would have had. Its code is "refused"
   * if the host may not be asked now.
   */
  async preview(url: string | URL, options: SignalOptions = {}): Promise<FeedPreview> {
    const { config, limiter, hosts, bytes, credentials } = this.#parts;
    const [{ store }, { signal }] = [config, options];
    const turns = new SharedTurns(store);
    return await preview(
      { config, store, limiter, hosts, turns, bytes, credentials, signal },
      feedUrl(url),
    );
  }

  /** One feed, by its URL or one that it has moved from; `undefined` if there is none. */
  async get(url: string | URL, options: SignalOptions = {}): Promise<FeedInfo | undefined> {
    for await (const feed of listFeeds(this.#parts, feedUrl(url), options.signal)) {
      return await describe(this.#parts, feed);
    }
    return undefined;
  }

  /** Every feed, without holding all of them in memory. */
  async *list(options: SignalOptions = {}): AsyncIterable<FeedInfo> {
    for await (const feed of listFeeds(this.#parts, undefined, options.signal)) {
      yield await describe(this.#parts, feed);
    }
  }

  /** Counts the feeds by their state, and tells what is late or failing. It reads every feed. */
  stats(options: SignalOptions = {}): Promise<PollerStats> {
    return gatherStats(this.#parts, options.signal);
  }

  /** The polls to expect of each feed, if it answers and goes on publishing as it has. */
  async *forecast(options: ForecastOptions): AsyncIterable<FeedForecast> {
    const { config } = this.#parts;
    const until = epochMs("until", options?.until);
    const { url, limit = 20_000, signal } = options;
    const span = { now: config.client.now(), until, limit: checkCount("limit", limit) };
    const only = url === undefined ? url : feedUrl(url);
    for await (const feed of listFeeds(this.#parts, only, signal)) {
      yield forecastFeed(feed, config, span);
    }
  }

  /**
   * Polls every feed that is due now, once.
   *
   * @throws {StoreError} If the store fails. After an abort, the signal's reason.
   */
  async pollDue(handler: PollHandler, options: PollDueOptions = {}): Promise<PollSummary> {
    const { signal, onError, waitForStore, budget = Infinity } = options;
    const tolerance = checkDuration("tolerance", options.tolerance ?? 0);
    const mode: Mode = { name: "pollDue", began: this.#parts.config.client.now(), tolerance };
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
    return await handleCallback(this.#parts.config, request, (urls) => this.#tellRounds(urls));
  }

  async #runRound(mode: Mode, handler: PollHandler, options: RoundOptions): Promise<PollSummary> {
    if (typeof handler !== "function") refuse("invalid-option", "handler", "a function", handler);
    checkFunction("onError", options.onError);
    checkBoolean("waitForStore", options.waitForStore ?? false);
    const round = new Round(this.#parts, mode, handler, options);
    this.#rounds.add(round);
    return await round.run().finally(() => this.#rounds.delete(round));
  }

  async #edit(urls: Iterable<string>, edit: Edit, { signal }: SignalOptions): Promise<number> {
    const { store, client } = this.#parts.config;
    await this.#checkClock();
    const changed = await editFeeds(store, urls, client.now(), edit, signal);
    await this.#tellRounds(changed);
    return changed.size;
  }

  /** Has the next round end a WebSub subscription, if its feed no longer wants it. */
  async #reviewWebSub(id: string | undefined): Promise<void> {
    if (id) await (await import("./websub/_rows.ts")).makeDue(this.#parts.config.store, id);
  }

  /** A program's own time is stored only by polling, so that it can add feeds for later. */
  async #checkClock(): Promise<void> {
    const { config: { store, client, hasOwnClock }, clock } = this.#parts;
    if (!hasOwnClock && clock.hasMoved(client.now())) await clock.check(store);
  }

  async #tellRounds(changed: Iterable<string>): Promise<void> {
    await Promise.all([...this.#rounds].map((round) => round.noticeChanged(new Set(changed))));
  }
}
