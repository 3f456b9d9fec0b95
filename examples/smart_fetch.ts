// Any URL through a cache: deno run -A examples/smart_fetch.ts
import { openStore, smartFetch } from "@feedclock/feedclock";
import { startPublisher } from "./_publisher.ts";

await using site = startPublisher();
await using cache = await openStore(":memory:");

// The first call downloads, the second revalidates, and the third takes a copy under a minute old.
for (const noNetwork of [false, false, 60_000]) {
  const page = await smartFetch(site.url("/blog.json"), {
    cache,
    noNetwork,
    transform: JSON.parse,
  });
  console.log(`${page.status}, ${page.fromCache ? "cached" : "new"}: ${page.content.title}`);
}
