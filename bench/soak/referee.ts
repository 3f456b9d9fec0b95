import { HOUR, MINUTE, SECOND } from "../../internal/units.ts";
import type { Answer, Publisher } from "./publisher.ts";

const MIN_AGE = 15 * MINUTE;

/**
 * Decides, on a publisher's behalf and without the poller's code, whether a request for its feed
 * has come too early. A document counts as fresh for at most half the time that it reaches back.
 *
 * A request within 15 minutes of its host's 429 is also too early, even after a push. Requests
 * within one step count as simultaneous, so a 429 binds its host from the next step.
 */
export class Referee {
  /** How many of the feed's entries the poller has been shown. */
  shown = 0;
  readonly #publisher: Publisher;
  #askedAt = -Infinity;
  #clockChanges = 0;
  #retryAt = 0;
  #isGone = false;
  /** Nothing after a failure, when the poller's back-off takes the place of the hints. */
  #waits: { hinted: number; fresh: number } | undefined;
  #hasHadGap = false;
  #pushedAt = -Infinity;

  constructor(publisher: Publisher) {
    this.#publisher = publisher;
  }

  /**
   * The rule that a request breaks, if any. `pollDue` takes an overdue feed even in a skipped hour,
   * so those hours bind only while it is called every hour.
   */
  judge(now: number, clockChanges: number, isCalledHourly: boolean): string | undefined {
    const [waited, waits] = [now - this.#askedAt, this.#waits];
    if (this.#isGone) return "after a 410";
    // The poller cannot tell how much time has really passed.
    if (clockChanges !== this.#clockChanges) return undefined;
    if (now < this.#retryAt) return "against Retry-After";
    // A push allows a poll, and then others for an hour, in case the feed lags.
    if (this.#askedAt < this.#pushedAt + HOUR) return undefined;
    if (waited < MIN_AGE) return "within minAge";
    if (!waits) return undefined;
    if (isCalledHourly && this.#publisher.isSkipped(now)) return "in a skipped hour";
    if (waited < waits.hinted && !this.#hasHadGap) return "against its ttl or updatePeriod";
    return waited < waits.fresh - SECOND && !this.#hasHadGap ? "while it was fresh" : undefined;
  }

  answered({ status, headers, entries }: Answer, now: number, clockChanges: number): void {
    this.#askedAt = now;
    this.#clockChanges = clockChanges;
    this.#isGone = status === 410;
    this.#retryAt = now + Number(headers?.["retry-after"] ?? 0) * SECOND;
    if (entries) {
      this.#hasHadGap ||= this.shown > 0 && entries[0] >= this.shown;
      this.shown = entries[1];
    }
    const publisher = this.#publisher;
    this.#waits = entries || status === 304
      ? { hinted: publisher.hintedWait(now), fresh: publisher.freshWait(now, this.shown) }
      : undefined;
  }

  pushed(now: number): void {
    this.#pushedAt = now;
  }

  /** The poller is trying the feed's old address, whose redirect belongs to the same poll. */
  cameBack(now: number): void {
    if (this.#askedAt !== now) return;
    this.#askedAt = -Infinity;
    this.#isGone = false;
  }

  /** The poll has failed in the worker. If it timed out, our answer was not even heard. */
  excuse(wasHeard: boolean): void {
    this.#waits = undefined;
    // A feed is asked until the handler has heard that it is gone.
    this.#isGone = false;
    if (!wasHeard) this.#retryAt = 0;
  }
}
