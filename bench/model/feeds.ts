// Which feeds there are, and who holds them. The store decides every race, so the model looks at
// each write through `Poller.get`, and asks what call or redirect accounts for it (invariant 5).
import { type FeedInfo, Poller } from "../../mod.ts";
import type { FeedRow, FeedWrite } from "../../store/unstable.ts";
import { mapStore } from "../replay/map_store.ts";
import type { Call } from "./plan.ts";
import type { Timeline } from "./timeline.ts";

const SETTINGS = ["name", "headers", "paused"] as const;
const OUTRANK_REFRESH = ["retry-after", "host-paused", "offline"];

/** One life of a poller. A worker that is killed comes back as another. */
export interface Process {
  name: string;
  isDead: boolean;
  storeFailures: number;
}

/** A subscription. When two become one, that is a third, and they are its `parts`. */
export interface Feed {
  info: FeedInfo;
  formerUrls: string[];
  parts: Feed[];
  joinedTo?: Feed;
  isRemoved?: boolean;
  /** The call that paused or removed it. */
  stoppedBy?: Pending;
  /** The time of a refresh that no request has followed yet. */
  refreshedAt?: number;
  /** The latest time that the clock showed when a call changed it. */
  editedAt?: number;
  /** The number of its latest request among all. */
  lastRequest: number;
  hasAnswered410?: boolean;
  /** The hosts that have told it to wait. */
  toldToWaitBy: string[];
}

/** A feed in a worker's hands, from the claim on. */
export interface Hold {
  process: Process;
  feed: Feed;
  url: string;
  /** It is "lost" if its worker died, or lost the lease, before the commit. */
  state: "open" | "committed" | "lost";
  /** How many requests there had been in all when it was claimed. */
  after: number;
  wasPaused: boolean;
  hasAsked?: boolean;
  /** Where a "moved" event has said that the feed goes. */
  movesTo?: string;
  read: Set<string>;
}

/** A call of the program that has begun. */
export interface Pending extends Call {
  process: Process;
  /** `Timeline.elapsed` when it was seen to be in effect. */
  appliedAt?: number;
  isResolved?: boolean;
}

export function current(feed: Feed): Feed {
  return feed.joinedTo ? current(feed.joinedTo) : feed;
}

export class Feeds {
  readonly rows = new Map<string, FeedRow>();
  readonly byUrl = new Map<string, Feed>();
  /** By the `data` that each was added with, which its events carry. */
  readonly byData = new Map<unknown, Feed>();
  readonly pending = new Set<Pending>();
  readonly holds: Hold[] = [];
  readonly limitingHosts = new Set<string>();
  requests = 0;
  onMove: (feed: Feed, to: string) => void = () => {};
  readonly #timeline: Timeline;
  readonly #observer: Poller;

  constructor(timeline: Timeline) {
    this.#timeline = timeline;
    const getFeed = (url: string): Promise<FeedRow | undefined> =>
      Promise.resolve(this.rows.get(url));
    this.#observer = new Poller({ store: { ...mapStore(), getFeed }, now: () => timeline.now });
  }

