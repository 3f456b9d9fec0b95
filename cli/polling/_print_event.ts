import process from "node:process";
import { type Entry, maskPasswords, type PollEvent, type UpdatedEvent } from "../../mod.ts";
import { showTime } from "../terminal/_format.ts";
import { besideUrl } from "../terminal/_messages.ts";
import { isTerminal, paint } from "../terminal/_paint.ts";
import { writeLines } from "../terminal/_streams.ts";
import { jsonLine, note, plain } from "../terminal/_text.ts";

/** Entries go to standard output, and other news to standard error. */
export async function printEvent(event: PollEvent, json: boolean = false): Promise<void> {
  const { type, url } = event;
  if (type === "moved") note(`Moved: ${url} is now ${event.to}`, "cyan");
  if (type === "gone") {
    note(`Gone: ${url} answered 410, and is left alone until it is revived`, "yellow");
  }
  if (type === "failed") note(`Failed: ${url}: ${besideUrl(event.error.message, url)}`, "red");
  if (type !== "updated" || event.entries.length === 0) return;
  await writeLines((json ? asJson : isTerminal(process.stdout) ? forPeople : asColumns)(event));
}

function asJson({ url, entries }: UpdatedEvent): string {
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

function clip(text: string, length: number): string {
  return text.length > length ? `${[...text.slice(0, length)].slice(0, -1).join("")}…` : text;
}

function asColumns({ url, feed, entries }: UpdatedEvent): string {
  return entries.map(fieldsOf)
    .map(({ date, title, link }) => `${date}\t${plain(feed.title ?? url)}\t${title}\t${link}\n`)
    .join("");
}

function forPeople({ url, feed, entries }: UpdatedEvent): string {
  const lines = entries.map(fieldsOf).map(({ date, title, link }) =>
    `  ${clip(title, 156)}\n${
      date || link ? `    ${paint("dim", `${date}  ${link}`.trim())}\n` : ""
    }`
  );
  return `${paint("bold", clip(plain(feed.title ?? url), 156))}\n${lines.join("")}`;
}
