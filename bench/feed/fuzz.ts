// Usage: deno run -A bench/feed/fuzz.ts [--seconds 30] [--seed 0] [--shared FOLDER] [--against CHECKOUT]
//
// Gives the readers generated and damaged feeds, lists and pages, and stops at the first unsound
// result. With --shared it also damages real feeds. With --against, every entry id that the reader
// in that checkout gives must be given here too, in the same order.
import assert from "node:assert/strict";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import type { Feed } from "../../feed/mod.ts";
import { readCorpus } from "../_corpus.ts";
import { checkFeed, checkList } from "./invariants.ts";
import { damage, Dice, randomFeed, randomList } from "./random_documents.ts";

const REAL_FEED_EVERY = 50;

const { values } = parseArgs({
  options: {
    seconds: { type: "string", default: "30" },
    seed: { type: "string", default: "0" },
    shared: { type: "string" },
    against: { type: "string" },
  },
});
const corpus = values.shared ? readCorpus(values.shared) : [];
const other = values.against &&
  await import(pathToFileURL(resolve(values.against, "feed/mod.ts")).href);

function compareIds(body: Uint8Array, feed: Feed | undefined): void {
  let expected: string[];
  try {
    expected = (other.readFeed(body) as Feed).entries.map(({ id }) => id);
  } catch (error) {
    if (error instanceof other.FeedError) return;
    throw error;
  }
  assert.deepEqual(
    feed?.entries.map(({ id }) => id).filter((id) => expected.includes(id)),
    expected,
  );
}

function tryFeed(body: Uint8Array): void {
  const feed = checkFeed(body);
  if (other) compareIds(body, feed);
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
}
console.log(`${seed - first} feeds and as many lists gave sound results.`);
