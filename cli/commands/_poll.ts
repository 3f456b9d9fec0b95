import type { FeedInfo, Poller, PollReport, Subscription } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { UsageError } from "../arguments/_usage_error.ts";
import { MINUTE } from "../arguments/_values.ts";
import { describeNextPoll } from "../explain/_reasons.ts";
import { readSources } from "../feeds/_sources.ts";
import { addFeeds, isLive, isMasked, unmasked } from "../feeds/_subscriptions.ts";
import { withPoller } from "../feeds/_with_poller.ts";
import { takeCensus, warnOfSurprises } from "../polling/_census.ts";
import { Delivery } from "../polling/_delivery.ts";
import { totals } from "../polling/_totals.ts";
import { INTERRUPTED, untilStopped } from "../polling/_until_stopped.ts";
import { showMoment } from "../terminal/_format.ts";
import { boundsOf } from "../terminal/_messages.ts";
import { withProgress } from "../terminal/_progress.ts";
import { note } from "../terminal/_text.ts";

export async function poll(sources: string[], flags: Flags): Promise<number> {
  if (flags.now && sources.length === 0) {
    throw new UsageError("--now needs a SOURCE. To poll every feed early, use --tolerance 7d.");
  }
  const { feeds, badLines } = await readSources(sources);
  // The tolerance must be less than the shortest wait, or a second run would poll everything again.
  const [shortest] = boundsOf(flags);
  const tolerance = flags.tolerance ?? Math.min(5 * MINUTE, Math.floor(shortest / 3));
  const delivery = new Delivery(flags);
  let retried = 0;
  const onPoll = ({ result, bytes }: PollReport): void => {
    if (result === "updated" && bytes === 0) retried++;
  };
  return await withPoller({ ...flags, create: true, onPoll }, async (poller) => {
    const { refused } = await addFeeds(poller, feeds);
    const chosen = flags.now ? await refresh(poller, feeds) : undefined;
    const census = await takeCensus(chosen ?? poller.list(), tolerance);
    warnOfSurprises(census, flags);
    const only = chosen?.map(({ url }) => url);
    const options = { tolerance, only, budget: flags.budget, onError: delivery.onError };
    const summary = await withProgress(
      "Polling",
      census.due,
      (advance) =>
        untilStopped(delivery.handle, (handle, signal) =>
          poller.pollDue((event) => {
            if (event.type !== "moved") advance();
            return handle(event);
          }, { ...options, signal })),
    );
    delivery.repeatFailures();
    if (!summary) {
      note("Interrupted. The feeds that were not polled stay due.");
      return INTERRUPTED;
    }
    // Counting takes another scan of the store.
    const mayOwe = census.hasUndelivered || summary.errors.length > 0 || flags.webhook;
    const undelivered = mayOwe ? (await poller.stats()).undelivered : 0;
    note(totals({ ...summary, skipped: delivery.skipped, retried, undelivered }, census, flags));
    return summary.failed + badLines + refused > 0 ? 1 : 0;
  });
}

/** Makes feeds due now, and says which of them cannot be. */
async function refresh(poller: Poller, given: Subscription[]): Promise<FeedInfo[]> {
  const urls = (await unmasked(poller, given.map(({ url }) => url))).filter((url) =>
    !isMasked(url)
  );
  await poller.refresh(urls);
  const feeds = new Map<string, FeedInfo>();
  for (const url of urls) {
    const feed = await poller.get(url);
    if (!feed) continue;
    feeds.set(feed.url, feed);
    if (!isLive(feed)) {
      const remedy = feed.state === "gone" ? "revive" : "resume";
      note(`${url} is ${feed.state}. "feedclock ${remedy}" lets it be polled.`, "yellow");
    } else if (feed.nextPoll.getTime() > Date.now()) {
      note(`${url} waits until ${showMoment(feed.nextPoll)}: ${describeNextPoll(feed)}.`, "yellow");
    }
  }
  return [...feeds.values()];
}
