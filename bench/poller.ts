// The poller beside a bare fetch loop, with the server in another process and the store on disk.
//   deno run -A --unstable-kv bench/poller.ts [SHARED_FOLDER]
// Both make 64 requests at once to one host. Rates are the best of three turns each. Every round is
// checked to have polled every feed. Set FEEDCLOCK_BENCH_PG to the URL of an empty PostgreSQL
// database to have that measured too.
import { WEEK } from "../internal/units.ts";
import { openStore, type Store } from "../mod.ts";
import { bestTimes, printTable } from "./_report.ts";
import { countingWrites } from "./poller/count_writes.ts";
import {
  bareLoop,
  expectCount,
  pollerOn,
  pollRound,
  spawnScript,
  startServer,
  urlsAt,
} from "./poller/rig.ts";

const TURNS = 3;
const [shared] = Deno.args;
const folder = Deno.makeTempDirSync({ prefix: "feedclock-bench-" });
await using server = await startServer(shared);

const perSecond = (count: number, time: number): string =>
  Math.round(count / time * 1000).toLocaleString("en");

async function storeWith(location: string, urls: string[], ahead: number = 0): Promise<Store> {
  const store = await openStore(location);
  await pollerOn(store, ahead).add(urls);
  return store;
}

function rateRow(name: string, count: number, [bare, ours]: number[]): string[] {
  return [name, perSecond(count, bare), perSecond(count, ours), (bare / ours).toFixed(2)];
}

/** One feed in `oneIn` is due, evenly scattered among the others. */
async function notModified(name: string, due: number, oneIn: number): Promise<string[]> {
  const location = `${folder}/304-${oneIn}.db`;
  const all = urlsAt(`${server.origin}/small`, due * oneIn).sort();
  const urls = all.filter((_, index) => index % oneIn === 0);
  await using store = await storeWith(location, urls);
  const row = { ...(await store.getFeed(urls[0]))!, due: Date.now() + 99 * WEEK };
  await store.writeFeeds(all.map((url) => ({ url, expect: undefined, row })));
  let round = 0;
  await pollRound(store, round++);
  const times = await bestTimes(TURNS, [
    () => bareLoop(urls, { "if-none-match": '"1"' }),
    async () => expectCount("304s", (await pollRound(store, round++)).notModified, urls.length),
  ]);
  using kv = await Deno.openKv(location);
  const counter = countingWrites(kv);
  await using counted = await openStore(counter.kv);
  expectCount("304s", (await pollRound(counted, round)).notModified, urls.length);
  return [...rateRow(name, urls.length, times), `${Math.round(counter.bytes / urls.length)}`];
}

/** First polls, so that every body is read and every entry is delivered and remembered. */
async function fullFeeds(name: string, kind: "real" | "gzip"): Promise<string[]> {
  const urls = urlsAt(`${server.origin}/${kind}`, 3000);
  const stores: Store[] = [];
  while (stores.length < TURNS) {
    stores.push(await storeWith(`${folder}/${kind}${stores.length}.db`, urls));
  }
  let turn = 0;
  const times = await bestTimes(TURNS, [
    () => bareLoop(urls, {}),
    async () => expectCount("Updates", (await pollRound(stores[turn++], 0)).updated, urls.length),
  ]);
  for (const store of stores) await store.close();
  return [...rateRow(name, urls.length, times), ""];
}

/** A round shared by fresh processes: the time of the slowest, and the peak memory of the largest. */
async function inWorkers(
  location: string,
  { feeds, round, workers = 1 }: { feeds: number; round: number; workers?: number },
): Promise<{ time: number; peak: number }> {
  const children = Array.from(
    { length: workers },
    () => spawnScript("./worker.ts", [location, `${round}`]),
  );
  const readers = children.map(({ stdout }) =>
    stdout.pipeThrough(new TextDecoderStream()).getReader()
  );
  await Promise.all(readers.map((reader) => reader.read()));
  await Promise.all(children.map(({ stdin }) => stdin.close()));
  const results = await Promise.all(
    readers.map(async (reader) => JSON.parse((await reader.read()).value!)),
  );
  await Promise.all(children.map(({ status }) => status));
  expectCount("Polls", results.reduce((sum, { polled }) => sum + polled, 0), feeds);
  const most = (field: string): number => Math.max(...results.map((result) => result[field]));
  return { time: most("time"), peak: most("peak") };
}

