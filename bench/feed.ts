// Usage: deno run -A bench/feed.ts [SHARED_FOLDER]
//
// Reads the real feeds of SHARED_FOLDER/feeds/documents from bytes in memory, beside feedsmith and
// rss-parser, which extract more than we do. Only the feeds that every contender accepts are timed,
// since a refusal is cheaper than a reading. Then it reads generated podcast feeds of growing size,
// where a steady rate shows linear time, and hostile bodies at two sizes. Each figure is the best of
// several rounds, taken in turns.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { FeedError } from "../feed/mod.ts";
import { readCorpus } from "./_corpus.ts";
import { bestTimes, printTable } from "./_report.ts";
import { accepted, BARE, OURS, RIVALS } from "./feed/contenders.ts";
import { HOSTILE_SHAPES } from "./feed/hostile_shapes.ts";
import { podcast } from "./feed/podcast.ts";

const ROUNDS = 7;
const HOSTILE_ROUNDS = 2;
const MB = 1e6;

function rate(bytes: number, milliseconds: number): string {
  return (bytes / MB / (milliseconds / 1000)).toFixed(0);
}

async function compareOnCorpus(shared: string): Promise<void> {
  const all = readCorpus(shared);
  const contenders = [OURS, ...RIVALS, BARE];
  const readable: Set<Uint8Array>[] = [];
  for (const contender of contenders) readable.push(new Set(await accepted(contender, all)));
  const bodies = all.filter((body) => readable.every((set) => set.has(body)));
  const size = bodies.reduce((sum, body) => sum + body.length, 0);
  const times = await bestTimes(
    ROUNDS,
    contenders.map(({ read }) => async () => {
      for (const body of bodies) await read(body);
    }),
  );
  const fasterRival = Math.min(...times.slice(1, 1 + RIVALS.length));
  printTable(
    `Reading ${bodies.length} real feeds (${(size / MB).toFixed(1)} MB) from bytes`,
    ["reader", `accepted of ${all.length}`, "MB/s", "times the faster rival"],
    contenders.map(({ name }, index) => [
      name,
      readable[index].size,
      rate(size, times[index]),
      (fasterRival / times[index]).toFixed(1),
    ]),
  );
}

async function growPodcast(): Promise<void> {
  const bodies = [0.5, 5, 50].map((size) => podcast(size * MB));
  const times = await bestTimes(ROUNDS, bodies.map((body) => () => OURS.read(body)));
  printTable(
    "Reading a podcast feed of growing size",
    ["MB", "ms", "MB/s"],
    bodies.map(({ length }, index) => [
      (length / MB).toFixed(1),
      times[index].toFixed(1),
      rate(length, times[index]),
    ]),
  );
}

/** Linear time shows as a ratio near 10. A body that is refused early gives less. */
async function growHostileShapes(): Promise<void> {
  const rows: string[][] = [];
  for (const [name, shape] of Object.entries(HOSTILE_SHAPES)) {
    const bodies = [0.6, 6, 60].map((size) => new TextEncoder().encode(shape(size * MB)));
    const outcomes: string[] = [];
    const times = await bestTimes(
      HOSTILE_ROUNDS,
      bodies.map((body, index) => () => outcomes[index] = outcomeOf(body)),
    );
    const cells = times.map((time, index) => `${time.toFixed(0)} ms, ${outcomes[index]}`);
    rows.push([name, ...cells, (times[1] / times[0]).toFixed(1)]);
  }
  printTable("Reading hostile bodies", ["shape", "0.6 MB", "6 MB", "60 MB", "6 MB / 0.6 MB"], rows);
}

function outcomeOf(body: Uint8Array): string {
  try {
    OURS.read(body);
    return "read";
  } catch (error) {
    if (!(error instanceof FeedError)) throw error;
    return "refused";
  }
}

const shared = Deno.args[0] ?? "../shared";
const folder = join(shared, "feeds", "documents");
if (existsSync(folder)) await compareOnCorpus(shared);
else console.log(`\nThe comparison on real feeds is skipped: there is no folder ${folder}.`);
await growPodcast();
await growHostileShapes();
