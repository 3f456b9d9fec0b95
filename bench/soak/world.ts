// Hosts and hubs on loopback that serve the publishers, misbehave, and judge each request.
import type { IncomingMessage } from "node:http";
import { DAY, HOUR, MINUTE, SECOND } from "../../internal/units.ts";
import { Hub } from "../_hub.ts";
import { randomFrom } from "../_random.ts";
import { Host, type Reaction } from "./host.ts";
import { type Answer, Publisher } from "./publisher.ts";
import { Referee } from "./referee.ts";

const PLACES = ["home", "moved", "detour"] as const;
const HUBS = ["works", "falls silent", "loses pushes", "answers 500", "never verifies"] as const;
const SHARE_WITH_A_HUB = 0.15;
/** One host in so many has a quota, and a crowd of feeds. */
const LIMITED_EVERY = 100;
const CROWD = 10;
const QUOTA = 3;

export interface WorldPlan {
  seed: number;
  feeds: number;
  hosts: number;
  /** The chance of each kind of mishap, for a request. */
  mishaps: number;
  /** The poller's, in real milliseconds. Without it, no host stalls. */
  timeout?: number;
}

export interface Feed {
  publisher: Publisher;
  referee: Referee;
  host: number;
  hub?: typeof HUBS[number];
  /** How many of its entries its hub has been told of. */
  announced: number;
}

export class World {
  now: number;
  /** The poller's network is down, so that nothing reaches it or us. */
  isOffline = false;
  /** How many times the poller's clock has been set. */
  clockChanges = 0;
  readonly feeds: Feed[];
  /** The requests that came too early. */
  readonly early: string[] = [];
  /** How many answers there were of each kind. */
  readonly tally: Record<string, number> = {};
  readonly #plan: WorldPlan;
  readonly #random: () => number;
  /** After this, nothing is published and nothing fails. */
  readonly #end: number;
  readonly #middle: number;
  readonly #hosts: Host[];
  readonly #hub = new Hub(fetch);
  readonly #hubHosts = HUBS.map((kind) => new Host((_, __, form) => this.#answerAsHub(kind, form)));
  /** The entries that have been sent in this step, unless the poller says that it timed out. */
  readonly #sent = new Map<Feed, [first: number, end: number][]>();
  #step = 0;

