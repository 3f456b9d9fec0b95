// All that surrounds the workers: what the steps change, and the books that judge them.
import { HOUR } from "../../internal/units.ts";
import type { PollerOptions, PollHandler } from "../../mod.ts";
import type { FeedStore } from "../../store/unstable.ts";
import { Entries } from "./entries.ts";
import { type Feed, Feeds } from "./feeds.ts";
import { type Action, DESTINATIONS, type Mood, type Plan } from "./plan.ts";
import { Publishers } from "./publishers.ts";
import type { Timeline } from "./timeline.ts";
import { Waits } from "./waits.ts";

/** A setback of up to this much need not be noticed, and may lengthen every wait. */
export const UNNOTICED_SETBACK = 1.5 * HOUR;

/** Comes between a poller and the world, to show that the model notices. */
export interface Sabotage {
  options?(options: PollerOptions): PollerOptions;
  handler?(handler: PollHandler): PollHandler;
}

export class World {
  readonly publishers = new Publishers();
  readonly feeds: Feeds;
  readonly waits: Waits;
  readonly entries: Entries;
  /** By destination. A handler that has none is in the mood of "". */
  readonly moods = new Map<string, Mood>();
  /** Calls that wait for the next request or event of their feed. */
  readonly ambushes = new Set<Action & { do: "callDuring" }>();
  writesUntilLostReply = Infinity;
  rowsWritten = 0;
  /** The calls and events, each of which may be worth a write. */
  occasions = 0;
  /** Whether a worker has had a reason to leave a lease behind. */
  hasLostWork = false;
  /** The sum of all setbacks of the clock. */
  setback = 0;
  #latestRound = 0;

  constructor(
    readonly plan: Plan,
    readonly timeline: Timeline,
    readonly store: FeedStore,
    readonly sabotage: Sabotage,
  ) {
    this.feeds = new Feeds(timeline);
    this.waits = new Waits(timeline, plan.options.hostGap!, store.takeTurns !== undefined);
    const destinations = plan.handler === "destinations" ? DESTINATIONS : [""];
    this.entries = new Entries(timeline, this.feeds.holds, destinations);
    this.feeds.onMove = (feed: Feed, to: string): void => this.waits.moving(feed, to);
  }

  jump(by: number): void {
    this.waits.jumping(by);
    this.timeline.jump(by);
    if (by >= 0) return;
    this.setback -= by;
    for (const feed of this.feeds.byUrl.values()) feed.refreshedAt = undefined;
  }

  /** Polling stores the time. If that shows a setback, no feed is left waiting for a later one. */
  polling(): void {
    const { now } = this.timeline;
    const isSetBack = this.#latestRound - now > UNNOTICED_SETBACK;
    this.#latestRound = isSetBack ? now : Math.max(this.#latestRound, now);
    if (isSetBack) this.feeds.byUrl.forEach((feed) => feed.editedAt = undefined);
  }

  loseWork(): void {
    this.hasLostWork = true;
    this.waits.cutOff();
  }
}
