import type { Notice, PollEvent, PollReport } from "../../mod.ts";
import { MINUTE } from "../arguments/_values.ts";
import { type Reading, readingOf } from "../explain/_explanation.ts";
import { Counters } from "./_metrics.ts";

const MINUTES_KEPT = 25 * 60;
const NOTICES_KEPT = 5;
const READINGS_KEPT = 20_000;
const COMPLAINTS_KEPT = 10;

/** Polls by outcome. A feed that is gone counts as failed. */
export type Tally = [updated: number, unchanged: number, failed: number];

const OUTCOMES = { "updated": 0, "unchanged": 1, "not-modified": 1, "gone": 2, "failed": 2 };

/** What this process has done since it started. Its memory is bounded. */
export class Activity {
  readonly startedAt = Date.now();
  readonly counters = new Counters();
  /** By minutes since the epoch. */
  readonly pollsByMinute = new Map<number, Tally>();
  /** The latest reading of the feeds that changed most recently, by URL. */
  readonly readings = new Map<string, Reading>();
  /** Newest first. */
  notices: (Notice & { time: Date })[] = [];
  lastProgress = Date.now();
  storeIsDown = false;
  /** When the handler took each event that it is still working on, oldest first. */
  readonly handling = new Map<PollEvent, number>();

  addPoll(report: PollReport): void {
    this.lastProgress = Date.now();
    this.counters.add(report);
    // A retry alone sends no request.
    if (report.duration === 0) return;
    const minute = Math.floor(Date.now() / MINUTE);
    const tally = this.pollsByMinute.get(minute) ?? [0, 0, 0];
    tally[OUTCOMES[report.result]]++;
    remember(this.pollsByMinute, minute, tally, MINUTES_KEPT);
  }

  addNotice(notice: Notice): void {
    this.notices = [{ ...notice, time: new Date() }, ...this.notices].slice(0, NOTICES_KEPT);
    if (notice.code === "store-down") this.storeIsDown = true;
    if (notice.code === "store-back") this.storeIsDown = false;
  }

  /** Runs the handler on an event, and notes how long it has been running. */
  async track(event: PollEvent, handler: (event: PollEvent) => Promise<void>): Promise<void> {
    if (event.type === "updated") {
      const reading = readingOf(event.feed);
      reading.complaints = reading.complaints.slice(0, COMPLAINTS_KEPT);
      // A copy, since a slice of the document's text would keep the whole text in memory.
      remember(this.readings, event.url, structuredClone(reading), READINGS_KEPT);
    }
    this.handling.set(event, Date.now());
    await handler(event).finally(() => this.handling.delete(event));
  }
}

/** Sets a key, and drops the one that was set longest ago if there are too many. */
function remember<K, V>(map: Map<K, V>, key: K, value: V, limit: number): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > limit) map.delete(map.keys().next().value!);
}
