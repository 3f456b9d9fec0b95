import type { Poller, PollerStats } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { describeUndelivered } from "../explain/_troubles.ts";
import { withPoller } from "../feeds/_with_poller.ts";
import { describeError, REST_CAUSES } from "../status/_wording.ts";
import { counted, showCount, showDuration, showMoment } from "../terminal/_format.ts";
import { noFeeds } from "../terminal/_messages.ts";
import { paint } from "../terminal/_paint.ts";
import { write } from "../terminal/_streams.ts";
import { note, plain, printJson } from "../terminal/_text.ts";

const ROWS_SHOWN = 10;

export function status(_operands: string[], flags: Flags): Promise<number> {
  return withPoller(flags, async (poller) => {
    const stats = await poller.stats();
    if (flags.json) await printJson(stats);
    else await write(draw(stats, stats.undelivered > 0 ? await undeliveredRows(poller) : []));
    if (stats.feeds === 0) note(noFeeds(flags));
    return 0;
  });
}

/** The feeds with most entries come first. */
async function undeliveredRows(poller: Poller): Promise<string[]> {
  const rows: { count: number; text: string }[] = [];
  for await (const { url, undelivered } of poller.list()) {
    if (!undelivered) continue;
    rows.push({ count: undelivered.count, text: `${url}: ${describeUndelivered(undelivered)}` });
  }
  return rows.sort((a, b) => b.count - a.count).map(({ text }) => text);
}

function draw(stats: PollerStats, undelivered: string[]): string {
  const { feeds, overdue, lateness, leased, leasedUntil, nextPoll, restingHosts, errors } = stats;
  const row = (count: number, text: string): string =>
    `${showCount(count).padStart(showCount(feeds).length)} ${text}`;
  const counts = [
    ...(["active", "failing", "gone", "paused"] as const).map((state) => row(stats[state], state)),
    row(overdue, overdue > 0 ? `overdue, the oldest by ${showDuration(lateness)}` : "overdue"),
    ...leasedUntil ? [row(leased, `held by a process until ${showMoment(leasedUntil)}`)] : [],
  ];
  const hosts = restingHosts.map(({ host, until, cause }) =>
    `${host} until ${showMoment(until)}: ${REST_CAUSES[cause]}`
  );
  return [
    section(counted(feeds, "feed"), counts),
    section(
      stats.undelivered > 0 ? "Next poll or retry" : "Next poll",
      nextPoll ? [showMoment(nextPoll)] : [],
    ),
    section(counted(stats.undelivered, "undelivered entry", "undelivered entries"), undelivered),
    section("Resting hosts", hosts),
    section("Commonest errors", errors.map((error) => row(error.count, describeError(error)))),
  ].filter(Boolean).join("\n");
}

function section(title: string, rows: string[]): string {
  if (rows.length === 0) return "";
  const more = rows.length - ROWS_SHOWN;
  const shown = [...rows.slice(0, ROWS_SHOWN), ...more > 0 ? [`and ${showCount(more)} more`] : []];
  return `${paint("bold", title)}\n${shown.map((row) => `  ${plain(row)}\n`).join("")}`;
}
