import { openStore, Poller, webhookHandler } from "@feedclock/feedclock";
import process from "node:process";

const post = webhookHandler(process.env.CHAT_WEBHOOK ?? "", { format: "discord", skipOld: true });

const stop = new AbortController();
process.once("SIGINT", () => stop.abort());

const store = await openStore("bot.db");
const poller = new Poller({ store, onError: (error) => console.log(`Will retry. ${error}`) });
await poller.add(process.argv.slice(2));
await poller.run(post, { signal: stop.signal });
await store.close();
