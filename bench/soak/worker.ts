// The poller of the soak. It has a process to itself, so that the limit on descriptors and the
// figures for memory are its own. It is sent a `Setup`, then `Step`s, and answers each.
import { eachEntry, openStore, Poller, type PollerOptions, type PollEvent } from "../../mod.ts";
import { numberOf } from "../_ledger.ts";
import { randomFrom } from "../_random.ts";
import { messages, tell } from "../_parent_process.ts";

/** The chance that a call for one entry throws, while the handler is flaky. */
const THROWS = 0.02;

export interface Setup {
  location: string;
  urls: string[];
  now: number;
  seed: number;
  options: Partial<PollerOptions>;
}

export interface Step {
  now: number;
  handler: "sound" | "flaky" | "down";
  /** Whether to poll what is due, or only to set the clock. */
  polls: boolean;
  measures?: boolean;
}

/** Feeds are given by their numbers. */
export interface Report {
  delivered: [feed: number, entry: number][];
  gaps: [feed: number, entries: number[]][];
  failed: number[];
  timedOut: number[];
  notices: string[];
  size?: { heap: number; resident: number; largestFeed: number };
}

const inbox = messages();
const setup = (await inbox.next()).value as Setup;
const random = randomFrom(setup.seed);
const feedOf = ({ url }: { url: string }): number => Number(url.split("/").at(-1));
const newReport = (): Report => ({
  delivered: [],
  gaps: [],
  failed: [],
  timedOut: [],
  notices: [],
});
let step: Step = { now: setup.now, handler: "sound", polls: false };
let report = newReport();

const store = await openStore(setup.location);
const listener = Deno.serve(
  { hostname: "127.0.0.1", port: 0, onListen(): void {} },
  (request) => poller.handleWebSub(request),
);
const poller: Poller = new Poller({
  store,
  now: () => step.now,
  hostGap: 0,
  webSub: { callbackUrl: `http://127.0.0.1:${listener.addr.port}/` },
  onError(): void {},
  onNotice: ({ code }) => report.notices.push(code),
  onPoll: (poll) => poll.result === "failed" && report.failed.push(feedOf(poll)),
  ...setup.options,
});

const takeEntries = eachEntry((entry, event) => {
  if (step.handler === "flaky" && random() < THROWS) throw new Error("Not this entry");
  report.delivered.push([feedOf(event), numberOf(entry)]);
});

function handle(event: PollEvent): unknown {
  if (event.type === "failed" && event.error.code === "timeout") {
    report.timedOut.push(feedOf(event));
  }
  if (step.handler === "down") throw new Error("The handler is down");
  if (event.type === "updated" && event.gap) {
    report.gaps.push([feedOf(event), event.entries.map(numberOf)]);
  }
  return takeEntries(event);
}

async function measure(): Promise<Report["size"]> {
  let largestFeed = 0;
  for await (const { url, record } of store.listFeeds()) {
    largestFeed = Math.max(largestFeed, record.length + (await store.getSeen(url)).length);
  }
  (globalThis as unknown as { gc(): void }).gc();
  const { heapUsed, rss } = Deno.memoryUsage();
  return { heap: heapUsed, resident: rss, largestFeed };
}

tell(await poller.add(setup.urls));
for await (step of inbox as AsyncIterable<Step>) {
  if (step.polls) await poller.pollDue(handle);
  if (step.measures) report.size = await measure();
  tell(report);
  report = newReport();
}
