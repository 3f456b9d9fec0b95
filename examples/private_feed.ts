// Follows a feed that needs a token: FEED_TOKEN=s3cret deno run -A private_feed.ts URL
import { openStore, Poller } from "@feedclock/feedclock";

const [url] = Deno.args;
const token = Deno.env.get("FEED_TOKEN");
if (!token) throw new Error("Set FEED_TOKEN");

await using store = await openStore("private.db");
const poller = new Poller({ store });

// add() leaves a known feed alone, so it is update() that stores a new token.
await poller.add(url);
await poller.update(url, { settings: { headers: { authorization: `Bearer ${token}` } } });

await poller.pollDue((event) => {
  if (event.type === "failed") console.log(event.error.message);
  if (event.type === "updated") console.log(event.entries.map((entry) => entry.title));
});
