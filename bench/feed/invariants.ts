import assert from "node:assert/strict";
import {
  discoverFeeds,
  type Feed,
  FeedError,
  readFeed,
  readSubscriptions,
  type Subscription,
  writeOpml,
} from "../../feed/mod.ts";
import { nextUpdate } from "../../timing/mod.ts";

const FEED_URL = "https://ann:secret@a.test/feed";
const EXTRA = ["channel", "item", "title", "link", "media:content", "media:group", "url", "a"];

/** The result of `read`, or `undefined` if it throws a `FeedError`. */
export function orRefused<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof FeedError)) throw error;
  }
}

/** Reads any bytes as a feed, and throws unless the result is sound or a `FeedError`. */
export function checkFeed(body: Uint8Array): Feed | undefined {
  const feed = orRefused(() => readFeed(body, { url: FEED_URL }));
  if (!feed) return undefined;
  assert.ok(+nextUpdate(feed.hints, { lastPolled: 0 }) >= 0);
  assert.equal(new Set(feed.entries.map(({ id }) => id)).size, feed.entries.length);
  for (const part of [feed, feed.links ?? {}, ...feed.entries]) {
    assert.ok(Object.values(part).every((value) => value && !Number.isNaN(value.valueOf())));
  }
  assert.doesNotMatch(JSON.stringify(feed), /ann:secret/);
  checkExtra(body, feed);
  return feed;
}

/** Asking for `extra` adds plain data, and changes nothing else. */
function checkExtra(body: Uint8Array, plain: Feed): void {
  const feed = readFeed(body, { url: FEED_URL, extra: EXTRA });
  for (const part of [feed, ...feed.entries]) {
    if (part.extra) assert.deepEqual(JSON.parse(JSON.stringify(part.extra)), part.extra);
    delete part.extra;
  }
  assert.deepEqual(feed, plain);
}

/** The same for a list and a web page. A list must also survive being written as OPML. */
export function checkList(body: Uint8Array): Subscription[] {
  const listed = orRefused(() => readSubscriptions(body))?.subscriptions ?? [];
  for (const { url } of [...listed, ...discoverFeeds(body, { url: "http://a.test/" })]) {
    assert.match(new URL(url).protocol, /^https?:$/);
  }
  const again = readSubscriptions(writeOpml(listed));
  assert.deepEqual([places(again.subscriptions), again.complaints], [places(listed), []]);
  return listed;
}

function places(subscriptions: Subscription[]): Map<string, unknown> {
  return new Map(subscriptions.map(({ url, folder, siteUrl }) => [url, [folder, siteUrl]]));
}
