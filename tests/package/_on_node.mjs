// Run by Node or Bun in a folder where the package is installed: ORIGIN STORE.
import assert from "node:assert/strict";
import process from "node:process";
import { openStore, Poller, readFeed, smartFetch, TimingBot } from "feedclock";
import { readSubscriptions } from "feedclock/feed";
import { FetchError } from "feedclock/fetch";
import { nextUpdate } from "feedclock/timing";
import { conformanceTests } from "feedclock/unstable-store";

const [origin, location] = process.argv.slice(2);
assert.equal(+nextUpdate({ ttl: 1 }, { lastPolled: 0 }), 60_000);
assert.equal(readSubscriptions(origin).subscriptions.length, 1);
const western = Uint8Array.from("<rss><channel><title>\x80\x93</title>", (c) => c.charCodeAt(0));
assert.equal(readFeed(western, { contentType: "text/xml; charset=windows-1252" }).title, "€“");

for (const coding of ["gzip", "br", "deflate", "gzip,identity"]) {
  assert.equal((await smartFetch(`${origin}/coded/${coding}`)).content, "decoded");
}
await assert.rejects(smartFetch(`${origin}/coded/gzip`, { maxBytes: 6 }), { code: "too-large" });
await assert.rejects(smartFetch(`${origin}/stall`, { timeout: 50 }), { code: "timeout" });
await assert.rejects(smartFetch(origin.replace("http", "https")), { code: "tls" });
await assert.rejects(smartFetch(origin, { publicOnly: true }), FetchError);

// What Deno has stored.
const store = await openStore(location);
const copy = await smartFetch(`${origin}/deno`, { cache: store });
assert.deepEqual([copy.status, copy.content], ["not-modified", { by: "Deno", at: new Date(0) }]);
const bot = new TimingBot({ store });
assert.equal((await bot.getState(`${origin}/deno`)).etag, '"1"');

// What Deno is to read.
await smartFetch(`${origin}/node`, { cache: store, transform: () => new Uint8Array(100_000) });
assert.match(await (await bot.fetch(`${origin}/node`)).text(), /<rss/);
await bot.commit();
const poller = new Poller({ store, hostGap: 0 });
assert.equal(await poller.add([`${origin}/deno`, `${origin}/node`]), 1);
assert.equal((await poller.pollDue(() => {})).entries, 1);
await store.close();

for (
  const [index, { fn }] of conformanceTests(() =>
    openStore(location, { namespace: `${Math.random()}` })
  ).entries()
) {
  await fn().catch((cause) => assert.fail(`Conformance test ${index}: ${cause}`));
}