  /** The feed at a URL, or that has moved from it. */
  async find(url: string): Promise<Feed | undefined> {
    return this.byUrl.get((await this.#observer.get(url))?.url ?? "");
  }

  openHolds(feed?: Feed): Hold[] {
    return this.holds.filter((hold) =>
      hold.state === "open" && (!feed || current(hold.feed) === feed)
    );
  }

  /** A claim or a join of a row whose lease has run out leaves its worker with nothing. */
  #takeOver(url: string): void {
    const [row, feed] = [this.rows.get(url), this.byUrl.get(url)];
    if (!feed || !row?.leased || row.due > this.#timeline.now) return;
    for (const hold of this.openHolds(feed)) hold.state = "lost";
  }

  claimed(process: Process, row: FeedRow): void {
    const feed = this.byUrl.get(row.url);
    this.#takeOver(row.url);
    this.rows.set(row.url, row);
    if (!feed) return;
    const [after, wasPaused] = [this.requests, feed.info.state === "paused"];
    const read = new Set<string>();
    this.holds.push({ process, feed, url: row.url, state: "open", after, wasPaused, read });
  }

  async written(process: Process, writes: FeedWrite[], isPair: boolean): Promise<void> {
    const isJoin = isPair && writes.every(({ url }) => this.byUrl.has(url));
    for (const { url, row } of writes) {
      if (isJoin) this.#takeOver(url);
      if (row) this.rows.set(url, { ...row, url });
      else this.rows.delete(url);
    }
    const seen = await Promise.all(writes.map(({ url }) => this.#observer.get(url)));
    for (const [index, { url }] of writes.entries()) {
      const [feed, info] = [this.byUrl.get(url), seen[index]];
      if (feed && !info) this.#removed(process, feed);
      else if (feed && info!.url !== url) this.#moved(process, feed, info!);
    }
    for (const [index, { url, row }] of writes.entries()) {
      const info = seen[index];
      if (info?.url !== url) continue;
      const feed = this.byUrl.get(url) ?? this.#added(process, info);
      await this.#changed(process, feed, info);
      for (const hold of row!.leased ? [] : this.openHolds(feed)) {
        if (hold.process === process && hold.feed === feed && hold.url === url) {
          hold.state = "committed";
        }
      }
      const due = row!.leased ? "leased" : `${info.state}, ${info.reason}`;
      this.#timeline.trace(`${process.name} wrote ${url}: ${due} ${info.nextPoll.toISOString()}`);
    }
  }

  /** Notes the calls whose change a feed has now, whoever made it. */
  async noteApplied(): Promise<void> {
    for (const call of this.pending) {
      if (call.appliedAt !== undefined || !settingOf(call)) continue;
      const [name, value] = settingOf(call)!;
      const feed = await this.find(call.url);
      if (feed && shown(feed.info, name) === value) call.appliedAt = this.#timeline.elapsed;
    }
  }

  #callsOf(process: Process, kind?: Call["call"]): Pending[] {
    return [...this.pending].filter((call) =>
      call.process === process && (!kind || call.call === kind)
    );
  }

  #added(process: Process, info: FeedInfo): Feed {
    const feed: Feed = { info, formerUrls: [], parts: [], toldToWaitBy: [], lastRequest: 0 };
    if (this.byData.has(info.settings.data) || this.#callsOf(process, "add").length === 0) {
      this.#timeline.fail(5, `${info.url} has come back, and nobody added it`);
    }
    this.byData.set(info.settings.data, feed);
    this.byUrl.set(info.url, feed);
    return feed;
  }

  #removed(process: Process, feed: Feed): void {
    const { url } = feed.info;
    // Of two calls at once, there is no telling which has done it.
    const calls = this.#callsOf(process, "remove").filter((call) => isNameOf(feed, call.url));
    for (const call of calls) call.appliedAt = this.#timeline.elapsed;
    if (calls.length === 0) this.#timeline.fail(5, `${url} has vanished, and nobody removed it`);
    Object.assign(feed, { isRemoved: true, stoppedBy: calls[0] });
    this.byUrl.delete(url);
  }

  #moved(process: Process, feed: Feed, info: FeedInfo): void {
    const [from, to] = [feed.info.url, info.url];
    const call = this.#callsOf(process, "move").find((call) => call.to === to);
    const hold = this.holds.findLast((hold) =>
      hold.process === process && hold.url === from && hold.movesTo === to
    );
    if (hold) hold.url = to;
    else if (!call) this.#timeline.fail(5, `${from} has moved to ${to}, and nobody moved it`);
    this.onMove(feed, to);
    feed.formerUrls.push(from);
    feed.refreshedAt = feed.hasAnswered410 = undefined;
    this.byUrl.delete(from);
    const other = this.byUrl.get(to);
    if (!other) return void this.byUrl.set(to, feed);

    for (const name of SETTINGS) {
      const both = [shown(feed.info, name), shown(other.info, name)];
      const kept = name === "paused" ? [both[0] && both[1]] : both.filter(Boolean);
      if (kept.length > 0 && !kept.includes(shown(info, name))) {
        this.#timeline.fail(5, `the join at ${to} has made ${shown(info, name)} of ${name}`);
      }
    }
    feed.joinedTo = other.joinedTo = {
      ...other,
      info,
      parts: [feed, other],
      toldToWaitBy: [...feed.toldToWaitBy, ...other.toldToWaitBy],
      formerUrls: [...feed.formerUrls, ...other.formerUrls],
      stoppedBy: info.settings.paused ? other.stoppedBy : undefined,
      refreshedAt: undefined,
      editedAt: Math.max(feed.editedAt ?? 0, other.editedAt ?? 0),
    };
    this.byUrl.set(to, feed.joinedTo);
  }

  async #changed(process: Process, feed: Feed, info: FeedInfo): Promise<void> {
    const old = feed.info;
    const calls = this.#callsOf(process).filter((call) => isNameOf(feed, call.url));
    feed.info = info;
    if (calls.length > 0) feed.editedAt = Math.max(feed.editedAt ?? 0, this.#timeline.now);
    await this.noteApplied();
    for (const name of SETTINGS) {
      const [before, after] = [shown(old, name), shown(info, name)];
      if (before === after) continue;
      const call = calls.find((call) => `${settingOf(call)}` === `${[name, after]}`);
      if (!call) this.#timeline.fail(5, `${name} of ${info.url} went from ${before} to ${after}`);
      if (name === "paused") feed.stoppedBy = after ? call : undefined;
    }
    const { host } = new URL(info.url);
    const isToldElsewhere = feed.toldToWaitBy.length > 0 && !feed.toldToWaitBy.includes(host);
    const waits = info.reason === "retry-after" && +info.nextPoll > this.#timeline.now;
    if (waits && isToldElsewhere && !this.limitingHosts.has(host)) {
      this.#timeline.fail(3, `${info.url} waits for the Retry-After of another host`);
    }
    const mayWait = OUTRANK_REFRESH.includes(info.reason) ||
      ["gone", "paused"].includes(info.state);
    if (mayWait) feed.refreshedAt = undefined;
    // A retry that comes before the poll hides the poll's reason.
    if (
      feed.refreshedAt && !info.leasedUntil && !info.undelivered &&
      +info.nextPoll > this.#timeline.now
    ) {
      this.#timeline.fail(5, `the refresh of ${info.url} is undone, for "${info.reason}"`);
    }
  }
}

function isNameOf({ info, formerUrls }: Feed, url: string): boolean {
  return info.url === url || formerUrls.includes(url);
}

function shown({ settings }: FeedInfo, name: typeof SETTINGS[number]): string | undefined {
  if (name === "paused") return settings.paused ? "paused" : undefined;
  return name === "name" ? settings.name : settings.headers?.["x-token"];
}

/** The setting that a call changes, and its new value. A token names the origin that it is for. */
export function settingOf(
  { call, url, value }: Call,
): [name: typeof SETTINGS[number], value: string | undefined] | undefined {
  if (call === "name") return [call, value];
  if (call === "headers") return [call, `${new URL(url).origin} ${value}`];
  if (call === "pause") return ["paused", "paused"];
  return call === "resume" ? ["paused", undefined] : undefined;
}
