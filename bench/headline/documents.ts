import RssParser from "npm:rss-parser@3.13.0";
import { Buffer } from "node:buffer";
import { readFeed } from "../../feed/mod.ts";
import { readCorpus } from "../_corpus.ts";

/** A real document, with this many entries of ours added at the top. */
export type Versions = (added: number) => Uint8Array;

/** The real documents that both pollers can read, and in which both find an added entry. */
export async function usableDocuments(shared: string): Promise<Versions[]> {
  const usable: Versions[] = [];
  for (const bytes of readCorpus(shared)) {
    const text = Buffer.from(bytes).toString("latin1");
    // The first would send the poller to a real address, and the others would make it skip a round.
    if (/new-feed-url|skipHours|skipDays/i.test(text)) continue;
    const first = /<(item|entry)[\s>]/.exec(text);
    if (!first) continue;
    const versions: Versions = (added) => {
      const entries = Array.from({ length: added }, (_, n) => entryOf(first[1], added - n));
      const [head, rest] = [bytes.subarray(0, first.index), bytes.subarray(first.index)];
      return Buffer.concat([head, Buffer.from(entries.join("")), rest]);
    };
    if (await showsNewEntry(versions).catch(() => false)) usable.push(versions);
  }
  return usable;
}

function entryOf(tag: string, number: number): string {
  const link = `https://publisher.example/added/${number}`;
  const title = `<title>Added entry ${number}</title>`;
  const text = `The text of added entry ${number}. `.repeat(30);
  return tag === "item"
    ? `<item>${title}<link>${link}</link><guid>${link}</guid><description>${text}</description></item>`
    : `<entry>${title}<link href="${link}"/><id>${link}</id><summary>${text}</summary></entry>`;
}

async function showsNewEntry(versions: Versions): Promise<boolean> {
  const body = versions(1);
  const { items } = await new RssParser().parseString(new TextDecoder().decode(body));
  return [items, readFeed(body).entries].every(([first]) => first.title === "Added entry 1");
}
