// One real poller, with a `fetch` and a handler that keep the books.
import {
  eachEntry,
  type Entry,
  Poller,
  type PollerOptions,
  type PollEvent,
  type PollHandler,
  StoreError,
} from "../../mod.ts";
import type { Try } from "./entries.ts";
import { current, type Hold, type Pending, type Process, settingOf } from "./feeds.ts";
import { type Action, type Call, DESTINATIONS } from "./plan.ts";
import { LATENCY } from "./publishers.ts";
import { never, watchedStore } from "./watched_store.ts";
import type { World } from "./world.ts";

export class Worker implements Process {
  isDead = false;
  storeFailures = 0;
  storeCallsToLive = Infinity;
  /** The `pollDue` or `run` under way. */
  round: { stop(): void; isRun: boolean } | undefined;
  readonly #world: World;
  readonly #poller: Poller;
  readonly #handler: PollHandler;
  /** The hops of one request share their signal. */
  readonly #holdOfRequest = new WeakMap<AbortSignal, Hold>();
  /** Fixed when the event begins, since the worker may lose its feed and claim it again. */
  readonly #holdsOfEvent = new WeakMap<PollEvent, Hold[]>();
  /** The worker that makes the calls of "another process". */
  readonly #other: () => Worker;

  constructor(readonly name: string, world: World, other: () => Worker) {
    const { plan, timeline, sabotage } = world;
    this.#world = world;
    this.#other = other;
    const options: PollerOptions = {
      ...plan.options,
      store: watchedStore(world, this, () => --this.storeCallsToLive === 0 && this.kill()),
      fetch: (url, init) => this.#fetch(new URL(`${url}`), init!),
      now: plan.hasOwnClock ? () => timeline.now : undefined,
      onError(): void {},
      onNotice: ({ code }) => this.#trace(`notice ${code}`),
    };
    this.#poller = new Poller(sabotage.options?.(options) ?? options);
    const handler = this.#makeHandler();
    this.#handler = sabotage.handler?.(handler) ?? handler;
  }

  kill(): void {
    this.#trace("dies");
    this.isDead = true;
    this.round = undefined;
    this.#endHolds("lost");
  }

  poll(action: Action & { do: "pollDue" | "run" | "stop" }): void {
    if (action.do === "stop") return this.round?.stop();
    if (this.round) return;
    const { plan: { waitForStore }, timeline } = this.#world;
    const stopper = new AbortController();
    const options = { ...action, waitForStore, signal: stopper.signal };
    let failuresAtStop = Infinity;
    stopper.signal.onabort = () => failuresAtStop = this.storeFailures;
    this.round = { stop: () => stopper.abort(), isRun: action.do === "run" };
    const end = (error?: unknown): void => {
      if (this.isDead) return;
      const isSound = error === undefined || error === stopper.signal.reason;
      if (!isSound && !(error instanceof StoreError)) timeline.fail(3, `a round threw ${error}`);
      this.#trace(`ends its round${isSound ? "" : `: ${error}`}`);
      // A round that is stopped while it waits for the store gives up without an error.
      const gaveUp = this.storeFailures > failuresAtStop;
      this.#endHolds(isSound && !gaveUp ? "committed" : "lost");
      this.round = undefined;
    };
    this.#poller[action.do](this.#handler, options).then(() => end(), end);
  }

  /** Makes the program's calls. Those that the store fails may or may not have had their effect. */
  async call(...calls: Call[]): Promise<void> {
    const { feeds, timeline } = this.#world;
    const call: Pending = { ...calls[0], process: this };
    const { requests } = feeds;
    this.#trace(`calls ${call.call} ${call.url} ${call.to ?? call.value}`);
    this.#world.occasions += calls.length;
    feeds.pending.add(call);
    try {
      await feeds.noteApplied();
      const count = await this.#send(calls);
      call.isResolved = true;
      this.#trace(`resolved ${call.call} ${call.url}: ${count}`);
      if (count && (settingOf(call) || call.call === "remove") && call.appliedAt === undefined) {
        timeline.fail(5, `${call.call} of ${call.url} resolved, and changed nothing`);
      }
      const feed = count && call.call === "refresh" && await feeds.find(call.url);
      if (feed && feed.lastRequest <= requests) feed.refreshedAt = timeline.now;
    } catch (error) {
      if (!(error instanceof StoreError)) timeline.fail(5, `${call.call} threw ${error}`);
    } finally {
      feeds.pending.delete(call);
    }
  }

