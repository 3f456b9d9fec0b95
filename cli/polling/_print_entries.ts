import process from "node:process";
import { type Entry, maskPasswords, type UpdatedEvent } from "../../mod.ts";
import { clip, showTime } from "../terminal/_format.ts";
import { isTerminal, paint } from "../terminal/_paint.ts";
import { writeLines } from "../terminal/_streams.ts";
import { jsonLine, plain } from "../terminal/_text.ts";
import { wrap } from "../terminal/_wrap.ts";

/** An entry, marked if it was printed before and has changed since. */
export type Printed = Entry & { edited?: true };

/** Prints some of an event's entries in one write: as JSON, for a terminal, or as columns. */
export async function printEntries(
  event: UpdatedEvent,
  entries: Printed[],
  json: boolean = false,
): Promise<void> {
  if (entries.length === 0) return;
  const { url, feed, settings } = event;
  const layOut = isTerminal(process.stdout) ? forPeople : asColumns;
  await writeLines(
    json ? asJson(url, entries) : layOut(plain(settings.name ?? feed.title ?? url), entries),
  );
}

function asJson(url: string, entries: Printed[]): string {
  return entries.map((entry) => jsonLine({ feed: maskPasswords(url), ...entry })).join("");
}

function fieldsOf(entry: Entry): { date: string; title: string; link: string } {
  const time = entry.published ?? entry.updated;
  return {
    date: time ? showTime(time) : "",
    title: plain(entry.title ?? opening(entry)),
    link: plain(entry.url ?? entry.enclosures[0]?.url ?? ""),
  };
}

/** Microblogs have entries with no title. */
function opening({ content = "" }: Entry): string {
  return clip(content.slice(0, 2000).replace(/<[^<>]*>?/g, " ").replace(/\s+/g, " ").trim(), 72) ||
    "(no title)";
}

function asColumns(feedTitle: string, entries: Printed[]): string {
  return entries.map((entry) => {
    const { date, title, link } = fieldsOf(entry);
    return `${date}\t${feedTitle}\t${title}\t${link}${entry.edited ? "\tedited" : ""}\n`;
  }).join("");
}

function forPeople(feedTitle: string, entries: Printed[]): string {
  const lines = entries.flatMap((entry) => {
    const { date, title, link } = fieldsOf(entry);
    const heading = clip(title, 156) + (entry.edited ? " (edited)" : "");
    const details = `${date}  ${link}`.trim();
    return [
      wrap(heading, process.stdout, { indent: "  " }),
      ...details ? [paint("dim", wrap(details, process.stdout, { indent: "    " }))] : [],
    ];
  });
  return `${[paint("bold", wrap(clip(feedTitle, 156), process.stdout)), ...lines].join("\n")}\n`;
}
