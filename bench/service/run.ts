import process from "node:process";
import { DAY, HOUR, MINUTE, SECOND } from "../../internal/units.ts";
import { countingWrites } from "../poller/count_writes.ts";
import { expectCount } from "../poller/rig.ts";
import { importCheckout } from "./checkout.ts";

const FEEDS_A_SECOND = 10;
/** First readings, first 304s, the check that those 304s are honest, and two to warm up. */
const WARM_UP_ROUNDS = 5;
const IDLE_TIME = 30 * SECOND;

/** Commits and microseconds of CPU time for each poll, with the default limits. All get a 304. */
export async function steadyRun(checkout: string, path: string, urls: string[]): Promise<string[]> {
  const { openStore, Poller } = await importCheckout(checkout);
  using kv = await Deno.openKv(path);
  const counter = countingWrites(kv);
  await using store = await openStore(counter.kv);
  const options = { store, maxAge: 12 * HOUR };
  for (let round = WARM_UP_ROUNDS; round > 0; round--) {
    const poller = new Poller({ ...options, now: () => Date.now() - round * 13 * HOUR });
    await poller.add(urls);
    await poller.pollDue(() => {});
  }
  const begins = Date.now() + 2 * SECOND;
  await store.writeFeeds((await Array.fromAsync(store.listFeeds())).map((row, index) => {
    const due = begins + index * SECOND / FEEDS_A_SECOND;
    return { url: row.url, expect: row.stamp, row: { ...row, due } };
  }));

  const [stopper, commits, cpu] = [new AbortController(), counter.commits, process.cpuUsage()];
  let unchanged = 0;
  await new Poller(options).run(({ type }) => {
    if (type !== "unchanged" || ++unchanged === urls.length) stopper.abort();
  }, stopper);
  const { user, system } = process.cpuUsage(cpu);
  expectCount("304s", unchanged, urls.length);
  return [
    ((counter.commits - commits) / urls.length).toFixed(2),
    ((user + system) / urls.length).toFixed(0),
  ];
}

/** Calls of the store's methods in a minute, once `run` has started up. */
export async function idleCalls(checkout: string, folder: string): Promise<number[]> {
  const { openStore, Poller } = await importCheckout(checkout);
  await using store = await openStore(`${folder}/idle.db`);
  await new Poller({ store, now: () => Date.now() + DAY }).add("http://127.0.0.1:1/");
  let calls = 0;
  const counted = new Proxy(store, {
    get(target, name): unknown {
      const member = Reflect.get(target, name);
      if (typeof member !== "function") return member;
      return (...args: unknown[]): unknown => (calls++, member.apply(target, args));
    },
  });
  setTimeout(() => calls = 0, SECOND / 2);
  const signal = AbortSignal.timeout(SECOND / 2 + IDLE_TIME);
  await new Poller({ store: counted }).run(() => {}, { signal });
  return [calls * MINUTE / IDLE_TIME];
}
