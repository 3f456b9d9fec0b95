// When a feed is next polled, and why. The whole rule is here; docs/poller.md puts it in words.
import { hash48 } from "../../internal/hash.ts";
import { DAY, HOUR, MINUTE } from "../../internal/units.ts";
import { type Cadence, learnCadence } from "../../timing/learn_cadence.ts";
import { nextUpdate } from "../../timing/next_update.ts";
import { TimingTable } from "../../timing/timing_table.ts";
import type { Hints } from "../../timing/types.ts";
import type { WaitReason } from "../feed_info.ts";
import { decodeTimes } from "../record/_record.ts";
import type { State } from "../record/_state.ts";

const FIRST_BACKOFF = 15 * MINUTE;
/** Less than the tolerance of `feedclock poll`, or an hourly job would miss hourly feeds. */
const LONGEST_JITTER = 3 * MINUTE;
const JITTER_SHARE = 0.05;
/** The last moment that the date core takes, which a huge ttl with no maxAge could pass. */
const END_OF_TIME = Date.UTC(9999, 11, 1);

export interface Pace {
  minAge: number;
  maxAge: number;
  eagerness: number;
  interval?: number;
}

/** What has just happened to a feed. A "hold" is a due feed that may not be sent now. */
export type Wait =
  | { after: "poll"; now: number; fresh: number; cadence?: Cadence }
  | { after: "error" | "hold"; now: number; paused: boolean };

export interface Waiting {
  url: string;
  state: State;
  wait: Wait;
}

export interface Plan {
  next: number;
  reason: WaitReason;
}

/** The next poll of each feed. */
export function schedule(feeds: readonly Waiting[], pace: Pace): Plan[] {
  const hinted = evaluate(feeds.map(({ state, wait }) => [withoutSkips(state.hints), wait.now]));
  const wanted = feeds.map((feed, row) => wantedPlan(feed, hinted[row], pace));
  const open = evaluate(feeds.map(({ state }, row) => [skipsOf(state.hints), wanted[row].next]));
  return feeds.map((feed, row) => {
    const reason = open[row] > wanted[row].next ? "skipped" : wanted[row].reason;
    // A host's feeds leave its pause in a queue, and need no more spreading.
    const spread = reason === "host-paused" ? 0 : jitter(feed, open[row], pace);
    return { next: open[row] + spread, reason };
  });
}

export function isSkipped(hints: Hints, time: number): boolean {
  return hasSkips(hints) && nextUpdate(skipsOf(hints), { lastPolled: time }).getTime() > time;
}

function wantedPlan({ state, wait }: Waiting, hinted: number, pace: Pace): Plan {
  let plan: Plan = { next: wait.now, reason: state.reason };
  if (wait.after === "poll") plan = afterPoll(state, wait, hinted, pace);
  if (wait.after === "error") {
    const backoff = Math.min(FIRST_BACKOFF * 2 ** (state.failures - 1), DAY);
    plan = { next: wait.now + Math.max(backoff, pace.minAge), reason: "backoff" };
  }
  const paused = wait.after !== "poll" && wait.paused;
  plan = later(plan, state.notBefore, paused ? "host-paused" : "retry-after");
  return { next: Math.min(Math.ceil(plan.next), END_OF_TIME), reason: plan.reason };
}

function afterPoll(state: State, wait: Wait & { after: "poll" }, hinted: number, pace: Pace): Plan {
  const { now } = wait;
  const { minAge, maxAge, eagerness, interval } = pace;
  const { updatePeriod, updateFrequency } = state.hints;
  let plan: Plan = {
    next: hinted,
    reason: updatePeriod || updateFrequency ? "update-period" : "ttl",
  };
  if (hinted <= now) plan = { next: -Infinity, reason: "min-age" };
  if (wait.fresh > 0) plan = later(plan, now + wait.fresh, "freshness");
  if (interval !== undefined) plan = later(plan, now + interval, "interval");
  else {
    const cadence = wait.cadence ?? learnCadence(decodeTimes(state.history));
    // A guess of ours never waits more than a day: only a publisher's word can.
    const bounds = { minAge, maxAge: Math.max(minAge, Math.min(maxAge, DAY)), eagerness };
    const guess = cadence.nextPoll(now, bounds).getTime();
    if (guess > now + minAge) plan = later(plan, guess, "cadence");
  }
  plan = later(plan, now + minAge, "min-age");
  return plan.next > now + maxAge ? { next: now + maxAge, reason: "max-age" } : plan;
}

function later(plan: Plan, next: number, reason: WaitReason): Plan {
  return next > plan.next ? { next, reason } : plan;
}

/** The same share for a feed every time, so that its polls stay evenly spaced. */
function jitter({ url, state, wait }: Waiting, next: number, { maxAge }: Pace): number {
  const toNextHour = hasSkips(state.hints) ? HOUR - next % HOUR : Infinity;
  const toMaxAge = wait.now + maxAge - next;
  const room = Math.min(LONGEST_JITTER, JITTER_SHARE * (next - wait.now), toMaxAge, toNextHour);
  return Math.floor(Math.max(0, room) * (hash48(url) / 2 ** 48));
}

function hasSkips({ skipHours, skipDays }: Hints): boolean {
  return skipHours !== undefined || skipDays !== undefined;
}

function skipsOf({ skipHours, skipDays }: Hints): Hints {
  return { skipHours, skipDays };
}

function withoutSkips(hints: Hints): Hints {
  return hasSkips(hints) ? { ...hints, skipHours: undefined, skipDays: undefined } : hints;
}

// Kept between batches, since a new table costs a WASM memory. Stored hints were valid when they
// were read, and one that a later release refuses is ignored.
let table: TimingTable | undefined;

function evaluate(rows: [hints: Hints, lastPolled: number][]): Float64Array {
  table ??= new TimingTable({ onComplaint: () => {} });
  for (const [row, [hints, lastPolled]] of rows.entries()) {
    if (row === table.size) table.add(hints, lastPolled);
    else {
      table.set(row, hints);
      table.setLastPolled(row, lastPolled);
    }
  }
  return table.nextUpdates();
}
