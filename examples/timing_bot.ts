// A fetch that remembers feeds: deno run -A examples/timing_bot.ts
import { readFeed, TimingBot } from "@feedclock/feedclock";
import { startPublisher } from "./_publisher.ts";

await using site = startPublisher();
// With no store it uses the default one on disk, and remembers from one run to the next.
await using bot = new TimingBot({ store: new Map() });

for (let attempt = 0; attempt < 2; attempt++) {
  const response = await bot.fetch(site.url("/news.xml"));
  if (response.ok) console.log(`${readFeed(await response.bytes()).entries.length} entries`);
  else console.log(`${response.status}: ask again at ${response.headers.get("expires")}`);
  // Only now that the body has been handled.
  await bot.commit();
}
