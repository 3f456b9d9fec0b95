import assert from "node:assert/strict";
import { hash48 } from "../../internal/hash.ts";
import { decodeSeen } from "../../poller/entries/_layout.ts";
import { EntryMemory } from "../../poller/entries/_memory.ts";
import {
  DAY,
  documentOf,
  merge,
  post,
  posts,
  randomIntegers,
  START,
  Subscriber,
  titles,
  toRss,
} from "./_set_up.ts";

const MOST_BYTES = 660_006;
const guids = (from, to) =>
  Array.from({ length: to - from }, (_, at) => ({ guid: `post-${from + at}` }));

function format1(longest, entries) {
  const numbers = [longest, ...entries.map(({ guid }) => hash48(guid))];
  return Uint8Array.fromHex(
    numbers.map((number) => number.toString(16).padStart(12, "0")).join(""),
  );
}

Deno.test("the stored bytes of an entry never change", () => {
  const subscriber = new Subscriber();
  subscriber.poll([post(1, { enclosure: "https://example.com/1.mp3" })]);
  assert.equal(
    subscriber.seen.toHex(),
    "030000000103267606d9a80000010000000000000000000000" +
      "6912f0b0db3404a2b12ec6290001632ceca66a80e36c29422a7a58ad49828d78100067765c98000000000000",
  );
});

Deno.test("a feed of format 1 learns its entries' traits, and repeats and reports nothing", () => {
  const subscriber = new Subscriber(format1(5, posts(0, 5)));
  const { fresh, edited, known, reachesKnown, newestKnown } = subscriber.poll(posts(2, 6));
  assert.deepEqual([titles(fresh), edited, known, reachesKnown], [["Post 6"], [], 4, true]);
  assert.equal(newestKnown, post(5).published * 1000);
  const next = subscriber.poll([...posts(2, 6, (n) => ({ guid: `new-${n}` })), post(0)]);
  assert.deepEqual([next.fresh, next.edited, next.repeats.length], [[], [], 5]);
});

Deno.test("twice the longest document's ids are kept, and 2,000 more", () => {
  const subscriber = new Subscriber();
  for (let first = 0; first < 3000; first += 50) {
    subscriber.poll([{ guid: "pinned" }, ...guids(first, first + 50)]);
  }
  const [{ records, ids }] = decodeSeen(subscriber.seen);
  assert.deepEqual([records.length, records.length + ids.length], [2 * 51 + 200, 2 * 51 + 2000]);
  assert.deepEqual(subscriber.poll([{ guid: "pinned" }, ...guids(900, 3000)]).fresh, []);
});

Deno.test("a podcast of 10,000 episodes is recognised by its traits", () => {
  const subscriber = new Subscriber();
  subscriber.poll(posts(1, 10_000));
  const { fresh, repeats } = subscriber.poll(posts(1, 10_001, (n) => ({ guid: `new-${n}` })));
  assert.deepEqual([titles(fresh), repeats.length], [["Post 10001"], 10_000]);
  assert.ok(subscriber.seen.length < 510_000);
});

Deno.test("a feed of 100,000 entries is remembered by its ids", () => {
  const subscriber = new Subscriber(format1(100_000, guids(0, 110_000)));
  const { fresh } = subscriber.poll([{ guid: "new" }, ...guids(0, 99_999)]);
  assert.deepEqual(fresh.map(({ id }) => id), ["new"]);
  assert.ok(subscriber.seen.length <= MOST_BYTES);
  assert.deepEqual(subscriber.poll([{ guid: "new" }, ...guids(99_990, 109_990)]).fresh, []);
});

Deno.test("nothing is written when no entry has changed", () => {
  const subscriber = new Subscriber();
  const body = toRss(posts(1, 10));
  subscriber.poll(body);
  subscriber.poll(toRss(posts(1, 10), "<lastBuildDate>today</lastBuildDate>"));
  subscriber.poll(body.replaceAll("</item>", "<views>7</views></item>"));
  subscriber.poll([]);
  subscriber.poll();
  assert.equal(subscriber.writes, 1);
});

