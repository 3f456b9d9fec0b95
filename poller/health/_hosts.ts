import { LONGEST_ABSENCE, rateLimit, type Reply, retryAfter } from "../../fetch/request_path.ts";
import { MINUTE, SECOND } from "../../internal/units.ts";
import type { FeedStore, HostPause } from "../../store/feed_store.ts";
import type { Config } from "../_config.ts";
import type { PollerStats } from "../feed_info.ts";
import { CLOCK_SLACK } from "../policy/_clock_jump.ts";
import {
  afterAnswer,
  afterRefusal,
  afterTimeouts,
  type HostHealth,
} from "../policy/_host_health.ts";
import { parseJson } from "./_notes.ts";

/** A wait for a host's pace is sat out in the queue up to this long. A longer one frees the feeds. */
const LONGEST_QUEUED_WAIT = 10 * SECOND;
/** A 429 this soon after a success shows that we were too fast, and not that we are unwelcome. */
const RECENT = 15 * MINUTE;
const TIMEOUTS_BEFORE_REST = 3;
const SUBDOMAINS_FOR_A_GROUP = 3;
/** How the name of a group of hosts starts. Its rest is a registrable domain. */
const GROUP = "*.";

/** The health of each host that has any to speak of, as this and other workers have found it. */
export class Hosts {
  readonly #config: Config;
  readonly #onChange: () => void;
  readonly #health = new Map<string, HostHealth>();
  /** The names to write, with the time at which each was changed. */
  readonly #changed = new Map<string, number>();
  /** The hosts that have just answered 429, to be checked for a shared domain. */
  readonly #refused = new Map<string, number>();
  readonly #lastServed = new Map<string, number>();
  /** By host, the feeds that have timed out since it last answered. */
  readonly #timedOut = new Map<string, Set<string>>();
  #hasGroups = false;
  #sweepAt = 0;

  constructor(config: Config, onChange: () => void) {
    this.#config = config;
    this.#onChange = onChange;
  }

  get hasChanges(): boolean {
    return this.#changed.size > 0;
  }