async function scaling(): Promise<void> {
  const results = [];
  for (const feeds of [10_000, 100_000]) {
    const location = `${folder}/scale-${feeds}.db`;
    await (await storeWith(location, urlsAt(`${server.origin}/small`, feeds))).close();
    results.push([
      await inWorkers(location, { feeds, round: 0 }),
      await inWorkers(location, { feeds, round: 1 }),
    ]);
  }
  const [few, many] = results;
  printTable(
    "From 10,000 to 100,000 feeds, each round in a fresh process",
    ["round", "10,000 (s)", "100,000 (s)", "ratio", "peak at 100,000 (MB)"],
    ["first polls", "304s"].map((name, round) => [
      name,
      (few[round].time / 1000).toFixed(2),
      (many[round].time / 1000).toFixed(2),
      (many[round].time / few[round].time).toFixed(1),
      Math.round(many[round].peak / 1e6),
    ]),
  );
}

/** The work that goes over a whole store, and a claim that has to pass every feed. */
async function wholeStore(): Promise<void> {
  const urls = urlsAt(`${server.origin}/small`, 100_000);
  await using store = await openStore(`${folder}/whole.db`);
  const [add] = await bestTimes(1, [() => pollerOn(store).add(urls)]);
  const now = Date.now();
  const request = {
    until: now,
    now,
    leaseEnd: now,
    limit: 256,
    perHost: 8,
    skipStamp: 0,
    stamp: 1,
  };
  const skipHosts = [new URL(server.origin).host];
  const times = await bestTimes(2, [
    async () => expectCount("Rows", (await Array.fromAsync(store.listFeeds())).length, urls.length),
    async () => expectCount("Rows", (await store.claimFeeds({ ...request, skipHosts })).length, 0),
  ]);
  printTable(
    "A store of 100,000 feeds, in seconds",
    ["add", "listFeeds", "a claim that skips them all"],
    [[add, ...times].map((time) => (time / 1000).toFixed(2))],
  );
}

async function idle(): Promise<void> {
  const location = `${folder}/idle.db`;
  await (await storeWith(location, urlsAt(`${server.origin}/small`, 1_000_000), WEEK)).close();
  // Feeds that were added under a program's own clock have left no time in the store, so the
  // store's very first round looks through them for one.
  const rounds = ["the store's first pollDue (ms)", "that of a later process (ms)"];
  const times = [];
  for (const _ of rounds) times.push((await inWorkers(location, { feeds: 0, round: 0 })).time);
  printTable("A million feeds, none due", rounds, [times.map((time) => time.toFixed(1))]);
}

async function postgres(location: string): Promise<void> {
  const urls = urlsAt(`${server.origin}/small`, 50_000);
  const feeds = urls.length;
  await (await storeWith(location, urls)).close();
  await inWorkers(location, { feeds, round: 0 });
  const [bare] = await bestTimes(2, [() => bareLoop(urls, { "if-none-match": '"1"' })]);
  const rows = [];
  for (const workers of [1, 2]) {
    const { time } = await inWorkers(location, { feeds, round: workers, workers });
    rows.push(rateRow(`${workers}`, feeds, [bare, time]));
  }
  printTable("PostgreSQL, 304s a second", ["workers", "bare loop", "poller", "share"], rows);
}

try {
  const rows = [
    await notModified("304s", 20_000, 1),
    await notModified("304s, one feed in 50 due", 2000, 50),
  ];
  if (shared) {
    rows.push(
      await fullFeeds("full real feeds", "real"),
      await fullFeeds("the same in gzip", "gzip"),
    );
  }
  const head = ["answers", "bare loop", "poller", "share", "bytes of values written a poll"];
  printTable("Polls a second, on Deno KV", head, rows);
  if (!shared) {
    console.log("\nFull feeds were not measured: give the shared folder as an argument.");
  }
  await scaling();
  await wholeStore();
  await idle();
  const location = Deno.env.get("FEEDCLOCK_BENCH_PG");
  if (location) await postgres(location);
  else console.log("\nPostgreSQL was not measured: FEEDCLOCK_BENCH_PG is not set.");
} finally {
  Deno.removeSync(folder, { recursive: true });
}
