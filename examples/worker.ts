// One of several workers on the command's store: deno run -A worker.ts NAME
import { eachEntry, openStore, Poller } from "@feedclock/feedclock";

const [worker] = Deno.args;
const stop = new AbortController();
Deno.addSignalListener("SIGINT", () => stop.abort());
Deno.addSignalListener("SIGTERM", () => stop.abort());

await using store = await openStore();
const poller = new Poller({ store });
const print = eachEntry(({ title }) => console.log({ worker, title }));

console.log(`Worker ${worker} has started`);
await poller.run(print, { signal: stop.signal, waitForStore: true });
console.log(`Worker ${worker} has stopped`);
