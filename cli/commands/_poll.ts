import type { FeedInfo, Poller, PollSummary, Subscription } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { UsageError } from "../arguments/_usage_error.ts";
import { MINUTE } from "../arguments/_values.ts";
import { describeNextPoll } from "../explain/_reasons.ts";
import { readSources } from "../feeds/_sources.ts";
import { addFeeds, isLive, isMasked, unmasked } from "../feeds/_subscriptions.ts";
import { withPoller } from "../feeds/_with_poller.ts";
import { type Census, DEFAULT_MIN_AGE, takeCensus, warnOfSurprises } from "../polling/_census.ts";
import { Delivery } from "../polling/_delivery.ts";
import { INTERRUPTED, untilStopped } from "../polling/_until_stopped.ts";
import { counted, showCount, showMoment } from "../terminal/_format.ts";
import { withProgress } from "../terminal/_progress.ts";
import { note } from "../terminal/_text.ts";

export async function poll(sources: string[], flags: Flags): Promise<number> {
  if (flags.now && sources.length === 0) {
    throw new UsageError("--now needs a SOURCE. To poll every feed early, use --tolerance 7d.");
  }
  const { feeds, badLines } = await readSources(sources);
  // The tolerance must be less than the shortest wait, or a second run would poll everything again.
  const shortest = flags.minAge ?? Math.min(DEFAULT_MIN_AGE, flags.maxAge ?? Infinity);
  const tolerance = flags.tolerance ?? Math.min(5 * MINUTE, Math.floor(shortest / 3));
  const delivery = new Delivery(flags);
  return await withPoller({ ...flags, create: true }, async (poller) => {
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
    note(totals(summary, census, delivery.skipped, flags.budget !== undefined));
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

function totals(summary: PollSummary, census: Census, skipped: number, hasBudget: boolean): string {
  const { entries, notModified, unchanged, deferred, moved, gone, failed } = summary;
  const taken = summary.polled + deferred;
  const notDue = Math.max(0, census.live - census.leased - Math.max(census.due, taken));
  const always = [
    counted(entries - skipped, "new entry", "new entries"),
    `${showCount(notModified)} not modified (304)`,
    `${showCount(notDue)} not yet due`,
    `${showCount(failed)} failed`,
  ];
  const rare = Object.entries({
    [skipped === 1 ? "existing entry skipped" : "existing entries skipped"]: skipped,
    "sent the same again": unchanged - notModified,
    "put off by a 429": deferred,
    "held by another process": census.leased,
    "left for the next run by --budget": hasBudget ? census.due - taken : 0,
    moved,
    gone,
  });
  return [
    ...always,
    ...rare.filter(([, count]) => count > 0).map(([what, count]) => `${showCount(count)} ${what}`),
  ].join(", ");
}
