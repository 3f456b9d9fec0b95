import { DAY, HOUR, MINUTE, WEEK } from "../../internal/units.ts";
import { openStore, Poller, type PollerOptions } from "../../mod.ts";
import { type Account, sumAccounts } from "../_ledger.ts";
import { WorkerProcess } from "../_worker_process.ts";
import type { Report, Setup, Step } from "./worker.ts";
import { World, type WorldPlan } from "./world.ts";

/** A Monday, less a millisecond: each step ends in the hour in which its feeds fell due. */
const START = Date.parse("2024-03-04T00:00Z") - 1;
/** After the last entry: long enough for the longest wait, and a skipped weekend after it. */
const CALM = 11 * DAY;
/** Whole weeks, so that the poller and the publishers still agree on skipped hours. */
const CLOCK_JUMP = 52 * WEEK;

/** When each trouble begins, as a share of the days of misbehaviour, and how long it lasts. */
const TROUBLES = {
  offline: [[0.15, HOUR], [0.8, 8 * HOUR]],
  handlerDown: [[0.3, DAY]],
  clockAhead: [[0.68, 2 * HOUR]],
};

export interface Plan extends WorldPlan {
  days: number;
  /** Between two calls of `pollDue`. It must divide an hour. */
  stepMinutes: number;
  /** The same in the calm days, where it may also be longer than an hour. */
  calmStepMinutes: number;
  /** The most file descriptors that the poller's process may have open. */
  descriptors: number;
  options?: Partial<PollerOptions>;
  /** Sees each of the worker's reports before the publishers do. */
  onReport?(report: Report, day: number): void;
}

export interface Verdict {
  /** Each broken promise, in words. */
  faults: string[];
  early: number;
  /** By the publishers' manner. */
  accounts: Record<string, Account>;
  answers: Record<string, number>;
  notices: Record<string, number>;
}

/** Polls a misbehaving world for `days`, then a calm one, and says what went wrong. */
export async function simulate(location: string, plan: Plan): Promise<Verdict> {
  const end = START + plan.days * DAY;
  await using world = new World(plan, START, end);
  await world.listen();
  const { feeds } = world;
  const notices: Verdict["notices"] = {};
  await using worker = new WorkerProcess(new URL("worker.ts", import.meta.url), {
    flags: ["--unstable-kv", "--v8-flags=--expose-gc"],
    descriptors: plan.descriptors,
  });
  const urls = feeds.map((_, feed) => world.urlOf(feed));
  const options = { timeout: plan.timeout, ...plan.options };
  await worker.ask({ location, urls, now: START, seed: plan.seed, options } satisfies Setup);

  const has = (trouble: keyof typeof TROUBLES): boolean =>
    TROUBLES[trouble].some(([share, length]) => {
      const since = world.now - START - share * plan.days * DAY;
      return since >= 0 && since < length;
    });
  for (let wasAhead = false; world.now <= end + CALM;) {
    const day = (world.now - START) / DAY;
    const isAhead = has("clockAhead");
    if (isAhead !== wasAhead) world.clockChanges++;
    wasAhead = isAhead;
    world.isOffline = has("offline");
    const now = world.now + (isAhead ? CLOCK_JUMP : 0);
    const handler = has("handlerDown") ? "down" : world.misbehaves ? "flaky" : "sound";
    const take = async (step: Partial<Step>): Promise<void> => {
      const report = await worker.ask<Report>({ now, handler, ...step });
      plan.onReport?.(report, day);
      record(report, world);
      for (const code of report.notices) notices[code] = (notices[code] ?? 0) + 1;
    };
    await take({ polls: false });
    await world.callSubscriber();
    await take({ polls: true, measures: Number.isInteger(day) });
    world.advance((world.misbehaves ? plan.stepMinutes : plan.calmStepMinutes) * MINUTE);
  }
  await worker.kill();
  return { ...await audit(location, world), answers: world.tally, notices };
}

function record({ delivered, gaps, failed, timedOut }: Report, world: World): void {
  const { feeds } = world;
  for (const [feed, entry] of delivered) feeds[feed].publisher.ledger.delivered(entry);
  for (const [feed, entries] of gaps) feeds[feed].publisher.ledger.reportedGap(entries);
  for (const feed of failed) feeds[feed].referee.excuse(true);
  for (const feed of timedOut) world.timedOut(feeds[feed]);
}

/** Closes the publishers' books, and checks where each subscription has ended up. */
async function audit(
  location: string,
  world: World,
): Promise<Pick<Verdict, "faults" | "early" | "accounts">> {
  await using store = await openStore(location);
  const poller = new Poller({ store, now: () => world.now });
  const faults = [...world.early];
  const accounts: Verdict["accounts"] = {};
  for (const [index, { publisher, referee }] of world.feeds.entries()) {
    const { manner, ledger, goneAt, movesAt } = publisher;
    const fault = (what: string): number => faults.push(`feed ${index} (${manner}) ${what}`);
    const isGone = goneAt < Infinity;
    const { state, url } = (await poller.get(world.urlOf(index)))!;
    if (state !== (isGone ? "gone" : "active")) fault(`is ${state}`);
    if (!isGone && url.includes("moved") !== movesAt < Infinity) fault(`is at ${url}`);
    const account = ledger.close(isGone ? referee.shown : publisher.countAt(world.now));
    if (account.repeated > 0) fault(`had ${account.repeated} entries repeated`);
    if (account.dropped > 0) fault(`had ${account.dropped} entries fetched and not delivered`);
    if (account.silentGaps > 0) fault(`had ${account.silentGaps} gaps that were not reported`);
    accounts[manner] = sumAccounts([account, accounts[manner] ?? sumAccounts([])]);
  }
  return { faults, early: world.early.length, accounts };
}
