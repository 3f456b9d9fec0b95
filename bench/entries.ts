// How well repeats are recognised, and what a known document costs: bench/entries.ts [SHARED_FOLDER]
import { Buffer, isUtf8 } from "node:buffer";
import { readFeed } from "../feed/read_feed.ts";
import { NO_BYTES, utf8 } from "../internal/bytes.ts";
import { digest } from "../internal/hash.ts";
import { FeedDocument } from "../poller/entries/_document.ts";
import { EntryMemory, type Sifted } from "../poller/entries/_memory.ts";
import { readCorpus } from "./_corpus.ts";
import { bestTimes, printTable } from "./_report.ts";
import { GUID_MODES, readStories, scoreStories } from "./entries/stories.ts";
import { readVersions, scoreHistory } from "./entries/versions.ts";
import { podcast } from "./feed/podcast.ts";

const URL = "https://example.com/feed";
const [shared] = Deno.args;

/** All that the poller does with a changed body. */
function read(body: Uint8Array, seen: Uint8Array, now = 0): Sifted & { seen: Uint8Array } {
  digest(body);
  const document = new FeedDocument(body, { url: URL, isKnown: seen.length > 0 });
  const memory = new EntryMemory(seen);
  const sifted = memory.sift(document, { now, matchEntries: true });
  return { ...sifted, seen: memory.change(now).seen ?? seen };
}

/** Polls one feed, and gives the positions of the entries that each body delivers. */
function subscribe(): (body: string, time: number) => number[] {
  let seen = NO_BYTES;
  return (body, time) => {
    const result = read(utf8(body), seen, time);
    seen = result.seen;
    const ids = readFeed(body, { url: URL }).entries.map(({ id }) => id);
    return result.fresh.map(({ id }) => ids.indexOf(id));
  };
}

function storiesRow(shared: string, mode: string): (string | number)[] {
  const scores = readStories(shared, mode).map((feed) => scoreStories(feed, mode, subscribe()));
  const stories = scores.reduce((sum, { stories }) => sum + stories, 0);
  const repeats = scores.flatMap(({ repeated }) => repeated).length;
  const lost = scores.flatMap(({ lost }) => lost).length;
  return [mode, scores.length, stories, lost, repeats, `${(100 * repeats / stories).toFixed(2)}%`];
}

function withoutFirstItem(body: Uint8Array): Uint8Array {
  const text = Buffer.from(body).toString("latin1");
  return Buffer.from(text.replace(/(?<=>\s*)<(item|entry)[\s>][^]*?<\/\1>/, ""), "latin1");
}

async function costRow(name: string, bodies: Uint8Array[]): Promise<string[]> {
  const memories = bodies.map((body) => read(withoutFirstItem(body), NO_BYTES).seen);
  const [reader, first, known] = await bestTimes(7, [
    () => bodies.forEach((body) => readFeed(body, { url: URL })),
    () => bodies.forEach((body) => read(body, NO_BYTES)),
    () => bodies.forEach((body, index) => read(body, memories[index])),
  ]);
  const times = [reader, first, known].map((time) => `${time.toFixed(1)} ms`);
  return [name, ...times, (known / first).toFixed(2), (known / reader).toFixed(2)];
}

const costs = [await costRow("a 5 MB podcast", [podcast(5_000_000)])];
if (shared) {
  const corpus = readCorpus(shared);
  const inUtf8 = corpus.filter((body) => isUtf8(body));
  costs.push(await costRow(`${corpus.length} real feeds`, corpus));
  costs.push(await costRow(`the ${inUtf8.length} in UTF-8`, inUtf8));
}
printTable(
  "Reading a known document with one new entry",
  ["document", "readFeed alone", "first reading", "known", "known / first", "known / readFeed"],
  costs,
);

if (shared) {
  const rows: (string | number)[][] = [];
  const rest = { feeds: 0, new: 0, missed: 0, others: 0 };
  for (const history of readVersions(shared)) {
    const score = await scoreHistory(history, subscribe());
    if (score.repeats > 0) {
      rows.push([history.id, score.new, score.missed, score.repeats, score.repeated, score.others]);
    } else {
      rest.feeds++;
      for (const key of ["new", "missed", "others"] as const) rest[key] += score[key];
    }
  }
  printTable(
    "Real feeds as they changed",
    ["feed", "new entries", "missed", "repeats", "delivered again", "unlabelled deliveries"],
    [...rows, [`${rest.feeds} others`, rest.new, rest.missed, 0, 0, rest.others]],
  );
  printTable(
    "Real news feeds as they changed",
    ["served", "feeds", "stories", "lost", "delivered again", "share"],
    Object.keys(GUID_MODES).map((mode) => storiesRow(shared, mode)),
  );
}
