import { eachEntry, openStore, plainText, Poller } from "@feedclock/feedclock";
import process from "node:process";
import { createInterface } from "node:readline";

type Follower = { channel: string; keyword: string };

const store = await openStore("channels.db");
const poller = new Poller({
  store,
  publicOnly: !process.env.ALLOW_PRIVATE, // Strangers choose the addresses.
  mergeData: (kept: Follower[], dropped: Follower[]) => [...kept, ...dropped],
  onError: (error) => console.log(`Will retry. ${error}`),
});

async function othersAt(url: string, channel: string): Promise<Follower[]> {
  const followers = (await poller.get(url))?.settings.data as Follower[] ?? [];
  return followers.filter((follower) => follower.channel !== channel);
}

async function follow(channel: string, address: string, keyword = ""): Promise<string> {
  const { url, feed, subscribed } = await poller.preview(address);
  await (subscribed ? poller.revive(url) : poller.add(url));
  await poller.update(url, { data: [...await othersAt(url, channel), { channel, keyword }] });
  return `${channel} follows ${feed.title}. Latest: ${feed.entries[0]?.title}`;
}

async function leave(channel: string, url: string): Promise<string> {
  const data = await othersAt(url, channel);
  await (data.length > 0 ? poller.update(url, { data }) : poller.remove(url));
  return `${channel} has left ${url}`;
}

const post = eachEntry(async (entry, _event, { to, key }) => {
  const response = await fetch(process.env.CHAT_URL!, {
    method: "POST",
    headers: { "content-type": "application/json", "idempotency-key": key },
    body: JSON.stringify({ channel: to, text: `${entry.title} ${entry.url ?? ""}` }),
    signal: AbortSignal.timeout(30_000),
  });
  await response.body?.cancel();
  if (response.ok) return console.log(`${to} <- ${entry.title}`);
  throw Object.assign(new Error(`${to} answered ${response.status}`), {
    retryAfter: Number(response.headers.get("retry-after")) * 1000 || undefined,
    isDown: response.status !== 400,
  });
}, {
  skipOld: true,
  giveUpAfter: 7 * 24 * 60 * 60_000,
  to(entry, { settings }): string[] {
    const text = `${entry.title ?? ""} ${plainText(entry.content ?? "")}`.toLowerCase();
    return (settings.data as Follower[] ?? [])
      .filter(({ keyword }) => text.includes(keyword.toLowerCase()))
      .map(({ channel }) => channel);
  },
});

const stop = new AbortController();
const polling = poller.run(post, { signal: stop.signal });
for await (const line of createInterface({ input: process.stdin })) {
  const [channel, verb, address, keyword] = line.split(" ");
  const command = verb === "leave" ? leave : follow;
  console.log(await command(channel, address, keyword).catch((error) => error.message));
}
stop.abort();
await polling;
await store.close();
