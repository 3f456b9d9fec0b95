import { eachEntry, type Entry, openStore, Poller, type UpdatedEvent } from "@feedclock/feedclock";

const webhook = new URL(Deno.env.get("CHAT_WEBHOOK") ?? "");

async function post(entry: Entry, { feed, settings }: UpdatedEvent): Promise<void> {
  const headline = `${settings.name ?? feed.title ?? "News"}: ${entry.title ?? "Untitled"}`;
  const response = await fetch(webhook, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({
      content: `${headline}\n${entry.url ?? ""}`.slice(0, 2000),
      allowed_mentions: { parse: [] }, // An "@everyone" in a title must not ping anyone.
    }),
    signal: AbortSignal.timeout(30_000),
  });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`The chat answered ${response.status}`);
  console.log("Posted", JSON.stringify(headline));
}

const stop = new AbortController();
Deno.addSignalListener("SIGINT", () => stop.abort());

await using store = await openStore("bot.db");
const poller = new Poller({ store, onError: (error) => console.log(`Will retry. ${error}`) });
await poller.add(Deno.args);
await poller.run(eachEntry(post, { skipFirst: true }), { signal: stop.signal });
