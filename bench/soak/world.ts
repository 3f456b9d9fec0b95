// Hosts on loopback that serve the publishers, misbehave, and judge each request as it arrives.
import { DAY, HOUR, MINUTE } from "../../internal/units.ts";
import { Publisher, randomFrom } from "./publisher.ts";

/** The poller's, in real milliseconds. A stall lasts longer. */
export const TIMEOUT = 1000;

interface Host {
  port: number;
  server?: Deno.HttpServer;
  pausedAt: number;
  pausedUntil: number;
}

/** What the servers know of one feed's requests. */
interface Log {
  notBefore: number;
  hasServedHints: boolean;
}

export class World {
  now: number;
  /** Once it is off, nothing fails any more. */
  misbehaves = true;
  readonly publishers: Publisher[];
  readonly faults: string[] = [];
  /** How many answers there were of each kind. */
  readonly tally: Record<string, number> = {};
  readonly #random: () => number;
  readonly #hosts: Host[];
  readonly #logs: Log[];
  /** The chance of each kind of mishap, for a request. */
  readonly #mishaps: number;

  constructor(
    plan: { seed: number; feeds: number; hosts: number; mishaps: number },
    start: number,
    end: number,
  ) {
    this.now = start;
    this.#random = randomFrom(plan.seed);
    this.#mishaps = plan.mishaps;
    this.publishers = Array.from(
      { length: plan.feeds },
      () => new Publisher(this.#random, start, end),
    );
    this.#logs = this.publishers.map(() => ({ notBefore: 0, hasServedHints: false }));
    this.#hosts = Array.from(
      { length: plan.hosts },
      () => ({ port: 0, pausedAt: 0, pausedUntil: 0 }),
    );
    for (const host of this.#hosts) this.#bringUp(host);
  }

  urlOf(feed: number, place: "home" | "moved" | "detour" = "home"): string {
    const host =
      this.#hosts[(feed + ["home", "moved", "detour"].indexOf(place)) % this.#hosts.length];
    return `http://127.0.0.1:${host.port}/${place}/${feed}`;
  }

  /** A host goes down about once in ten days, for three hours on average. */
  async advance(step: number): Promise<void> {
    this.now += step;
    for (const host of this.#hosts) {
      if (!host.server && (!this.misbehaves || this.#random() < step / (3 * HOUR))) {
        this.#bringUp(host);
      } else if (host.server && this.misbehaves && this.#random() < step / (10 * DAY)) {
        this.#count("outage");
        await host.server.shutdown();
        host.server = undefined;
      }
    }
  }

  /** The answer never reached the poller, so it counts as an error whatever we sent. */
  excuse(feed: number): void {
    this.#logs[feed].notBefore = this.now + 15 * MINUTE;
    this.#logs[feed].hasServedHints = false;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.#hosts.map(({ server }) => server?.shutdown()));
  }

  #bringUp(host: Host): void {
    const options = { hostname: "127.0.0.1", port: host.port, onListen(): void {} };
    try {
      const server = Deno.serve(options, async (request) => {
        const response = this.#answer(host, request);
        this.#count(response?.status ?? "stall");
        if (!response) await new Promise((resolve) => setTimeout(resolve, 2 * TIMEOUT));
        return response ?? new Response();
      });
      host.server = server;
      host.port = server.addr.port;
    } catch (error) {
      // An outgoing connection has borrowed the port. The host stays down until the next step.
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }

  #count(kind: string | number): void {
    this.tally[kind] = (this.tally[kind] ?? 0) + 1;
  }

  #judge(host: Host, feed: number): void {
    const { now } = this;
    const log = this.#logs[feed];
    const fault = (what: string): number =>
      this.faults.push(`feed ${feed} at ${new Date(now).toISOString()}: ${what}`);
    if (now > host.pausedAt && now < host.pausedUntil) fault("its host was paused");
    if (now < log.notBefore) fault(`${(log.notBefore - now) / MINUTE} minutes early`);
    if (log.hasServedHints && this.publishers[feed].isSkipped(now)) fault("in a skipped hour");
  }

  /** Nothing, for a stall. */
  #answer(host: Host, request: Request): Response | undefined {
    const { now } = this;
    const [place, number] = request.url.split("/").slice(-2);
    const feed = Number(number);
    const [publisher, log] = [this.publishers[feed], this.#logs[feed]];
    this.#judge(host, feed);
    if (place === "home" && now >= publisher.movesAt) {
      return Response.redirect(this.urlOf(feed, "moved"), 301);
    }
    if (place !== "detour" && publisher.detour) {
      return Response.redirect(this.urlOf(feed, "detour"), 302);
    }

    const refuse = (status: number, wait: number, says: boolean = false): Response => {
      log.notBefore = now + wait;
      return new Response(null, {
        status,
        headers: says ? { "retry-after": `${wait / 1000}` } : {},
      });
    };
    if (now >= publisher.goneAt) return refuse(410, Infinity);
    const mishap = this.misbehaves ? this.#random() / this.#mishaps : Infinity;
    if (mishap < 0.02) return void (log.notBefore = now + 15 * MINUTE);
    if (mishap < 1) {
      const says = mishap < 0.5;
      Object.assign(host, {
        pausedAt: now,
        pausedUntil: Math.max(host.pausedUntil, now + (says ? HOUR : 15 * MINUTE)),
      });
      return refuse(429, says ? HOUR : 15 * MINUTE, says);
    }
    if (mishap < 3) return refuse(503, 3 * HOUR, true);
    if (mishap < 6) return refuse(500, 15 * MINUTE);
    if (mishap < 7) {
      log.notBefore = now + 15 * MINUTE;
      return new Response("<!doctype html><title>Back soon</title>", {
        headers: { etag: '"down"' },
      });
    }
    log.notBefore = publisher.nextAllowed(now);
    log.hasServedHints = true;
    return publisher.answer(request, now);
  }
}
