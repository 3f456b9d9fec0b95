// The poller over three feeds on loopback: deno task demo
import { openStore, Poller } from "@feedclock/feedclock";
import { startPublisher } from "./_publisher.ts";

await using site = startPublisher();
await using store = await openStore(":memory:");
let ahead = 0;
const poller = new Poller({ store, hostGap: 0, now: () => Date.now() + ahead });
await poller.add([site.url("/news.xml"), site.url("/podcast.xml"), site.url("/blog.json")]);

async function poll(heading: string): Promise<void> {
  console.log(`\n${heading}`);
  const { polled, notModified, entries } = await poller.pollDue((event) => {
    if (event.type !== "updated") return;
    for (const entry of event.entries) console.log(`  new in ${event.feed.title}: ${entry.title}`);
  });
  console.log(`  requests: ${polled}, of which 304: ${notModified}; new entries: ${entries}`);
}

await poll("The first poll fetches everything.");
for await (const { title, nextPoll, reason } of poller.list()) {
  console.log(
    `  ${title} waits ${Math.round((+nextPoll - Date.now()) / 60_000)} minutes (${reason})`,
  );
}
await poll("At once again, nothing is due, so nothing is sent.");

site.publish("The bridge is open again");
ahead = 25 * 60 * 60_000;
await poll("With the clock set a day ahead, all are due, and one has news.");
