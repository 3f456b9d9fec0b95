// One contender in a process of its own, on Deno or Node, so it imports no file of ours by name.
// The first line of input is its `Setup`. Each further line is the number of a round to run, which
// it answers with a `Result`.
import process from "node:process";
import { createInterface } from "node:readline";
import tls from "node:tls";

// Some builds of OpenSSL prefer P-384, whose handshake would hide all other costs on Node.
tls.DEFAULT_ECDH_CURVE = "X25519:P-256";

export interface Setup {
  contender: keyof typeof CONTENDERS;
  /** What to import feedclock and rss-parser from. */
  modules: { feedclock: string; rssParser: string };
  /** The feeds that are due in every round. */
  urls: string[];
  /** How many feeds that are not due the store has beside each of those. */
  idlePerDue: number;
  storePath: string;
}

export interface Result {
  /** Milliseconds on the clock, and of this process's CPU time in all its threads. */
  time: number;
  cpu: number;
  newEntries: number;
}

/** Polls every URL once, and gives the number of new entries. */
type PollRound = (round: number) => Promise<number>;

const CONCURRENCY = 64;
const HOUR = 3_600_000;
const CONTENDERS = { bare, handMade, feedclock };

/** Fetches each URL with the ETag that it last gave, and passes every full response to `read`. */
function fetchLoop(
  urls: string[],
  read: (url: string, response: Response) => Promise<number>,
): PollRound {
  const etags = new Map<string, string | null>();
  return async () => {
    let [next, newEntries] = [0, 0];
    await Promise.all(Array.from({ length: CONCURRENCY }, async () => {
      while (next < urls.length) {
        const url = urls[next++];
        const etag = etags.get(url);
        const response = await fetch(url, { headers: etag ? { "if-none-match": etag } : {} });
        if (response.status === 304) continue;
        etags.set(url, response.headers.get("etag"));
        const found = await read(url, response);
        newEntries += found;
      }
    }));
    return newEntries;
  };
}

function bare({ urls }: Setup): PollRound {
  return fetchLoop(urls, (_url, response) => response.arrayBuffer().then(() => 0));
}

async function handMade({ urls, modules }: Setup): Promise<PollRound> {
  const { default: RssParser } = await import(modules.rssParser);
  const seen = new Set<string>();
  return fetchLoop(urls, async (url, response) => {
    const { items } = await new RssParser().parseString(await response.text());
    const before = seen.size;
    for (const { guid, id, link, title } of items) {
      seen.add(JSON.stringify([url, guid ?? id ?? link ?? title]));
    }
    return seen.size - before;
  });
}

async function feedclock({ urls, modules, idlePerDue, storePath }: Setup): Promise<PollRound> {
  const { openStore, Poller }: typeof import("../../mod.ts") = await import(modules.feedclock);
  const store = await openStore(storePath);
  // Long after all the documents, so that no feed's silence turns suspicious between two rounds.
  const toStart = Date.UTC(2050, 0, 1) - Date.now();
  let ahead = toStart;
  // Every other option has its default. Rounds are 13 hours apart, so these feeds are all due.
  const poller = new Poller({ store, maxAge: 12 * HOUR, now: () => Date.now() + ahead });
  await poller.add(urls);

  /** Copies of a feed that has been read, so that the store is as large as one in use. */
  async function addIdleCopies(url: string): Promise<void> {
    const [stored, seen] = [await store.getFeed(url), await store.getSeen(url)];
    const row = { ...stored!, due: stored!.due + 10_000 * HOUR };
    await store.writeFeeds(
      Array.from(
        { length: idlePerDue },
        (_, n) => ({ url: `${url}-${n}`, expect: undefined, row, seen }),
      ),
    );
  }

  return async (round) => {
    ahead = toStart + round * 13 * HOUR;
    let newEntries = 0;
    const { failed } = await poller.pollDue((event) => {
      if (event.type === "updated") newEntries += event.entries.length;
    });
    if (failed > 0) throw new Error(`${failed} polls failed`);
    if (round === 0) await Promise.all(urls.map(addIdleCopies));
    return newEntries;
  };
}

let pollRound: PollRound | undefined;
for await (const line of createInterface({ input: process.stdin })) {
  if (!pollRound) {
    const setup: Setup = JSON.parse(line);
    pollRound = await CONTENDERS[setup.contender](setup);
    console.log("null");
    continue;
  }
  const [start, cpuAtStart] = [performance.now(), process.cpuUsage()];
  const newEntries = await pollRound(Number(line));
  const { user, system } = process.cpuUsage(cpuAtStart);
  const result: Result = {
    time: performance.now() - start,
    cpu: (user + system) / 1000,
    newEntries,
  };
  console.log(JSON.stringify(result));
}
process.exit();
