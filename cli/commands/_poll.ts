import type { Poller, PollSummary } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { MINUTE } from "../arguments/_values.ts";
import { readSources } from "../feeds/_sources.ts";
import { addFeeds } from "../feeds/_subscriptions.ts";
import { withPoller } from "../feeds/_with_poller.ts";
import { INTERRUPTED, untilStopped } from "../polling/_until_stopped.ts";
import { counted, showCount, showDuration } from "../terminal/_format.ts";
import { noFeeds } from "../terminal/_messages.ts";
import { withProgress } from "../terminal/_progress.ts";
import { note } from "../terminal/_text.ts";

const DEFAULT_MIN_AGE = 15 * MINUTE;

export async function poll(sources: string[], flags: Flags): Promise<number> {
  const { feeds, badLines } = await readSources(sources);
  // The tolerance must be less than the shortest wait, or a second run would poll everything again.
  const shortest = flags.minAge ?? Math.min(DEFAULT_MIN_AGE, flags.maxAge ?? Infinity);
  const tolerance = flags.tolerance ?? Math.min(5 * MINUTE, Math.floor(shortest / 3));
  return await withPoller(flags, async (poller) => {
    const { refused } = await addFeeds(poller, feeds);
    const { live, due } = await census(poller, Date.now() + tolerance);
    warnOfSurprises(flags, live);
    const summary = await withProgress(
      "Polling",
      due,
      (advance) =>
        untilStopped(flags, (print, signal) =>
          poller.pollDue((event) => {
            if (event.type !== "moved") advance();
            return print(event);
          }, { tolerance, signal })),
    );
    if (!summary) {
      note("Interrupted. The feeds that were not polled stay due.");
      return INTERRUPTED;
    }
    note(totals(summary, Math.max(0, live - Math.max(due, summary.polled + summary.deferred))));
    return summary.failed + badLines + refused > 0 ? 1 : 0;
  });
}

export async function watch(sources: string[], flags: Flags): Promise<number> {
  const { feeds } = await readSources(sources);
  return await withPoller(flags, async (poller) => {
    await addFeeds(poller, feeds);
    const { live } = await census(poller, Date.now());
    warnOfSurprises(flags, live);
    await untilStopped(flags, (print, signal) => {
      note(`Watching ${counted(live, "feed")}. Press Ctrl-C to stop.`);
      return poller.run(print, { signal });
    });
    note("Stopped.");
    return 0;
  });
}

/** How many feeds are not gone, and about how many of them a round until `until` will take. */
async function census(poller: Poller, until: number): Promise<{ live: number; due: number }> {
  let [live, due] = [0, 0];
  for await (const { state, nextPoll, reason } of poller.list()) {
    const mayBeEarly = reason !== "retry-after" && reason !== "host-paused" && reason !== "skipped";
    if (state !== "gone") live++;
    if (nextPoll.getTime() <= (mayBeEarly ? until : Date.now())) due++;
  }
  return { live, due };
}

/** Says what would otherwise look as if nothing worked. */
function warnOfSurprises(flags: Flags, live: number): void {
  if (live === 0) note(noFeeds(flags), "yellow");
  if (flags.minAge === undefined && (flags.interval ?? Infinity) < DEFAULT_MIN_AGE) {
    note(
      `No feed is polled more often than --min-age, ${showDuration(DEFAULT_MIN_AGE)}.`,
      "yellow",
    );
  }
}

function totals(summary: PollSummary, notDue: number): string {
  const { entries, notModified, unchanged, deferred, moved, gone, failed } = summary;
  const always = [
    counted(entries, "new entry", "new entries"),
    `${showCount(notModified)} not modified (304)`,
    `${showCount(notDue)} not yet due`,
    `${showCount(failed)} failed`,
  ];
  const rare = Object.entries({
    "sent the same again": unchanged - notModified,
    "put off by a 429": deferred,
    moved,
    gone,
  });
  return [
    ...always,
    ...rare.filter(([, count]) => count > 0).map(([what, count]) => `${showCount(count)} ${what}`),
  ].join(", ");
}
