import assert from "node:assert/strict";
import type { ClaimRequest, FeedRow, FeedStore } from "../feed_store.ts";
import { type Checks, insert, sampleRow, sampleRows, urlsOf, writeOf } from "./_samples.ts";

let lastStamp = 100;

function claim(store: FeedStore, request: Partial<ClaimRequest> = {}): Promise<FeedRow[]> {
  const times = { until: 1000, now: 1000, leaseEnd: 5000 };
  const filters = { limit: 100, perHost: 100, skipHosts: [], skipStamp: 0 };
  return store.claimFeeds({ ...times, ...filters, stamp: ++lastStamp, ...request });
}

async function claimAll(store: FeedStore, request: Partial<ClaimRequest> = {}): Promise<FeedRow[]> {
  const all: FeedRow[] = [];
  while (true) {
    const rows = await claim(store, request);
    if (rows.length === 0) return all;
    all.push(...rows);
  }
}

export const claimChecks: Checks = {
  async "a claim leases the due rows and no others"(store: FeedStore): Promise<void> {
    const rows = [1000, 1001, Infinity].map((due) => sampleRow(`http://a.example/${due}`, { due }));
    await insert(store, rows);
    assert.equal(await store.nextDue(), 1000);
    const leased = { ...rows[0], due: 5000, leased: true, stamp: 7 };
    assert.deepEqual(await claim(store, { stamp: 7 }), [leased]);
    assert.deepEqual(await store.getFeed(leased.url), leased);
    assert.deepEqual(await claim(store), []);
    assert.equal(await store.nextDue(), 1001);
  },

  async "a lease holds until its end, even against looking ahead"(store: FeedStore): Promise<void> {
    await insert(store, sampleRows(1, 1));
    const [first] = await claim(store);
    assert.deepEqual(await claim(store, { now: 4999, until: 9000 }), []);
    assert.equal((await claim(store, { now: 5000, until: 5000, leaseEnd: 9000 })).length, 1);
    assert.deepEqual(await store.writeFeeds([writeOf(first, first.stamp)]), [false]);
  },

  async "a claim keeps to its limits"(store: FeedStore): Promise<void> {
    await insert(store, sampleRows(600, 3));
    const some = await claim(store, { limit: 7 });
    assert.ok(some.length >= 1 && some.length <= 7, `${some.length} rows for a limit of 7`);
    const hosts = (await claim(store, { perHost: 1 })).map((row) => new URL(row.url).host);
    assert.ok(hosts.length >= 1);
    assert.equal(new Set(hosts).size, hosts.length);
  },

  async "a claim reaches past skipped hosts and stamps"(store: FeedStore): Promise<void> {
    const skipHosts = [0, 1, 2, 3, 4, 5].map((n) => `h${n}.example`);
    const wanted = [
      sampleRow("https://h3.example:8443/", { due: 2000 }),
      sampleRow("https://h3.example@z.example/", { due: 2000 }),
    ];
    const skipped = [
      sampleRow("https://a.example/", { stamp: 3 }),
      sampleRow("http://u@h1.example/"),
    ];
    await insert(store, [...sampleRows(900, 6), ...skipped, ...wanted]);
    const rows = await claimAll(store, { until: 2000, limit: 5, skipHosts, skipStamp: 3 });
    assert.deepEqual(urlsOf(rows), urlsOf(wanted));
  },

  async "the longest due rows come first"(store: FeedStore): Promise<void> {
    const late = sampleRow("https://h5.example/late", { due: 1 });
    await insert(store, [...sampleRows(1500, 10), late]);
    assert.ok(urlsOf(await claim(store, { limit: 400, perHost: 400 })).includes(late.url));
  },

  async "claims that race share no row and miss none"(store: FeedStore): Promise<void> {
    const rows = sampleRows(1000, 50);
    await insert(store, rows);
    const claimed = await Promise.all([1, 2, 3, 4].map(() => claimAll(store, { limit: 30 })));
    assert.deepEqual(urlsOf(claimed.flat()), urlsOf(rows));
  },
};
