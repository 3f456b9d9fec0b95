// A worker that polls and updates feeds until it is killed. It loads its code, says so, and then
// waits for a `Job`. It tells of each entry before the handler resolves, and of each update after.
import { eachEntry, openStore, Poller } from "../../mod.ts";
import { numberOf } from "../_ledger.ts";
import { randomFrom } from "../_random.ts";
import { messages, tell } from "../_parent_process.ts";
import { feedOf, type Field, raiseCount, type Update } from "./counters.ts";

/** The chance that the call for an entry throws, which sends the entry to the backlog. */
const THROWS = 0.1;

export interface Job {
  location: string;
  urls: string[];
  field: Field;
  seed: number;
}

export type Message = Update | { feed: number; entry: number };

tell("ready");
for await (const job of messages<Job>()) work(job);

async function work({ location, urls, field, seed }: Job): Promise<void> {
  const random = randomFrom(seed);
  const poller = new Poller({
    store: await openStore(location),
    lease: 500,
    interval: 20,
    minAge: 0,
    hostGap: 0,
    concurrency: 4,
    onError(): void {},
  });
  poller.run(eachEntry((entry, { url }) => {
    if (random() < THROWS) throw new Error("Not this entry");
    tell({ feed: feedOf(url), entry: numberOf(entry) });
  }));
  while (true) tell(await raiseCount(poller, urls[Math.floor(random() * urls.length)], field));
}