  #send(calls: Call[]): Promise<number | boolean> {
    const [{ call, url, to }] = calls;
    const poller = this.#poller;
    if (call === "add") {
      return poller.add(calls.map(({ url, value }) => ({ url, settings: { data: value } })));
    }
    if (call === "move") return poller.move(url, to!);
    if (call === "remove" || call === "refresh" || call === "revive") return poller[call](url);
    const [name, value] = settingOf(calls[0])!;
    if (name === "paused") return poller.update(url, { paused: call === "pause" });
    return poller.update(
      url,
      name === "name" ? { name: value } : { headers: { "x-token": value! } },
    );
  }

  async #fetch(url: URL, { headers: given, signal }: RequestInit): Promise<Response> {
    if (this.isDead) return never();
    const { feeds, publishers, waits, timeline } = this.#world;
    const headers = new Headers(given);
    const hold = this.#holdOfRequest.get(signal!) ?? this.#holdAt(url.href);
    this.#trace(`asks ${url}`);
    if (!hold) {
      timeline.fail(2, `${url} was asked for no feed that the worker had claimed`);
      return never();
    }
    // The user may have moved it since the claim.
    if (!hold.hasAsked) hold.url = url.href;
    this.#holdOfRequest.set(signal!, hold);
    waits.sending(hold, url, headers);
    hold.hasAsked = true;
    const lastRequest = ++feeds.requests;
    Object.assign(current(hold.feed), { lastRequest, refreshedAt: undefined });

    const { status, latency = LATENCY } = publishers.manners.get(url.href) ?? {};
    await timeline.sleep(latency / 2);
    await this.#springAmbush("request", url.href);
    await (status === 0 ? never() : timeline.sleep(latency / 2));
    if (this.isDead || signal!.aborted) return never();
    if (!publishers.isReachable) throw new TypeError("error sending request: dns error");
    const { response, entries } = publishers.answer(url.href, headers, timeline.now);
    this.#trace(`gets ${response.status} from ${url} ${entries.map((e) => e.split(" ")[1])}`);
    waits.answered(hold, url, response, lastRequest);
    for (const title of entries) hold.read.add(title);
    const feed = current(hold.feed);
    if (response.headers.has("retry-after")) feed.toldToWaitBy.push(new URL(hold.url).host);
    if (response.status === 429 || response.headers.has("retry-after")) {
      feeds.limitingHosts.add(url.host);
    }
    feed.hasAnswered410 ||= response.status === 410 && feed.info.url === hold.url;
    return response;
  }

  /** The hold that a request is for. A feed whose new address fails may try its old one. */
  #holdAt(url: string): Hold | undefined {
    const holds = this.#world.feeds.holds.filter(({ process, state }) =>
      process === this && state !== "committed"
    );
    const isAt = (hold: Hold): boolean => hold.url === url || current(hold.feed).info.url === url;
    return holds.findLast((hold) => !hold.hasAsked && hold.state === "open" && isAt(hold)) ??
      holds.findLast((hold) => isAt(hold) || current(hold.feed).formerUrls.includes(url));
  }

  /** The holds that an event may come from. After a join the worker may have two for one feed. */
  #holdsOf(event: PollEvent): Hold[] {
    const { holds, byData } = this.#world.feeds;
    const feed = current(byData.get(event.settings.data)!);
    const ours = holds.filter((hold) => hold.process === this && current(hold.feed) === feed);
    const open = ours.filter(({ state }) => state === "open");
    return open.length > 0 ? open : ours.slice(-1);
  }

  #holdOf(event: PollEvent, title = ""): Hold {
    const holds = this.#holdsOfEvent.get(event)!;
    return holds.findLast(({ read }) => read.has(title)) ??
      holds.findLast(({ url }) => url === event.url) ?? holds.at(-1)!;
  }

  #makeHandler(): PollHandler {
    const { plan, moods, timeline } = this.#world;
    const takeEach = eachEntry(
      (entry, event, { key, to }) => this.#take(event, [entry], to, key),
      plan.handler === "destinations" ? { to: () => DESTINATIONS } : {},
    );
    return async (event) => {
      if (this.isDead) return never();
      this.#trace(`event ${event.type} ${event.url}`);
      this.#world.occasions++;
      if (!this.#world.feeds.byData.has(event.settings.data)) {
        return timeline.fail(5, `an event of ${event.url} lacks the feed's data`);
      }
      this.#holdsOfEvent.set(event, this.#holdsOf(event));
      if (event.type === "moved") this.#holdOf(event).movesTo = event.to;
      await this.#springAmbush("handler", event.url);
      if (plan.handler !== "plain") return takeEach(event);
      if (event.type === "updated" || moods.has("")) {
        await this.#take(event, event.type === "updated" ? event.entries : []);
      }
    };
  }

  async #take(event: PollEvent, entries: Entry[], to = "", key?: string): Promise<void> {
    if (this.isDead) return never();
    const { plan, moods, timeline, waits } = this.#world;
    const { delay = 0, fails, error } = moods.get(to) ?? {};
    const tries = entries.map(({ title }): Try => (
      { hold: this.#holdOf(event, title), title: title!, to, key }
    ));
    const wait = waits.binding(to, this);
    if (wait) timeline.fail(2, `${to} was called ${wait.until - timeline.now} ms too early`);
    for (const each of tries) this.#world.entries.begin(each);
    if (delay) await timeline.sleep(delay);
    if (this.isDead) return never();

    const throws = fails === "all" || fails && entries.some(({ title }) => /[13579]$/.test(title!));
    const outcome = delay > plan.options.handlerTimeout!
      ? "timed out"
      : throws
      ? (to && (error?.isDown || error?.retryAfter) ? "held" : "threw")
      : "taken";
    for (const each of tries) each.outcome = outcome;
    this.#trace(`${outcome}: ${tries.map(({ title }) => title).join(", ")} ${to}`);
    if (outcome === "held" && error!.retryAfter) {
      waits.add(to, "retryAfter", tries[0].hold, error!.retryAfter);
    }
    if (throws) throw Object.assign(new Error("The handler fails"), to ? error : {});
  }

  async #springAmbush(during: "request" | "handler", url: string): Promise<void> {
    for (const ambush of this.#world.ambushes) {
      if (ambush.during !== during || ambush.call.url !== url || this.isDead) continue;
      this.#world.ambushes.delete(ambush);
      await (ambush.by === "same" ? this : this.#other()).call(ambush.call);
    }
  }

  #endHolds(state: Hold["state"]): void {
    if (state === "lost") this.#world.loseWork();
    for (const hold of this.#world.feeds.openHolds()) if (hold.process === this) hold.state = state;
  }

  #trace(text: string): void {
    if (!this.isDead) this.#world.timeline.trace(`${this.name} ${text}`);
  }
}
