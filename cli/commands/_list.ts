import process from "node:process";
import { type FeedInfo, maskPasswords } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { describeNextPoll } from "../explain/_reasons.ts";
import { describeUndelivered, pollError } from "../explain/_troubles.ts";
import { isScheduled, titleOf } from "../feeds/_subscriptions.ts";
import { withPoller } from "../feeds/_with_poller.ts";
import { counted, showCount, showWait } from "../terminal/_format.ts";
import { besideUrl, noFeeds } from "../terminal/_messages.ts";
import { isTerminal, paint, type Style } from "../terminal/_paint.ts";
import { write } from "../terminal/_streams.ts";
import { jsonLine, note, plain } from "../terminal/_text.ts";
import { wrap } from "../terminal/_wrap.ts";

const STATE_STYLES = { active: "green", failing: "red", gone: "yellow", paused: "cyan" } as const;
const WRITTEN_AT_ONCE = 65_536;
const INDENT = " ".repeat(9);

const SORT_KEYS = {
  next: (feed: FeedInfo): number => isScheduled(feed) ? nextPollOf(feed).getTime() : Infinity,
  title: (feed: FeedInfo): string => (titleOf(feed) ?? feed.url).normalize("NFD").toLowerCase(),
  url: (feed: FeedInfo): string => feed.url,
};

export function list(words: string[], flags: Flags): Promise<number> {
  const forPeople = !flags.json && isTerminal(process.stdout);
  const show = flags.json ? asJson : forPeople ? withTitle : asColumns;
  return withPoller(flags, async (poller) => {
    const counts = { active: 0, failing: 0, gone: 0, paused: 0 };
    // Without --sort, the lines are written as they come.
    const rows: { key: number | string; text: string }[] = [];
    let [total, text] = [0, ""];
    for await (const feed of poller.list()) {
      if (!isWanted(feed, flags) || !hasWords(feed, words)) continue;
      counts[feed.state]++;
      if (total++ === 0 && forPeople) {
        text = `${paint("bold", `${columns("STATE", "NEXT POLL", "WHY")}FEED`)}\n`;
      }
      if (flags.sort) rows.push({ key: SORT_KEYS[flags.sort](feed), text: show(feed, flags) });
      else text += show(feed, flags);
      if (text.length < WRITTEN_AT_ONCE) continue;
      await write(text);
      text = "";
    }
    rows.sort((a, b) => a.key < b.key ? -1 : a.key > b.key ? 1 : 0);
    await write(text + rows.map((row) => row.text).join(""));
    if (total === 0) note(noMatch(words, flags));
    else if (forPeople) {
      const parts = Object.entries(counts).filter(([, count]) => count > 0)
        .map(([state, count]) => `${showCount(count)} ${state}`);
      note(`${counted(total, "feed")}: ${parts.join(", ")}`);
    }
    return 0;
  });
}

function isWanted(feed: FeedInfo, { state, folder }: Flags): boolean {
  const pathOf = (names: string[] = []): string => `${names.join("/").toLowerCase()}/`;
  return (!state || feed.state === state) &&
    (!folder || pathOf(feed.folder).startsWith(pathOf(folder)));
}

function hasWords({ url, title, settings }: FeedInfo, words: string[]): boolean {
  if (words.length === 0) return true;
  const folded = (text: string): string =>
    text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const text = folded([maskPasswords(url), title, settings.name].join("\n"));
  return words.every((word) => text.includes(folded(maskPasswords(word))));
}

function noMatch(words: string[], flags: Flags): string {
  const wanted = [
    words.length > 0 && `matches ${JSON.stringify(words.join(" "))}`,
    flags.state && `is ${flags.state}`,
    flags.folder && `is in the folder ${flags.folder.join("/")}`,
  ].filter(Boolean);
  if (wanted.length === 0) return noFeeds(flags);
  const state = words.find((word) => Object.hasOwn(STATE_STYLES, word));
  return `No feed ${wanted.join(" and ")}.${state ? ` Did you mean --state ${state}?` : ""}`;
}

function nextPollOf(feed: FeedInfo): Date {
  return feed.leasedUntil ?? feed.nextPoll;
}

function asJson(feed: FeedInfo): string {
  const { url, siteUrl, settings, webSub } = feed;
  const headers = settings.headers &&
    Object.fromEntries(Object.keys(settings.headers).map((name) => [name, "***"]));
  return jsonLine({
    ...feed,
    url: maskPasswords(url),
    siteUrl: siteUrl && maskPasswords(siteUrl),
    nextPoll: isScheduled(feed) ? feed.nextPoll : null,
    settings: { ...settings, headers },
    webSub: webSub && { ...webSub, hub: maskPasswords(webSub.hub) },
  });
}

function columns(state: string, next: string, why: string): string {
  return `${state.padEnd(8)} ${next.padEnd(10)} ${why.padEnd(19)} `;
}

function scheduleOf(feed: FeedInfo, { maxAge }: Flags): string {
  const next = isScheduled(feed) ? showWait(nextPollOf(feed)) : "never";
  return columns(feed.state, next, describeNextPoll(feed, maxAge));
}

/** What is wrong with polling and with delivery. Either may be empty. */
function troublesOf(feed: FeedInfo): string[] {
  const { url, failures, undelivered } = feed;
  const error = pollError(feed);
  const label = failures > 0 ? counted(failures, "error") : "last error";
  return [
    error ? plain(`${label}: ${besideUrl(error, url)}`) : "",
    undelivered ? describeUndelivered(undelivered) : "",
  ];
}

/** Programs read these columns, so a new one goes at the end. */
function asColumns(feed: FeedInfo, flags: Flags): string {
  const fields = [plain(feed.url), plain(titleOf(feed) ?? ""), ...troublesOf(feed)];
  return `${scheduleOf(feed, flags)}${fields.join("\t")}\n`;
}

function withTitle(feed: FeedInfo, flags: Flags): string {
  const { state, url, folder } = feed;
  const title = plain(titleOf(feed) ?? "(no title)");
  const first = wrap(title, process.stdout, { indent: scheduleOf(feed, flags) })
    .replace(state, paint(STATE_STYLES[state], state));
  const place = plain(folder ? `${url}  in ${folder.join("/")}` : url);
  const below = (style: Style, text: string): string =>
    paint(style, wrap(text, process.stdout, { indent: INDENT }));
  const troubles = troublesOf(feed).filter(Boolean).map((text) => below("red", text));
  return `${[first, below("dim", place), ...troubles].join("\n")}\n`;
}
