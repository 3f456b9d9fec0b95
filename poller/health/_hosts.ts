import { rateLimit, type Reply, retryAfter } from "../../fetch/request_path.ts";
import { hash48 } from "../../internal/hash.ts";
import { HOUR, MINUTE, SECOND } from "../../internal/units.ts";
import type { FeedStore } from "../../store/feed_store.ts";
import type { Config } from "../_config.ts";
import type { PollerStats } from "../feed_info.ts";
import {
  afterAnswer,
  afterRefusal,
  afterRequest,
  afterTimeouts,
  type HostHealth,
  type Rest,
} from "../policy/_host_health.ts";
import { GROUP, HostRecords, withoutPort } from "./_host_records.ts";

/** A wait for a host's pace is sat out in the queue up to this long. A longer one frees the feeds. */
const LONGEST_QUEUED_WAIT = 10 * SECOND;
/** A 429 this soon after a success shows that we were too fast, and not that we are unwelcome. */
const RECENT = 15 * MINUTE;
/** A 503 that asks for a longer wait is more likely to be maintenance than a limit. */
const LONGEST_LIMIT_BY_503 = HOUR;
const TIMEOUTS_BEFORE_REST = 3;
const SUBDOMAINS_FOR_A_GROUP = 3;

/** The feed that a request was for. */
export interface Asker {
  url: string;
  /** The line that it has stood in, if any. */
  waitsFor?: string;
}

/** Learns from hosts' answers, and tells when and how fast each may be asked. */
export class Hosts {
  readonly records = new HostRecords();
  readonly #config: Pick<Config, "client" | "perHost" | "hostGap" | "hasOwnClock">;
  readonly #onChange: () => void;
  /** The hosts that have just refused a request, to be checked for a shared domain. */
  readonly #refused = new Map<string, number>();
  readonly #lastServed = new Map<string, number>();
  /** By host, the feeds that have timed out since it last answered. */
  readonly #timedOut = new Map<string, Set<string>>();
  #sweepAt = 0;

  constructor(config: Config, onChange: () => void) {
    this.#config = config;
    this.#onChange = onChange;
  }

  /** Whether the host or group `name` is asked one request at a time. */
  isLimited(name: string): boolean {
    const health = this.records.get(name);
    return health !== undefined && !health.isFree;
  }

  /** Until when the host's feeds are put off; 0 if they are not. */
  restsUntil(host: string, now: number): number {
    const endOf = (name: string): number => {
      const health = this.records.get(name);
      return health && health.until > now && !this.#isShort(health, now) ? health.until : 0;
    };
    return Math.max(endOf(host), endOf(this.records.groupOf(host)));
  }

  /** How long the feeds queued under `name` have to wait for its pace. */
  shortWait(name: string): number {
    const health = this.records.get(name);
    if (!health) return 0;
    const now = this.#config.client.now();
    return this.#isShort(health, now) ? health.until - now : 0;
  }

  /** The time between two workers' requests, which holds before either has heard from the other. */
  gapAt(name: string): number {
    const { hostGap, hasOwnClock } = this.#config;
    const health = this.records.get(name);
    if (health?.cause !== "pace" || hasOwnClock) return hostGap;
    return Math.max(hostGap, Math.min(health.until - health.plannedAt, LONGEST_QUEUED_WAIT));
  }

  resting(now: number): PollerStats["restingHosts"] {
    return this.records.all().filter(([, { until }]) => until > now)
      .map(([host, { until, cause }]) => ({ host, until: new Date(until), cause }));
  }

