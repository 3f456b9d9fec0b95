import process from "node:process";
import { type FeedInfo, maskPasswords, type Subscription, writeOpml } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { withPoller } from "../feeds/_with_poller.ts";
import { counted, showWait } from "../terminal/_format.ts";
import { besideUrl, noFeeds, REASONS } from "../terminal/_messages.ts";
import { isTerminal, paint } from "../terminal/_paint.ts";
import { write } from "../terminal/_streams.ts";
import { jsonLine, note, plain, plainLines } from "../terminal/_text.ts";

const STATE_STYLES = { active: "green", failing: "red", gone: "yellow" } as const;
const WRITTEN_AT_ONCE = 65_536;

export function list(_operands: string[], flags: Flags): Promise<number> {
  return withPoller(flags, async (poller) => {
    let count = 0;
    let text = "";
    for await (const feed of poller.list()) {
      if (flags.state && feed.state !== flags.state) continue;
      if (count++ === 0 && !flags.json && isTerminal(process.stdout)) {
        text = `${paint("bold", columns("STATE", "NEXT POLL", "WHY", "FEED"))}\n`;
      }
      text += flags.json ? jsonLine(feedAsJson(feed)) : describe(feed);
      if (text.length < WRITTEN_AT_ONCE) continue;
      await write(text);
      text = "";
    }
    await write(text);
    if (count === 0) {
      note(
        flags.state ? `No feed is ${flags.state}.` : noFeeds(flags),
      );
    }
    return 0;
  });
}

function feedAsJson(feed: FeedInfo): object {
  return {
    ...feed,
    url: maskPasswords(feed.url),
    nextPoll: feed.state === "gone" ? null : feed.nextPoll,
  };
}

function columns(state: string, next: string, why: string, feed: string): string {
  const line = `${state.padEnd(8)} ${next.padEnd(10)} ${why.padEnd(19)} ${feed}`;
  // On a line of its own, a long URL can still be copied in one piece.
  const isTooLong = isTerminal(process.stdout) && line.length > (process.stdout.columns || 80);
  return isTooLong ? `${line.slice(0, -feed.length).trimEnd()}\n  ${feed}` : line;
}

function describe({ url, state, nextPoll, reason, lastError, failures }: FeedInfo): string {
  const line = columns(
    state,
    state === "gone" ? "never" : showWait(nextPoll),
    REASONS[reason],
    plain(url),
  )
    .replace(state, paint(STATE_STYLES[state], state));
  if (!lastError) return `${line}\n`;
  const message = plain(besideUrl(lastError.message, url));
  return `${line}\n${" ".repeat(9)}${paint("dim", `${counted(failures, "error")}: ${message}`)}\n`;
}

export function exportFeeds(_operands: string[], flags: Flags): Promise<number> {
  return withPoller(flags, async (poller) => {
    const feeds: Subscription[] = [];
    let masked = 0;
    for await (const { url, title } of poller.list()) {
      const shown = flags.withPasswords ? url : maskPasswords(url);
      if (shown !== url) masked++;
      feeds.push({ url: shown, title });
    }
    await write(
      flags.json
        ? feeds.map(jsonLine).join("")
        : plainLines(writeOpml(feeds, { title: "feedclock" })),
    );
    if (masked > 0) {
      note(
        `The password of ${counted(masked, "feed")} was left out. --with-passwords keeps it.`,
        "yellow",
      );
    }
    return 0;
  });
}
