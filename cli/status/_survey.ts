import { setTimeout as delay } from "node:timers/promises";
import { type FeedInfo, maskPasswords, type Poller } from "../../mod.ts";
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

/** What the status page shows of single feeds, and the forecast. */
export interface Survey {
  feeds: number;
  /** The feeds that have failed most often in a row, and those that are due first. */
  failing: Listed[];
  upcoming: Listed[];
  /** By key: the first feeds, for searching, and every feed whose key is not its URL. */
  index: Map<string, { url: string; title?: string }>;
  /** The requests to expect in each of the coming hours. */
  forecast: number[];
  /** How many feeds the forecast is scaled up from, if that is not all of them. */
  sampled?: number;
}

export async function takeSurvey(poller: Poller, signal: AbortSignal): Promise<Survey> {
  const survey: Survey = { feeds: 0, failing: [], upcoming: [], index: new Map(), forecast: [] };
  let sample: string[] = [];
  let [live, stride] = [0, 1];
  for await (const feed of inSlices(poller.list({ signal }))) {
    const listed = { key: addToIndex(survey.index, feed), feed };
    survey.feeds++;
    if (feed.state === "failing") keepFirst(survey.failing, listed, ({ failures }) => -failures);
    if (!isLive(feed)) continue;
    keepFirst(survey.upcoming, listed, ({ nextPoll }) => nextPoll.getTime());
    if (live++ % stride === 0 && sample.push(feed.url) > FEEDS_SAMPLED) {
      sample = sample.filter((_, index) => index % 2 === 0);
      stride *= 2;
    }
  }
  const counts = await forecast(poller, sample, signal);
  survey.forecast = counts.map((count) => Math.round(count * live / Math.max(1, sample.length)));
  if (stride > 1) survey.sampled = sample.length;
  return survey;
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
function addToIndex(index: Survey["index"], feed: FeedInfo): string {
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
