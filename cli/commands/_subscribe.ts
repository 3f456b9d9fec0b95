import type { Poller } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { UsageError } from "../arguments/_usage_error.ts";
import { readSources } from "../feeds/_sources.ts";
import { addFeeds, unmasked } from "../feeds/_subscriptions.ts";
import { withPoller } from "../feeds/_with_poller.ts";
import { counted, showCount } from "../terminal/_format.ts";
import { withProgress } from "../terminal/_progress.ts";
import { note, printJson } from "../terminal/_text.ts";

export async function add(sources: string[], flags: Flags): Promise<number> {
  const { feeds, badLines } = await readSources(sources);
  const { added, refused } = await withPoller(flags, (poller) => addFeeds(poller, feeds));
  const [known, invalid] = [feeds.length - added - refused, badLines + refused];
  if (flags.json) await printJson({ added, known, invalid });
  note(`Added ${counted(added, "feed")}${known > 0 ? `; ${showCount(known)} already there` : ""}.`);
  return invalid > 0 ? 1 : 0;
}

export function remove(sources: string[], flags: Flags): Promise<number> {
  return change("removed", sources, flags, (poller, url) => poller.remove(url));
}

export function revive(sources: string[], flags: Flags): Promise<number> {
  if (sources.length > 0 === Boolean(flags.all)) {
    throw new UsageError('"revive" needs either a SOURCE or --all.');
  }
  return change("revived", sources, flags, (poller, url) => poller.revive(url));
}

async function change(
  done: "removed" | "revived",
  sources: string[],
  flags: Flags,
  apply: (poller: Poller, url: string) => Promise<number>,
): Promise<number> {
  const { feeds, badLines } = await readSources(sources);
  let [changed, unknown] = [0, 0];
  await withPoller(flags, async (poller) => {
    const urls = flags.all
      ? await ailing(poller)
      : await unmasked(poller, feeds.map(({ url }) => url));
    await withProgress("Working", urls.length, async (advance) => {
      for (const url of urls) {
        advance();
        if (await apply(poller, url)) changed++;
        else if (await poller.get(url)) note(`${url} is neither gone nor failing.`);
        else {
          unknown++;
          note(`There is no subscription to ${url}. "feedclock list" shows them.`, "yellow");
        }
      }
    });
  });
  if (flags.json) await printJson({ [done]: changed, unknown, invalid: badLines });
  note(`${counted(changed, "feed")} ${done}.`);
  return unknown + badLines > 0 ? 1 : 0;
}

async function ailing(poller: Poller): Promise<string[]> {
  const urls: string[] = [];
  for await (const { url, state } of poller.list()) if (state !== "active") urls.push(url);
  return urls;
}
