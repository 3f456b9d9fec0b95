import { DAY, MINUTE } from "../../internal/units.ts";
import { Poller, type PollEvent, type Store } from "../../mod.ts";
import { TIMEOUT, World } from "./world.ts";

/** A Monday, less a millisecond: each step ends in the hour in which its feeds fell due. */
const START = Date.parse("2024-03-04T00:00Z") - 1;
/** After the last entry: long enough for the longest wait, and a skipped weekend after it. */
const CALM = 10 * DAY;

export interface Plan {
  seed: number;
  feeds: number;
  hosts: number;
  days: number;
  /** Between two calls of `pollDue`. It must divide an hour. */
  stepMinutes: number;
  mishaps: number;
  onDay?(day: number): Promise<void>;
}

export interface Verdict {
  faults: string[];
  answers: Record<string, number>;
  delivered: number;
}

/** Polls a misbehaving world for `days`, then a calm one, and says what went wrong. */
export async function simulate(store: Store, plan: Plan): Promise<Verdict> {
  const end = START + plan.days * DAY;
  await using world = new World(plan, START, end);
  const { publishers, faults } = world;
  const poller = new Poller({ store, now: () => world.now, hostGap: 0, timeout: TIMEOUT });
  await poller.add(publishers.map((_, feed) => world.urlOf(feed)));
  let delivered = 0;
  const handle = (event: PollEvent): void => {
    const feed = Number(event.url.split("/").at(-1));
    if (event.type === "failed" && event.error.code === "timeout") world.excuse(feed);
    for (const { id } of event.type === "updated" ? event.entries : []) {
      delivered++;
      if (++publishers[feed].deliveries[Number(id)] > 1) {
        faults.push(`feed ${feed}: entry ${id} came twice`);
      }
    }
  };
  while (world.now <= end + CALM) {
    await poller.pollDue(handle);
    const day = (world.now - START) / DAY;
    if (Number.isInteger(day) && day <= plan.days) await plan.onDay?.(day);
    world.misbehaves = world.now < end;
    await world.advance((world.misbehaves ? plan.stepMinutes : 60) * MINUTE);
  }
  for (const [feed, publisher] of publishers.entries()) {
    const isGone = publisher.goneAt < Infinity;
    const { state, url } = (await poller.get(world.urlOf(feed)))!;
    if (state !== (isGone ? "gone" : "active")) faults.push(`feed ${feed} is ${state}`);
    if (isGone) continue;
    if (url.includes("moved") !== publisher.movesAt < Infinity) {
      faults.push(`feed ${feed} is at ${url}`);
    }
    if (publisher.deliveries.subarray(...publisher.window(world.now)).includes(0)) {
      faults.push(`feed ${feed} has an entry that was never delivered`);
    }
  }
  return { faults, answers: world.tally, delivered };
}
