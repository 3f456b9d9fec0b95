import type { FeedInfo, Poller } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { counted } from "../terminal/_format.ts";
import { notSubscribed } from "../terminal/_messages.ts";
import { withProgress } from "../terminal/_progress.ts";
import { note, printJson } from "../terminal/_text.ts";
import { readSources } from "./_sources.ts";
import { unmasked } from "./_subscriptions.ts";
import { withPoller } from "./_with_poller.ts";

interface Change {
  /** What happens to a feed, such as "removed". It is also the count's name in JSON. */
  done: string;
  /** Gives the number of feeds changed, 0 or 1. */
  apply(poller: Poller, url: string): Promise<number>;
  /** What to say of a subscription that `apply` has left alone. */
  otherwise?: string;
  /** Picks the feeds from the whole store, in place of the sources. */
  select?: (feed: FeedInfo) => boolean;
}

/** Changes each feed of the sources, says how many there were, and gives the exit code. */
export async function changeFeeds(
  sources: string[],
  flags: Flags,
  change: Change,
): Promise<number> {
  const { done, apply, otherwise, select } = change;
  const { feeds, badLines } = await readSources(sources);
  let [changed, unknown] = [0, 0];
  await withPoller(flags, async (poller) => {
    const urls = await unmasked(poller, feeds.map(({ url }) => url));
    if (select) { for await (const feed of poller.list()) if (select(feed)) urls.push(feed.url); }
    await withProgress("Working", urls.length, async (advance) => {
      for (const url of urls) {
        advance();
        if (await apply(poller, url)) changed++;
        else if (otherwise && await poller.get(url)) note(`${url} ${otherwise}.`);
        else {
          unknown++;
          note(notSubscribed(url), "yellow");
        }
      }
    });
  });
  if (flags.json) await printJson({ [done]: changed, unknown, invalid: badLines });
  note(`${counted(changed, "feed")} ${done}.`);
  return unknown + badLines > 0 ? 1 : 0;
}
