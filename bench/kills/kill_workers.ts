import { setTimeout as delay } from "node:timers/promises";
import { DAY } from "../../internal/units.ts";
import { eachEntry, openStore, Poller } from "../../mod.ts";
import { type Account, numberOf, sumAccounts } from "../_ledger.ts";
import { randomFrom } from "../_random.ts";
import { WorkerProcess } from "../_worker_process.ts";
import { bundleWorker } from "./bundle_worker.ts";
import { feedOf, type Field, raiseCount } from "./counters.ts";
import { GrowingFeed } from "./growing_feed.ts";
import type { Job, Message } from "./worker.ts";

/** The workers that run side by side: one on Deno's own KV, and one on the binding for Node. */
const SLOTS: { field: Field; flags: string[] }[] = [
  { field: "data", flags: ["--no-config", "--unstable-kv"] },
  { field: "folder", flags: ["--no-config"] },
];
const OWN_FIELD = "name";
/** The share of workers that are killed while they open the store, or just after. */
const KILLED_AT_START = 0.1;
const MOST_ENTRIES_IN_A_LIFE = 16;

export interface Plan {
  seed: number;
  kills: number;
  feeds: number;
  /** Ends the killing early. What has happened so far is still judged. */
  signal?: AbortSignal;
  onKill?(kills: number): void;
  /** Sees each message before it is counted. */
  onMessage?(message: Message): void;
}

export interface Verdict {
  kills: number;
  account: Account;
  updates: number;
  lostUpdates: number;
}

/** Kills workers on the store at `location` while they poll and update feeds. */
export async function killWorkers(location: string, plan: Plan): Promise<Verdict> {
  using bundle = await bundleWorker();
  const feeds = Array.from({ length: plan.feeds }, () => new GrowingFeed());
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen(): void {} },
    (request) => feeds[feedOf(request.url)].answer(request),
  );
  const urls = feeds.map((_, feed) => `http://127.0.0.1:${server.addr.port}/home/${feed}`);
  await using store = await openStore(location);
  const poller = new Poller({ store });
  await poller.add(urls);

  const counts = new Map<string, number>();
  let [updates, lostUpdates, kills] = [0, 0, 0];
  function take(message: Message): void {
    plan.onMessage?.(message);
    if ("entry" in message) return feeds[message.feed].ledger.delivered(message.entry);
    const key = `${message.feed} ${message.field}`;
    if (message.count <= (counts.get(key) ?? 0)) lostUpdates++;
    counts.set(key, message.count);
    updates++;
  }

  async function runSlot({ field, flags }: typeof SLOTS[number], slot: number): Promise<void> {
    const start = (): WorkerProcess => new WorkerProcess(bundle.script, { flags });
    let next: WorkerProcess | undefined;
    try {
      for (let life = slot; life < plan.kills; life += SLOTS.length) {
        if (plan.signal?.aborted) return;
        await using worker = next ?? start();
        // It loads its code while this one works.
        next = life + SLOTS.length < plan.kills ? start() : undefined;
        await liveAndDie(worker, { location, urls, field, seed: plan.seed * 1e6 + life }, take);
        // Each feed moves once, and the moves are spread over the run.
        feeds[Math.floor(kills++ / plan.kills * feeds.length)].hasMoved = true;
        plan.onKill?.(kills);
      }
    } finally {
      await next?.kill();
    }
  }

  let isOver = false;
  async function keepUpdating(): Promise<void> {
    for (let turn = 0; !isOver; turn++, await delay(25)) {
      take(await raiseCount(poller, urls[turn % urls.length], OWN_FIELD));
    }
  }
  await Promise.all([keepUpdating(), Promise.all(SLOTS.map(runSlot)).finally(() => isOver = true)]);

  // One more poll once every lease has ended, and one more update to read each count.
  for (const feed of feeds) feed.isGrowing = false;
  await new Poller({ store, hostGap: 0, now: () => Date.now() + DAY })
    .pollDue(eachEntry((entry, { url }) => take({ feed: feedOf(url), entry: numberOf(entry) })));
  for (const field of [OWN_FIELD, ...SLOTS.map(({ field }) => field)] as const) {
    for (const url of urls) take(await raiseCount(poller, url, field));
  }
  const account = sumAccounts(feeds.map(({ ledger, count }) => ledger.close(count)));
  return { kills, account, updates, lostUpdates };
}

/** A life is measured in entries, so that a busy machine does not make every kill an early one. */
async function liveAndDie(
  worker: WorkerProcess,
  job: Job,
  take: (message: Message) => void,
): Promise<void> {
  const random = randomFrom(job.seed);
  let entriesLeft = random() < KILLED_AT_START ? 0 : Math.ceil(random() * MOST_ENTRIES_IN_A_LIFE);
  const kill = (within: number): Promise<boolean> =>
    delay(random() * within).then(() => worker.kill());
  await worker.receive();
  worker.send(job);
  let killed = entriesLeft === 0 ? kill(100) : undefined;
  for (let message; (message = await worker.receive<Message>());) {
    if ("entry" in message && --entriesLeft === 0) killed = kill(60);
    take(message);
  }
  if (!await killed) throw new Error("A worker ended before it was killed");
}
