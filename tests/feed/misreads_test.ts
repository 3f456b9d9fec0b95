import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { discoverFeeds, readFeed, readSubscriptions } from "../../feed/mod.ts";

const CASES = readFileSync(new URL("misreads.jsonl", import.meta.url), "utf8");
const urlsOf = (subscriptions) => subscriptions.map(({ url }) => url);

for (const line of CASES.trim().split("\n")) {
  const { name, body, url, urls, title, entries = [] } = JSON.parse(line);
  Deno.test(`${name} gives its expected values`, () => {
    if (url) return assert.deepEqual(urlsOf(discoverFeeds(body, { url })), urls);
    if (urls) {
      const { subscriptions, complaints } = readSubscriptions(body);
      return assert.deepEqual([urlsOf(subscriptions), complaints], [urls, []]);
    }
    const feed = JSON.parse(JSON.stringify(readFeed(body)));
    if (title) assert.equal(feed.title, title);
    const actual = feed.entries.map((entry, index) =>
      Object.fromEntries(Object.keys(entries[index]).map((key) => [key, entry[key] ?? null]))
    );
    assert.deepEqual(actual, entries);
  });
}
