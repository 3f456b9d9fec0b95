import { eachEntry, type Entry, openStore, Poller, type UpdatedEvent } from "@feedclock/feedclock";
import { createHash } from "node:crypto";

const MONTH = 30 * 24 * 60 * 60_000;

/** A feed's text may hold "../", so only letters and digits reach the file system. */
function slug(text = "untitled"): string {
  return text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 50);
}

async function download(entry: Entry, { feed, first }: UpdatedEvent): Promise<void> {
  const audio = entry.enclosures.find(({ url }) => /^https?:/.test(url));
  const isOld = (entry.published?.getTime() ?? 0) < Date.now() - MONTH;
  if (!audio || first && isOld) return;

  const folder = `podcasts/${slug(feed.title)}`;
  const id = createHash("sha256").update(entry.id).digest("hex").slice(0, 8);
  const extension = /\.\w{2,4}$/.exec(new URL(audio.url).pathname)?.[0] ?? ".mp3";
  const path = `${folder}/${slug(entry.title)}-${id}${extension}`;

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
const poller = new Poller({ store, concurrency: 2 });
await poller.add(Deno.args);
await poller.pollDue(eachEntry(download));