  /** The name under which a host is paced: that of its group if it is in one, or else its own. */
  groupOf(host: string): string {
    if (!this.#hasGroups || host.startsWith(GROUP)) return host;
    for (let domain = withoutPort(host); domain.includes("."); domain = parentOf(domain)) {
      if (this.#health.has(GROUP + domain)) return GROUP + domain;
    }
    return host;
  }

  /** Whether the host is asked one request at a time, by the feeds that have waited longest. */
  isLimited(host: string): boolean {
    return this.#health.size > 0 && this.#health.has(this.groupOf(host));
  }

  /** Until when the host's feeds are put off; 0 if they are not. */
  restsUntil(host: string, now: number): number {
    if (this.#health.size === 0) return 0;
    const ends = [host, this.groupOf(host)].map((name) => {
      const health = this.#health.get(name);
      return health && health.until > now && !this.#isShort(health, now) ? health.until : 0;
    });
    return Math.max(...ends);
  }

  /** How long the feeds queued under `name` have to wait for its pace. */
  shortWait(name: string): number {
    const health = this.#health.get(name);
    if (!health) return 0;
    const now = this.#config.client.now();
    return this.#isShort(health, now) ? health.until - now : 0;
  }

  resting(now: number): PollerStats["restingHosts"] {
    return [...this.#health].filter(([, { until }]) => until > now)
      .map(([host, { until, cause }]) => ({ host, until: new Date(until), cause }));
  }

  /** Learns from a reply. After a 429, gives the rest that the host now has. */
  observeReply(host: string, { status, headers }: Reply, now: number): HostHealth | undefined {
    const name = this.groupOf(host);
    const old = this.#health.get(name);
    const quota = rateLimit(headers, now);
    this.#timedOut.delete(host);
    if (status === 429) {
      const asked = retryAfter(headers, now) || (quota?.remaining === 0 ? quota.reset : undefined);
      const wasServing = now - (this.#lastServed.get(name) ?? -Infinity) < RECENT;
      const health = afterRefusal(old, asked, wasServing, now);
      if (name === host) this.#refused.set(host, now);
      this.#set(name, health, now);
      return health;
    }
    this.#noteServed(name, now);
    if (!old && !quota) return undefined;
    let health = afterAnswer(old, quota, this.#config.perHost, now);
    // A group is remembered, or its subdomains would all be asked at once again.
    if (name !== host) health ??= { until: old!.until, cause: "pace", strikes: 0 };
    if (JSON.stringify(health) !== JSON.stringify(old)) this.#set(name, health, now);
    return undefined;
  }

  observeTimeout(host: string, feedUrl: string, now: number): void {
    const old = this.#health.get(host);
    const feeds = this.#timedOut.get(host) ?? new Set();
    this.#timedOut.set(host, feeds.add(feedUrl));
    if (feeds.size < TIMEOUTS_BEFORE_REST && old?.cause !== "timeout") return;
    this.#timedOut.delete(host);
    this.#set(host, afterTimeouts(old, now), now);
  }

  /** Stores what we have learned. */
  async save(store: FeedStore): Promise<void> {
    if (this.#refused.size > 0) await this.#groupSubdomains();
    await Promise.all([...this.#changed].map(async ([host, changedAt]) => {
      const health = this.#health.get(host);
      await (health ? store.pauseHost(toPause(host, health)) : store.resumeHost(host, changedAt));
      if (this.#health.get(host) === health) this.#changed.delete(host);
    }));
  }

  /** Takes up what other workers have stored, and marks what is out of date for deletion. */
  async load(store: FeedStore, now: number): Promise<void> {
    const before = new Map(this.#health);
    const stored = new Map((await store.listPauses()).map((pause) => [pause.host, pause]));
    const isSettled = (name: string): boolean =>
      !this.#changed.has(name) && this.#health.get(name) === before.get(name);
    for (const name of before.keys()) {
      if (!stored.has(name) && isSettled(name)) this.#health.delete(name);
    }
    let hasNewRest = false;
    for (const [name, pause] of stored) {
      if (!isSettled(name)) continue;
      // Nobody has asked that host since, or the rest was set under a clock that was far ahead.
      if (
        pause.until < now - 2 * LONGEST_ABSENCE || pause.until > now + LONGEST_ABSENCE + CLOCK_SLACK
      ) {
        this.#health.delete(name);
        this.#changed.set(name, pause.until);
      } else if (pause.until > (before.get(name)?.until ?? -Infinity)) {
        this.#health.set(name, fromPause(pause));
        this.#hasGroups ||= name.startsWith(GROUP);
        hasNewRest ||= pause.until > now;
      }
    }
    if (hasNewRest) this.#onChange();
  }

  #isShort({ cause, until }: HostHealth, now: number): boolean {
    return cause === "pace" && until - now <= LONGEST_QUEUED_WAIT && !this.#config.hasOwnClock;
  }

  #set(name: string, health: HostHealth | undefined, now: number): void {
    if (health) this.#health.set(name, { ...health, until: Math.ceil(health.until) });
    else this.#health.delete(name);
    this.#changed.set(name, now);
    this.#onChange();
  }

  #noteServed(name: string, now: number): void {
    if (this.#lastServed.set(name, now).size < this.#sweepAt) return;
    for (const [other, time] of this.#lastServed) {
      if (now - time >= RECENT) this.#lastServed.delete(other);
    }
    this.#sweepAt = 2 * this.#lastServed.size + 1000;
  }

  /** Paces the subdomains of a domain as one, once several of them have answered 429. */
  async #groupSubdomains(): Promise<void> {
    const { getDomain } = await import("npm:tldts@7.6.9");
    const refused = [...this.#refused];
    this.#refused.clear();
    for (const [host, now] of refused) {
      const domain = getDomain(withoutPort(host));
      if (!domain || this.groupOf(host) !== host) continue;
      const isUnder = (name: string): boolean => `.${withoutPort(name)}`.endsWith(`.${domain}`);
      const members = [...this.#health]
        .filter(([name, { cause }]) => cause === "rate-limit" && isUnder(name));
      if (new Set(members.map(([name]) => withoutPort(name))).size < SUBDOMAINS_FOR_A_GROUP) {
        continue;
      }
      const until = members.reduce((last, [, { until }]) => Math.max(last, until), now);
      const wasServing = [...this.#lastServed]
        .some(([name, time]) => now - time < RECENT && isUnder(name));
      const wasTold = members.every(([, { isUnexplained, pace }]) => !isUnexplained && !pace);
      const health = afterRefusal(undefined, wasTold ? until - now : undefined, wasServing, now);
      this.#hasGroups = true;
      this.#set(GROUP + domain, health, now);
    }
  }
}

function withoutPort(host: string): string {
  return host.replace(/:\d+$/, "");
}

function parentOf(domain: string): string {
  return domain.slice(domain.indexOf(".") + 1);
}

function toPause(host: string, { until, strikes, ...detail }: HostHealth): HostPause {
  return { host, until, strikes, detail: JSON.stringify(detail) };
}

/** A pause of format 1, or from a store that drops details, was for a 429 if it has strikes. */
function fromPause({ until, strikes, detail }: HostPause): HostHealth {
  const cause = strikes > 0 ? "rate-limit" : "pace";
  return { until, cause, strikes, ...parseJson<Partial<HostHealth>>(detail) };
}
