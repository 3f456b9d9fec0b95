import { eachEntry, openStore, Poller } from "@feedclock/feedclock";
import process from "node:process";

const store = await openStore("bot.db");
const poller = new Poller({ store });
await poller.add(process.argv.slice(2));

const { polled } = await poller.pollDue(eachEntry((entry) => console.log(entry.title)));
console.log(`Feeds polled: ${polled}`);
for await (const { url, state, reason } of poller.list()) console.log(url, state, reason);
await store.close();