  constructor(plan: WorldPlan, start: number, end: number) {
    this.now = start;
    this.#plan = plan;
    this.#end = end;
    this.#middle = (start + end) / 2;
    const random = this.#random = randomFrom(plan.seed);
    this.#hosts = Array.from({ length: plan.hosts }, (_, index) => {
      const host = new Host((host, request) => this.#count(this.#react(host, request)));
      if (index % LIMITED_EVERY === 0) host.quota = QUOTA;
      return host;
    });
    const crowds = Math.ceil(plan.hosts / LIMITED_EVERY) * CROWD;
    this.feeds = Array.from({ length: plan.feeds }, (_, index) => {
      const publisher = new Publisher(random, start, end);
      return {
        publisher,
        referee: new Referee(publisher),
        host: index < crowds ? Math.floor(index / CROWD) * LIMITED_EVERY : index % plan.hosts,
        hub: HUBS[Math.floor(random() / SHARE_WITH_A_HUB * HUBS.length)],
        announced: publisher.countAt(start),
      };
    });
  }

  get misbehaves(): boolean {
    return this.now < this.#end;
  }

  async listen(): Promise<void> {
    for (const host of [...this.#hosts, ...this.#hubHosts]) await host.listen();
    for (const [index, { publisher, hub }] of this.feeds.entries()) {
      if (!hub) continue;
      const { origin } = this.#hubHosts[HUBS.indexOf(hub)];
      publisher.webSub = { hub: `${origin}/`, topic: this.urlOf(index) };
    }
  }

  urlOf(feed: number, place: typeof PLACES[number] = "home"): string {
    return `${this.#hostOf(this.feeds[feed], place).origin}/${place}/${feed}`;
  }

  /** A host goes down about once in ten days, for three hours on average. */
  advance(step: number): void {
    for (const [{ publisher }, ranges] of this.#sent) {
      for (const range of ranges) publisher.ledger.served(...range);
    }
    this.#sent.clear();
    this.#step = step;
    this.now += step;
    for (const host of this.#hosts) {
      host.requestsInStep = 0;
      const changes = this.#random() < step / (host.isDown ? 3 * HOUR : 10 * DAY);
      host.isDown = this.misbehaves && host.isDown !== changes;
    }
  }

  /** The hubs verify what they have been asked, and push what has been published. */
  async callSubscriber(): Promise<void> {
    const { now } = this;
    if (!this.isOffline) await this.#hub.verify(now);
    for (const feed of this.feeds) {
      const { publisher, referee, hub, announced } = feed;
      feed.announced = publisher.countAt(now);
      if (!hub || feed.announced === announced || this.isOffline) continue;
      if (hub === "falls silent" && now > this.#middle) continue;
      if (hub === "loses pushes" && this.#random() < 0.5) continue;
      if (!await this.#hub.push(publisher.webSub!.topic, now)) continue;
      referee.pushed(now);
      this.tally.push = (this.tally.push ?? 0) + 1;
    }
  }

  /** Whatever we sent for this feed never reached the poller. */
  timedOut(feed: Feed): void {
    feed.referee.excuse(false);
    this.#sent.delete(feed);
    for (const place of PLACES) {
      const host = this.#hostOf(feed, place);
      if (host.pause?.from === this.now) host.pause = undefined;
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([...this.#hosts, ...this.#hubHosts].map((host) => host.close()));
  }

  #hostOf({ host }: Feed, place: typeof PLACES[number]): Host {
    return this.#hosts[(host + PLACES.indexOf(place)) % this.#hosts.length];
  }

  #count(reaction: Reaction): Reaction {
    const kind = typeof reaction === "string" ? reaction : reaction.status;
    this.tally[kind] = (this.tally[kind] ?? 0) + 1;
    return reaction;
  }

  #answerAsHub(kind: typeof HUBS[number], form: string): Reaction {
    if (this.isOffline) return this.#count("reset");
    if (kind !== "answers 500" && kind !== "never verifies") this.#hub.accept(form);
    return this.#count({ status: kind === "answers 500" ? 500 : 202 });
  }

  #react(host: Host, request: IncomingMessage): Reaction {
    if (host.isDown || this.isOffline) return "reset";
    const { now, clockChanges } = this;
    const url = new URL(request.url!, `http://${request.headers.host}`);
    const [, place, number] = url.pathname.split("/");
    const feed = this.feeds[Number(number)];
    const { publisher, referee } = feed;
    const isOlderPage = url.search !== "";
    const redirectTo = place === "home" && now >= publisher.movesAt
      ? "moved"
      : place !== "detour" && publisher.detour && "detour";
    if (redirectTo === "moved") referee.cameBack(now);

    const { pause } = host;
    const isPaused = pause?.clockChanges === clockChanges && now > pause.from && now < pause.until;
    const rule = isPaused
      ? "during its host's pause"
      : !isOlderPage && !redirectTo && referee.judge(now, clockChanges, this.#step <= HOUR);
    if (rule) {
      const time = new Date(now).toISOString();
      this.early.push(`feed ${number} (${publisher.manner}) was asked ${rule} at ${time}`);
    }
    if (redirectTo) {
      const location = this.urlOf(Number(number), redirectTo);
      return { status: redirectTo === "moved" ? 301 : 302, headers: { location } };
    }

    const answer = this.#refusal(host, publisher) ??
      publisher.answer(url, request.headers["if-none-match"], now);
    if (answer === "stall") return answer;
    if (!isOlderPage) referee.answered(answer, now, clockChanges);
    if (answer.entries) this.#sent.set(feed, [...this.#sent.get(feed) ?? [], answer.entries]);
    return answer;
  }

  #refusal(host: Host, publisher: Publisher): Answer | "stall" | undefined {
    const { now, clockChanges } = this;
    const retryAfter = (wait: number): Answer["headers"] => ({ "retry-after": `${wait / SECOND}` });
    const tooMany = (wait?: number): Answer => {
      const before = host.pause?.from === now ? host.pause.until : 0;
      const until = Math.max(before, now + (wait ?? 15 * MINUTE));
      host.pause = { from: now, until, clockChanges };
      return { status: 429, headers: wait ? retryAfter(wait) : {} };
    };
    if (now >= publisher.goneAt) return { status: 410 };
    if (this.misbehaves && ++host.requestsInStep > host.quota) return tooMany();
    const mishap = this.misbehaves ? this.#random() / this.#plan.mishaps : Infinity;
    if (mishap < 0.02 && this.#plan.timeout) return "stall";
    if (mishap < 1) return tooMany(mishap < 0.5 ? HOUR : undefined);
    if (mishap < 3) return { status: 503, headers: retryAfter(3 * HOUR) };
    if (mishap < 6) return { status: 500 };
    if (mishap >= 7) return undefined;
    return { status: 200, headers: { etag: '"down"' }, body: "<!doctype html><title>Back soon" };
  }
}
