// Judges each request, and each call for a destination, by what was asked of us (invariants 2 and 4).
import { HOUR, MINUTE, SECOND } from "../../internal/units.ts";
import { current, type Feed, type Hold, type Process } from "./feeds.ts";
import type { Timeline } from "./timeline.ts";

// The manual's delays between workers.
const REST_SPREADS_IN = 250;
const EDIT_SPREADS_IN = SECOND;
const UNNAMED_REST = 15 * MINUTE;

interface Wait {
  /** A host, a destination, or the feed that was given a `Retry-After`. */
  of: string | Feed;
  kind: "Retry-After" | "rest" | "pace" | "retryAfter";
  hold: Hold;
  plannedAt: number;
  until: number;
  elapsed: number;
  request: number;
  /** Its worker had no chance to tell the others. */
  isPrivate: boolean;
}

export class Waits {
  /** By host: the longest wait that it has named, and how often it has refused and named none. */
  readonly asked = new Map<string, { longest: number; unnamed: number }>();
  isStoreDown = false;
  readonly #timeline: Timeline;
  readonly #hostGap: number;
  readonly #isComplete: boolean;
  readonly #lastSent = new Map<string, number>();
  #waits: Wait[] = [];
  #latest = 0;

  constructor(timeline: Timeline, hostGap: number, isComplete: boolean) {
    this.#timeline = timeline;
    this.#hostGap = hostGap;
    this.#isComplete = isComplete;
  }

  sending(hold: Hold, url: URL, headers: Headers): void {
    const { elapsed } = this.#timeline;
    const { process } = hold;
    const feed = current(hold.feed);
    const fail = (why: string): void => this.#timeline.fail(2, `${url} was asked ${why}`);
    const token = headers.get("x-token");
    if (token && !token.startsWith(`${url.origin} `)) {
      this.#timeline.fail(4, `${url} was sent the token of ${token}`);
    }

    const stop = feed.stoppedBy;
    const allowance = stop?.process === process && stop.isResolved ? 0 : EDIT_SPREADS_IN;
    if (stop && elapsed - stop.appliedAt! > allowance) fail(`after its feed's ${stop.call}`);

    const sender = this.#isComplete ? url.host : `${url.host} ${process.name}`;
    if (elapsed - this.#lastSent.get(sender)! < this.#hostGap) fail("within hostGap");
    this.#lastSent.set(sender, elapsed);

    const wait = this.binding(url.host, process) ??
      this.#running().find(({ of, hold: { state }, request }) =>
        typeof of !== "string" && current(of) === feed && state !== "lost" &&
        !hold.hasAsked && hold.after >= request
      );
    if (wait) fail(`${wait.until - this.#timeline.now} ms before the end of its ${wait.kind}`);
  }

  /** The wait for a host or destination that a worker must know of by now. */
  binding(name: string, process: Process): Wait | undefined {
    return this.#running().find(({ of, hold, elapsed, isPrivate }) => {
      const age = this.#timeline.elapsed - elapsed;
      // What happens in one instant was under way together.
      return of === name &&
        (hold.process === process ? age > 0 : !isPrivate && age > REST_SPREADS_IN);
    });
  }

  answered(hold: Hold, { host }: URL, { status, headers }: Response, request: number): void {
    const retryAfter = Number(headers.get("retry-after")) * SECOND;
    const pace = Number(headers.get("x-ratelimit-reset")) * SECOND;
    const feed = current(hold.feed);
    // Of a poll at an address that the feed has left, only the entries count.
    if (retryAfter && feed.info.url === hold.url) {
      this.add(feed, "Retry-After", hold, retryAfter, request);
    }
    if (status === 429) this.add(host, "rest", hold, retryAfter || UNNAMED_REST);
    if (pace) this.add(host, "pace", hold, pace);
    const { longest = 0, unnamed = 0 } = this.asked.get(host) ?? {};
    this.asked.set(host, {
      longest: Math.max(longest, retryAfter, pace),
      unnamed: unnamed + (status === 429 && !retryAfter ? 1 : 0),
    });
  }

  add(of: Wait["of"], kind: Wait["kind"], hold: Hold, span: number, request = 0): void {
    const { now: plannedAt, elapsed } = this.#timeline;
    const isPrivate = this.isStoreDown || !this.#isComplete && kind !== "rest";
    const until = plannedAt + span;
    this.#waits.push({ of, kind, hold, plannedAt, until, elapsed, request, isPrivate });
  }

  /** A move keeps a `Retry-After` only on the same host, and only once its poll is committed. */
  moving(feed: Feed, to: string): void {
    const staysOnHost = new URL(feed.info.url).host === new URL(to).host;
    this.#waits = this.#waits.filter(({ of, hold }) =>
      typeof of === "string" || current(of) !== feed || staysOnHost && hold.state === "committed"
    );
  }

  /** A worker has died or the store has failed, so the newest waits may never be shared. */
  cutOff(): void {
    for (const wait of this.#waits) {
      wait.isPrivate ||= this.#timeline.elapsed - wait.elapsed <= REST_SPREADS_IN;
    }
  }

  jumping(by: number): void {
    const { now } = this.#timeline;
    this.#latest = Math.max(this.#latest, now);
    const isSetBack = this.#latest - (now + by) > HOUR;
    this.#waits = this.#running().filter(({ plannedAt }) => !(isSetBack && plannedAt > now + by));
    this.#lastSent.clear();
  }

  /** A wait that has really passed is over, even if the clock has been set back meanwhile. */
  #running(): Wait[] {
    const { now, elapsed } = this.#timeline;
    return this.#waits = this.#waits.filter((wait) =>
      wait.until > now && elapsed - wait.elapsed < wait.until - wait.plannedAt
    );
  }
}
