import { setTimeout as delay } from "node:timers/promises";
import { type FeedInfo, maskPasswords, type Poller } from "../../mod.ts";
import { HOUR } from "../arguments/_values.ts";
import { shortReason } from "../explain/_troubles.ts";
import { isLive, isScheduled, titleOf } from "../feeds/_subscriptions.ts";

export const ROWS_SHOWN = 25;
const HOURS_FORECAST = 24;
const FEEDS_SAMPLED = 400;
const FEEDS_INDEXED = 20_000;
/** Each is a series of the metrics, and a receiver may word every refusal differently. */
const REASONS_KEPT = 10;
const HUB_RANKS = { failing: 0, pending: 1, subscribed: 2 };
/** How long a scan works before the poller and the listener get a turn, in milliseconds. */
const SLICE = 10;

/** A feed, and what stands for it in a link: its URL without the password. */
export interface Listed {
  key: string;
  feed: FeedInfo;
}

export type Kind = "failing" | "undelivered" | "gone" | "withHub" | "upcoming";

/** What the status page shows of single feeds, and the forecast. */
export interface Survey {
  feeds: number;
  /** The first few of each kind, with the most pressing first. */
  failing: Listed[];
  undelivered: Listed[];
  gone: Listed[];
  withHub: Listed[];
  upcoming: Listed[];
  /** How many there are of each kind. */
  totals: Record<Kind, number>;
  /** Undelivered entries, by their receiver's reason. */
  reasons: Map<string, number>;
  /** By key: the first feeds, for searching, and every feed whose key is not its URL. */
  index: Map<string, { url: string; title?: string }>;
  /** The requests to expect in each of the coming hours. */
  forecast: number[];
  /** How many feeds the forecast is scaled up from, if that is not all of them. */
  sampled?: number;
}

export async function takeSurvey(poller: Poller, signal: AbortSignal): Promise<Survey> {
  const survey: Survey = {
    feeds: 0,
    failing: [],
    undelivered: [],
    gone: [],
    withHub: [],
    upcoming: [],
    totals: { failing: 0, undelivered: 0, gone: 0, withHub: 0, upcoming: 0 },
    reasons: new Map(),
    index: new Map(),
    forecast: [],
  };
  let sample: string[] = [];
  let [live, stride] = [0, 1];
  for await (const feed of inSlices(poller.list({ signal }))) {
    addToLists(survey, { key: addToIndex(survey.index, feed), feed });
    if (feed.undelivered) addReason(survey.reasons, feed.undelivered);
    survey.feeds++;
    if (!isLive(feed)) continue;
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

function addToLists(survey: Survey, listed: Listed): void {
  const { feed } = listed;
  const add = (kind: Kind, rank: (feed: FeedInfo) => number): void => {
    survey.totals[kind]++;
    keepFirst(survey[kind], listed, rank);
  };
  if (feed.state === "failing") add("failing", ({ failures }) => -failures);
  if (feed.state === "gone") add("gone", ({ lastPolled }) => -(lastPolled?.getTime() ?? 0));
  if (feed.undelivered) add("undelivered", ({ undelivered }) => -undelivered!.count);
  if (feed.webSub) add("withHub", ({ webSub }) => HUB_RANKS[webSub!.state]);
  if (isScheduled(feed)) add("upcoming", ({ nextPoll }) => nextPoll.getTime());
}

function addReason(
  reasons: Survey["reasons"],
  { count, error }: NonNullable<FeedInfo["undelivered"]>,
): void {
  const given = shortReason(error);
  const reason = reasons.has(given) || reasons.size < REASONS_KEPT ? given : "other";
  reasons.set(reason, (reasons.get(reason) ?? 0) + count);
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
