import { setTimeout as delay } from "node:timers/promises";
import { type FeedInfo, maskPasswords, type Poller, type PollerStats } from "../../mod.ts";
import { HOUR } from "../arguments/_values.ts";
import { isLive, titleOf } from "../feeds/_subscriptions.ts";

export const ROWS_SHOWN = 25;
const HOURS_FORECAST = 24;
const FEEDS_SAMPLED = 400;
const FEEDS_INDEXED = 20_000;
/** How long a scan works before the poller and the listener get a turn, in milliseconds. */
const SLICE = 10;

/** A feed, and what stands for it in a link: its URL without the password. */
export interface Listed {
  key: string;
  feed: FeedInfo;
}

/** What the status page shows of the whole store. */
export interface Snapshot {
  /** When the scan began. */
  time: number;
  stats: PollerStats;
  /** The feeds that have failed most often in a row, and those that are due first. */
  failing: Listed[];
  upcoming: Listed[];
  /** By key: the first feeds, for searching, and every feed whose key is not its URL. */
  index: Map<string, { url: string; title?: string }>;
  /** The requests to expect in each hour from `time`. */
  forecast: number[];
  /** How many feeds the forecast is scaled up from, if that is not all of them. */
  sampled?: number;
}

export async function takeSnapshot(poller: Poller, signal: AbortSignal): Promise<Snapshot> {
  const time = Date.now();
  const stats = await poller.stats({ signal });
  const snapshot: Snapshot = {
    time,
    stats,
    failing: [],
    upcoming: [],
    index: new Map(),
    forecast: [],
  };
  const stride = Math.max(1, Math.ceil((stats.active + stats.failing) / FEEDS_SAMPLED));
  const sample: string[] = [];
  let live = 0;
  for await (const feed of inSlices(poller.list({ signal }))) {
    const listed = { key: addToIndex(snapshot.index, feed), feed };
    if (feed.state === "failing") keepFirst(snapshot.failing, listed, ({ failures }) => -failures);
    if (!isLive(feed)) continue;
    keepFirst(snapshot.upcoming, listed, ({ nextPoll }) => nextPoll.getTime());
    if (live++ % stride === 0) sample.push(feed.url);
  }
  const counts = await forecast(poller, sample, signal);
  snapshot.forecast = counts.map((count) => Math.round(count * live / Math.max(1, sample.length)));
  if (stride > 1) snapshot.sampled = sample.length;
  return snapshot;
}

async function forecast(poller: Poller, urls: string[], signal: AbortSignal): Promise<number[]> {
  const counts = new Array(HOURS_FORECAST).fill(0);
  const start = Date.now();
  const until = start + HOURS_FORECAST * HOUR - 1;
  for await (const url of inSlices(urls)) {
    for await (const { polls } of poller.forecast({ url, until, signal })) {
      for (const { time } of polls) {
        counts[Math.max(0, Math.floor((time.getTime() - start) / HOUR))]++;
      }
    }
  }
  return counts;
}

/** Gives the feed's key. */
function addToIndex(index: Snapshot["index"], feed: FeedInfo): string {
  const { url } = feed;
  const masked = maskPasswords(url);
  let key = masked;
  // Two feeds may differ only in their passwords.
  for (let count = 2; masked !== url && index.has(key); count++) key = `${masked}#${count}`;
  if (key !== url || index.size < FEEDS_INDEXED) index.set(key, { url, title: titleOf(feed) });
  return key;
}

/** Adds to a short list that is sorted by `rank`. */
function keepFirst(list: Listed[], item: Listed, rank: (feed: FeedInfo) => number): void {
  const place = list.findLastIndex(({ feed }) => rank(feed) <= rank(item.feed)) + 1;
  if (place >= ROWS_SHOWN) return;
  list.splice(place, 0, item);
  list.splice(ROWS_SHOWN);
}

/** Lets timers and sockets have their turn, which a loop that awaits only promises never does. */
async function* inSlices<T>(items: AsyncIterable<T> | T[]): AsyncIterable<T> {
  let since = performance.now();
  for await (const item of items) {
    yield item;
    if (performance.now() - since < SLICE) continue;
    await delay(0);
    since = performance.now();
  }
}
