// Saves new episodes, and at first those of the last month: deno run -A podcasts.ts URL...
import { eachEntry, openStore, Poller } from "@feedclock/feedclock";
import type { Attempt, Entry, UpdatedEvent } from "@feedclock/feedclock";

const MONTH = 30 * 24 * 60 * 60_000;

/** A feed's text may hold "../", so only letters and digits reach the file system. */
function slug(text = "untitled"): string {
  return text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 50);
}

async function download(
  entry: Entry,
  { feed, first }: UpdatedEvent,
  { key }: Attempt,
): Promise<void> {
  const audio = entry.enclosures.find(({ url }) => /^https?:/.test(url));
  const isOld = (entry.published?.getTime() ?? 0) < Date.now() - MONTH;
  if (!audio || first && isOld) return;

  const folder = `podcasts/${slug(feed.title)}`;
  const extension = /\.\w{2,4}$/.exec(new URL(audio.url).pathname)?.[0] ?? ".mp3";
  const path = `${folder}/${slug(entry.title)}-${key.slice(-8)}${extension}`;

  const response = await fetch(audio.url, { signal: AbortSignal.timeout(30 * 60_000) });
  if (!response.ok || !response.body) throw new Error(`${audio.url} answered ${response.status}`);
  await Deno.mkdir(folder, { recursive: true });
  await Deno.writeFile(`${path}.part`, response.body);
  const { size } = await Deno.stat(`${path}.part`);
  if (size < Number(response.headers.get("content-length"))) throw new Error(`${path} was cut off`);
  await Deno.rename(`${path}.part`, path);
  console.log(`Saved ${path}`);
}

await using store = await openStore("podcasts.db");
// A feed keeps its slot until its handler has finished, so this allows two downloads at once.
const poller = new Poller({ store, concurrency: 2 });
await poller.add(Deno.args);
await poller.pollDue(eachEntry(download));
