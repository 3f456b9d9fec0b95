// Usage: deno run -A bench/feed/fuzz.ts [--seconds 30] [--seed 0] [--shared FOLDER]
//   [--against CHECKOUT [--exact]]
//
// Gives the readers generated and damaged feeds, lists and pages, and stops at the first unsound
// result. With --shared it also damages real feeds. With --against, every entry id that the reader
// in that checkout gives must be given here too, in the same order. With --exact, the whole result
// must be the same.
import assert from "node:assert/strict";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { type Feed, type FeedError, readFeed } from "../../feed/mod.ts";
import { readCorpus } from "../_corpus.ts";
import { checkFeed, checkList } from "./invariants.ts";
import { damage, Dice, randomFeed, randomList } from "./random_documents.ts";
import { randomMarkup } from "./random_markup.ts";

const REAL_FEED_EVERY = 50;

const { values } = parseArgs({
  options: {
    seconds: { type: "string", default: "30" },
    seed: { type: "string", default: "0" },
    shared: { type: "string" },
    against: { type: "string" },
    exact: { type: "boolean" },
  },
});
const corpus = values.shared ? readCorpus(values.shared) : [];
const other = values.against &&
  await import(pathToFileURL(resolve(values.against, "feed/mod.ts")).href);

/** The feed, or else the code and message of its refusal. */
function outcome(read: typeof readFeed, body: Uint8Array | string): Feed | string {
  try {
    return read(body, { url: "https://a.test/feed" });
  } catch (error) {
    if ((error as Error).name !== "FeedError") throw error;
    return `${(error as FeedError).code}: ${(error as FeedError).message}`;
  }
}

function compare(body: Uint8Array | string): void {
  const [ours, theirs] = [outcome(readFeed, body), outcome(other.readFeed, body)];
  if (values.exact) return assert.deepEqual(ours, theirs);
  if (typeof theirs === "string") return;
  const expected = theirs.entries.map(({ id }) => id);
  const ids = typeof ours === "string" ? [] : ours.entries.map(({ id }) => id);
  assert.deepEqual(ids.filter((id) => expected.includes(id)), expected);
}

function tryFeed(body: Uint8Array): void {
  checkFeed(body);
  if (!other) return;
  compare(body);
  // Text takes another way through the reader, and may hold half of a surrogate pair.
  compare(new TextDecoder().decode(body).replace("😀", "\ud83d"));
}

function attempt(name: string, check: (body: Uint8Array) => void, body: Uint8Array): void {
  try {
    check(body);
  } catch (error) {
    console.error(`${name} fails on:\n${new TextDecoder().decode(body.subarray(0, 4000))}\n`);
    throw error;
  }
}

for (const [index, body] of corpus.entries()) attempt(`Real feed ${index}`, tryFeed, body);
const first = Number(values.seed);
const end = performance.now() + 1000 * Number(values.seconds);
let seed = first;
for (; performance.now() < end; seed++) {
  const dice = new Dice(seed);
  const isReal = corpus.length > 0 && seed % REAL_FEED_EVERY === 0;
  attempt(`Seed ${seed}`, tryFeed, isReal ? damage(dice, dice.pick(corpus)) : randomFeed(dice));
  attempt(`Seed ${seed}`, checkList, randomList(dice));
  attempt(`Seed ${seed}`, tryFeed, damage(dice, new TextEncoder().encode(randomMarkup(dice))));
}
console.log(`${2 * (seed - first)} feeds and ${seed - first} lists gave sound results.`);