Deno.test("damaged bytes are read as far as they go, and the next poll mends them", () => {
  const failing = new Subscriber();
  failing.poll(posts(1, 6), { fails: true });
  const random = randomIntegers(1);
  for (let round = 0; round < 200; round++) {
    const damaged = failing.seen.slice(0, round % 2 ? random(failing.seen.length) : undefined);
    damaged[random(round % 3 ? damaged.length : 20)] = random(256);
    const subscriber = new Subscriber(
      round % 5 ? damaged : merge(damaged, failing.seen),
    );
    subscriber.poll(posts(1, 6));
    assert.deepEqual(titles(subscriber.poll(posts(1, 7)).entries), ["Post 7"]);
  }
});

Deno.test("merged feeds know the entries of both, by id and by trait", () => {
  const [first, second] = [new Subscriber(), new Subscriber()];
  first.poll(posts(1, 4));
  second.poll(posts(3, 6));
  const merged = merge(
    merge(first.seen, second.seen),
    format1(1, [post(0)]),
  );
  const document = [...posts(1, 7, (n) => ({ guid: `new-${n}` })), post(0)];
  assert.deepEqual(titles(new Subscriber(merged).poll(document).fresh), ["Post 7"]);
});

const PINNED = post(0);
const JOINS = {
  "one entry in common": [posts(1, 5), posts(5, 9), true],
  "the oldest first": [posts(1, 5).reverse(), posts(5, 9).reverse(), true],
  "a growing feed": [posts(1, 5), posts(1, 50), true],
  "a deleted newest entry": [posts(1, 5), [...posts(6, 9), post(4)], true],
  "a pinned post and one more": [[PINNED, ...posts(1, 5)], [PINNED, ...posts(5, 9)], true],
  "nothing in common": [posts(1, 5), posts(7, 11), false],
  "a post pinned on top": [[PINNED, ...posts(1, 5)], [PINNED, ...posts(7, 11)], false],
  "a post pinned below": [[...posts(1, 5), PINNED], [...posts(7, 12), PINNED], false],
  "the newest post pinned": [posts(1, 5), [post(5), ...posts(8, 11)], false],
  "a post that has just been pinned": [posts(1, 5), [post(2), ...posts(8, 11)], false, "dated"],
  "a post that is back with a new date": [
    posts(1, 5),
    [post(12), post(5, { published: post(11).published }), ...posts(8, 10)],
    false,
    "dated",
  ],
};

Deno.test("a document joins up with the last one, but not by a pinned post alone", () => {
  for (const [name, [before, after, expected, isDated]] of Object.entries(JOINS)) {
    for (const dates of isDated ? [{}] : [{}, { published: undefined }]) {
      const subscriber = new Subscriber();
      const poll = (entries) => subscriber.poll(entries.map((entry) => ({ ...entry, ...dates })));
      poll(before);
      assert.equal(poll(after).reachesKnown, expected, name);
    }
  }
});

Deno.test("older pages are remembered, and join up only by what an earlier poll fetched", () => {
  const subscriber = new Subscriber();
  subscriber.poll([PINNED, ...posts(1, 4)]);
  const memory = new EntryMemory(subscriber.seen);
  const pages = [posts(11, 14), posts(8, 11), posts(6, 8), posts(3, 5)].map((page, number) => {
    const options = { now: subscriber.now, matchEntries: true, older: number > 0 };
    const { fresh, reachesKnown } = memory.sift(documentOf([PINNED, ...page]), options);
    return [fresh.length, reachesKnown];
  });
  assert.deepEqual(pages, [[4, false], [3, false], [2, false], [1, true]]);
  const { fresh, dates, count } = new Subscriber(memory.change(0).seen).poll(posts(1, 15));
  assert.deepEqual([titles(fresh), count], [["Post 15"], 15]);
  assert.deepEqual(dates, posts(1, 15).map(({ published }) => published * 1000));
});

Deno.test("an entry with a later `updated` joins two documents only if it has kept its order", () => {
  for (const [ids, reachesKnown] of [[[9, 8, 3, 7], false], [[9, 8, 7, 3], true]]) {
    const subscriber = new Subscriber();
    const poll = (ids, now) => {
      const items = ids.map((n) => ({
        id: `${n}`,
        title: `Post ${n}`,
        date_published: new Date((START + n) * 1000),
        date_modified: n === 3 ? new Date(now) : undefined,
      }));
      const body = JSON.stringify({ version: "https://jsonfeed.org/version/1.1", items });
      return subscriber.poll(body, { now });
    };
    poll([4, 3, 2, 1], (START + DAY) * 1000);
    assert.equal(poll(ids, (START + 2 * DAY) * 1000).reachesKnown, reachesKnown);
  }
});
