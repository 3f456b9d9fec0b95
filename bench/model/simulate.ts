// Runs a plan against real pollers, and gives the first invariant that they break.
import { randomUUID } from "node:crypto";
import { MINUTE, SECOND } from "../../internal/units.ts";
import { openStore } from "../../mod.ts";
import { outlastCalm, watchWrites } from "./calm.ts";
import type { Action, Plan } from "./plan.ts";
import { type Fault, Timeline } from "./timeline.ts";
import { withoutOptionalMembers } from "./watched_store.ts";
import { Worker } from "./worker.ts";
import { type Sabotage, World } from "./world.ts";

/** Enough for a few dozen feeds whose handlers are slow. */
const LONGEST_ROUND = 60 * MINUTE;

export interface Setting {
  /** "kv", "plain" for KV without the optional members, or the URL of a PostgreSQL database. */
  store: string;
  sabotage?: Sabotage;
  onTrace?(line: string): void;
}

export async function simulate(plan: Plan, setting: Setting): Promise<Fault | undefined> {
  const isPostgres = setting.store !== "kv" && setting.store !== "plain";
  const namespace = `model-${randomUUID()}`;
  await using opened = await openStore(isPostgres ? setting.store : ":memory:", { namespace });
  const store = setting.store === "plain" ? withoutOptionalMembers(opened) : opened;
  using timeline = new Timeline(plan.seed, plan.hasOwnClock, setting.onTrace);
  await new Simulation(new World(plan, timeline, store, setting.sabotage ?? {})).run();
  return timeline.fault;
}

/** Drops steps and feeds for as long as the same kind of fault is found. */
export async function shrink(plan: Plan, fault: Fault, setting: Setting): Promise<[Plan, Fault]> {
  for (const list of ["steps", "urls", "steps"] as const) {
    for (let index = plan[list].length - 1; index >= 0; index--) {
      const shorter = { ...plan, [list]: plan[list].toSpliced(index, 1) };
      const found = await simulate(shorter, setting);
      if (found && kindOf(found) === kindOf(fault)) [plan, fault] = [shorter, found];
    }
  }
  return [plan, fault];
}

function kindOf({ message }: Fault): string {
  return message.replace(/https:\S+|\(.*|\d+/g, "");
}

export function describeFailure({ steps, ...rest }: Plan, { invariant, message }: Fault): string {
  const lines = [rest, ...steps].map((each) => `  ${JSON.stringify(each)}`);
  return [`seed ${rest.seed} breaks invariant ${invariant}: ${message}`, ...lines].join("\n");
}

class Simulation {
  readonly #world: World;
  readonly #workers: Worker[] = [];
  #lives = 0;
  #outages = 0;

  constructor(world: World) {
    this.#world = world;
  }

  async run(): Promise<void> {
    const { plan, timeline, publishers, entries } = this.#world;
    const calls = plan.urls.map((url) => ({ call: "add" as const, url, value: url }));
    if (calls.length > 0) this.#worker(0).call(...calls);
    await timeline.pass(0);
    let checkWrites = watchWrites(this.#world);
    for (const step of plan.steps) {
      // A jump in the middle of a store call would be a machine that sleeps there.
      if (step.do === "clock") await timeline.pass(0);
      if (timeline.fault) return;
      timeline.trace(`STEP ${JSON.stringify(step)}`);
      this.#perform(step);
      if (step.wait > 0) await timeline.pass(step.wait);
    }
    await this.#endFaults();
    checkWrites(plan.steps.length);

    timeline.trace("CALM");
    checkWrites = watchWrites(this.#world);
    publishers.newest++;
    let rounds = 0;
    await outlastCalm(this.#world, async () => {
      this.#perform({ do: plan.calm.do, worker: rounds++ % plan.workers });
      if (plan.calm.do === "run") await timeline.pass(2.5 * SECOND);
      await this.#endRounds();
    });
    checkWrites(0);
    entries.checkRepeats();
  }

  #perform(action: Action): unknown {
    const world = this.#world;
    const { publishers, waits, timeline, plan } = world;
    switch (action.do) {
      case "call":
        return this.#worker(action.worker).call(action.call);
      case "callDuring":
        return world.ambushes.add(action);
      case "pollDue":
      case "run":
      case "stop":
        return this.#worker(action.worker).poll(action);
      case "kill":
        if (action.afterStoreCalls === 0) return this.#worker(action.worker).kill();
        return this.#worker(action.worker).storeCallsToLive = action.afterStoreCalls;
      case "post":
        return publishers.newest += action.count;
      case "answer":
        return publishers.manners.set(action.url, action.manner);
      case "limit":
        return publishers.limits.set(action.host, action.limit);
      case "handle":
        return world.moods.set(plan.handler === "destinations" ? action.to : "", action.mood);
      case "network":
        return publishers.isReachable = action.isUp;
      case "storeDown":
        world.loseWork();
        waits.isStoreDown = ++this.#outages > 0;
        return timeline.sleep(action.span).then(() => waits.isStoreDown = --this.#outages > 0);
      case "loseReply":
        return world.writesUntilLostReply = action.afterWrites;
      case "clock":
        return world.jump(action.by);
    }
  }

  /** The number after the last worker's is a process that only makes calls. */
  #worker(index: number): Worker {
    if (this.#workers[index]?.isDead === false) return this.#workers[index];
    const other = (): Worker => this.#worker(this.#world.plan.workers);
    return this.#workers[index] = new Worker(`w${index}.${++this.#lives}`, this.#world, other);
  }

  async #endFaults(): Promise<void> {
    const { timeline, publishers, moods, ambushes, waits } = this.#world;
    await timeline.pass(MINUTE, () => !waits.isStoreDown);
    publishers.recover();
    moods.clear();
    ambushes.clear();
    this.#world.writesUntilLostReply = Infinity;
    this.#workers.forEach((worker) => worker.storeCallsToLive = Infinity);
    await this.#endRounds();
  }

  async #endRounds(): Promise<void> {
    const { timeline, feeds } = this.#world;
    const isIdle = (): boolean => this.#workers.every(({ round }) => !round);
    for (const { round } of this.#workers.filter(Boolean)) if (round?.isRun) round.stop();
    await timeline.pass(LONGEST_ROUND, isIdle);
    if (!isIdle()) timeline.fail(3, "a round does not end");
    const leased = !this.#world.hasLostWork && [...feeds.rows.values()].find((row) => row.leased);
    if (leased) timeline.fail(3, `${leased.url} is left leased, though no worker has failed`);
  }
}