  /** Learns from a reply. Tells whether that was a refusal, for which the host now rests. */
  observeReply(host: string, { status, headers }: Reply, asker: Asker, now: number): boolean {
    const name = this.records.groupOf(host);
    const old = this.records.get(name);
    const quota = rateLimit(headers, now);
    const asked = status === 429 || status === 503 ? retryAfter(headers, now) : undefined;
    const isBusy = status === 503 && asked !== undefined && asked <= LONGEST_LIMIT_BY_503;
    // One feed's 503 is its own affair. That of a second feed in a row shows a limit.
    const suspect = isBusy ? hash48(asker.url) : undefined;
    const limitsBy503 = isBusy && ((old?.limitsBy503 ?? suspect) !== suspect || suspect);
    const isRefusal = status === 429 || limitsBy503 === true;
    this.#timedOut.delete(host);
    let rest: Rest | undefined;
    if (isRefusal) {
      const wait = asked || (quota?.remaining === 0 ? quota.reset : undefined);
      const wasServing = now - (this.#lastServed.get(name) ?? -Infinity) < RECENT;
      rest = afterRefusal(old, wait, wasServing, now);
      if (name === host) this.#refused.set(host, now);
    } else {
      this.#noteServed(name, now);
      rest = afterAnswer(old, quota, this.#config.perHost, now);
    }
    if (!old && !rest && !isBusy) return false;
    const request = { wasServed: !isRefusal, wasInLine: asker.waitsFor === name };
    const health = afterRequest(old, rest, request, now);
    if (limitsBy503) health.limitsBy503 = limitsBy503;
    // A group is remembered, or its subdomains would all be asked at once again.
    if (name !== host) health.isFree = false;
    const isWorthKeeping = rest || health.line || health.limitsBy503 || name !== host;
    this.#set(name, isWorthKeeping ? health : undefined);
    return isRefusal;
  }

  observeTimeout(host: string, { url, waitsFor }: Asker, now: number): void {
    const old = this.records.get(host);
    const feeds = this.#timedOut.get(host) ?? new Set();
    this.#timedOut.set(host, feeds.add(url));
    if (feeds.size < TIMEOUTS_BEFORE_REST && old?.cause !== "timeout") return;
    this.#timedOut.delete(host);
    const request = { wasServed: false, wasInLine: waitsFor === host };
    this.#set(host, afterRequest(old, afterTimeouts(old, now), request, now));
  }

  /** Stores what we have learned. */
  async save(store: FeedStore): Promise<void> {
    if (this.#refused.size > 0) await this.#groupSubdomains();
    await this.records.save(store);
  }

  /** Takes up what other workers have learned. */
  async load(store: FeedStore): Promise<void> {
    if (await this.records.load(store, this.#config.client.now())) this.#onChange();
  }

  #isShort({ cause, until }: HostHealth, now: number): boolean {
    return cause === "pace" && until - now <= LONGEST_QUEUED_WAIT && !this.#config.hasOwnClock;
  }

  #set(name: string, health: HostHealth | undefined): void {
    this.records.set(name, health);
    this.#onChange();
  }

  #noteServed(name: string, now: number): void {
    if (this.#lastServed.set(name, now).size < this.#sweepAt) return;
    for (const [other, time] of this.#lastServed) {
      if (now - time >= RECENT) this.#lastServed.delete(other);
    }
    this.#sweepAt = 2 * this.#lastServed.size + 1000;
  }

  /** Paces the subdomains of a domain as one, once several of them have refused a request. */
  async #groupSubdomains(): Promise<void> {
    const { getDomain } = await import("npm:tldts@7.6.9");
    const refused = [...this.#refused];
    this.#refused.clear();
    for (const [host, now] of refused) {
      const domain = getDomain(withoutPort(host));
      if (!domain || this.records.groupOf(host) !== host) continue;
      const isUnder = (name: string): boolean => `.${withoutPort(name)}`.endsWith(`.${domain}`);
      const members = this.records.all()
        .filter(([name, { cause }]) => cause === "rate-limit" && isUnder(name));
      if (new Set(members.map(([name]) => withoutPort(name))).size < SUBDOMAINS_FOR_A_GROUP) {
        continue;
      }
      const until = members.reduce((last, [, { until }]) => Math.max(last, until), now);
      const wasServing = [...this.#lastServed]
        .some(([name, time]) => now - time < RECENT && isUnder(name));
      const wasTold = members.every(([, { isUnexplained, pace }]) => !isUnexplained && !pace);
      const rest = afterRefusal(undefined, wasTold ? until - now : undefined, wasServing, now);
      const request = { wasServed: false, wasInLine: false };
      this.#set(GROUP + domain, afterRequest(undefined, rest, request, now));
    }
  }
}
