import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { checkFeed, checkList } from "../../bench/feed/invariants.ts";
import { damage, Dice, randomFeed, randomList } from "../../bench/feed/random_documents.ts";
import { SAMPLES, utf8 } from "./_samples.ts";

const seeds = (count) => Array.from({ length: count }, (_, seed) => new Dice(seed));

Deno.test("damaged feeds give a sound result or a FeedError", () => {
  const samples = Object.values(SAMPLES).map(utf8);
  const feeds = seeds(1500).filter((dice) => checkFeed(damage(dice, dice.pick(samples))));
  assert.ok(feeds.length > 1000);
});

Deno.test("random lists and pages give web addresses, which survive as OPML", () => {
  assert.ok(seeds(1500).flatMap((dice) => checkList(randomList(dice))).length > 500);
});

Deno.test("random feeds give the ids that users have stored", () => {
  const ids = seeds(2000).map((dice) => checkFeed(randomFeed(dice))?.entries.map(({ id }) => id));
  // If this fails, `bench/feed/fuzz.ts --against` an earlier checkout shows the feed.
  assert.equal(
    createHash("sha1").update(JSON.stringify(ids)).digest("hex"),
    "8510f601d8dd0b2d573f25d4d667285a911ea08c",
  );
});
