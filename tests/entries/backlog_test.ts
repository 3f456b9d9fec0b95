import assert from "node:assert/strict";
import { EntryMemory } from "../../poller/entries/_memory.ts";
import {
  contentsOf,
  DAY,
  documentOf,
  merge,
  noise,
  post,
  posts,
  START,
  Subscriber,
  titles,
} from "./_set_up.ts";

const fails = { fails: true };
const heavy = (from, to) => posts(from, to, (n) => ({ text: noise(n, 100_000) }));

Deno.test("unhandled entries come back whole after they have left the feed", () => {
  const subscriber = new Subscriber();
  const document = posts(1, 3, (n) => ({ enclosure: `/${n}.mp3`, text: `"\u2028é😀${n}` }));
  subscriber.poll(document, fails);
  const { entries, ...head } = documentOf(document).feed;
  assert.deepEqual(subscriber.poll(undefined, fails).backlog, {
    head,
    entries,
    edited: [],
    lost: false,
  });
  assert.equal(subscriber.writes, 1);
  const { fresh, backlog } = subscriber.poll(posts(4, 5));
  assert.deepEqual([titles(fresh), backlog.entries], [["Post 5", "Post 4"], entries]);
  assert.deepEqual(subscriber.poll(posts(1, 5)).entries, []);
});

Deno.test("what a handler does to an entry is neither kept nor remembered", () => {
  const memory = new EntryMemory(new Uint8Array());
  const document = documentOf([post(1)]);
  memory.backlog.add(memory.sift(document, { now: 0, matchEntries: true }), 0);
  const [given] = memory.backlog.bring(() => true).keys();
  Object.assign(given, { id: "other", title: "Other" }).published.setTime(0);
  const { entries, edits } = new Subscriber(memory.change(0).seen).poll([post(1)]);
  assert.deepEqual([entries, edits], [documentOf([post(1)]).feed.entries, []]);
});

Deno.test("an unhandled entry that changes meanwhile arrives once, as it now is", () => {
  for (const change of [{ text: "New" }, { guid: "new" }, { guid: "new", text: "New" }]) {
    const subscriber = new Subscriber();
    subscriber.poll(posts(1, 5), fails);
    const document = posts(1, 5, (n) => n === 3 && change);
    subscriber.poll(document, fails);
    const { entries, edits } = subscriber.poll();
    assert.deepEqual([entries, edits], [documentOf(document).feed.entries, []]);
  }
});

Deno.test("an unhandled edit is kept, and gives way to a later one", () => {
  const subscriber = new Subscriber();
  subscriber.poll([post(1)]);
  subscriber.poll([post(1, { title: "Second" })], fails);
  subscriber.poll([post(1, { title: "Third" })], fails);
  const { entries, edits } = subscriber.poll();
  assert.deepEqual([entries, titles(edits)], [[], ["Third"]]);
});

Deno.test("every unhandled notice is kept, though they share an id", () => {
  const subscriber = new Subscriber();
  for (const day of [1, 2, 2, 3]) {
    const notice = post(0, { guid: undefined, published: START + day * DAY, text: `${day}` });
    subscriber.poll([notice], fails);
  }
  assert.deepEqual(subscriber.poll().entries.map(({ content }) => content), ["3", "2", "1"]);
});

Deno.test("10,000 unhandled episodes all arrive, though they do not fit", () => {
  const subscriber = new Subscriber();
  const document = posts(1, 10_000, (n) => ({ text: noise(n, 30) }));
  assert.equal(subscriber.poll(document, fails).needsDocument, true);
  assert.ok(subscriber.seen.length > 620_000 && subscriber.seen.length <= 660_006);
  const stored = subscriber.poll();
  const rest = subscriber.poll(document);
  assert.deepEqual([stored.needsDocument, rest.needsDocument, rest.backlog.lost], [
    true,
    false,
    false,
  ]);
  assert.deepEqual(titles([...rest.entries, ...stored.entries]), titles(document));
});

Deno.test("entries that have left the feed get the room first, and nothing is lost", () => {
  const subscriber = new Subscriber();
  subscriber.poll(heavy(1, 5), fails);
  subscriber.poll(heavy(6, 12), fails);
  const { entries, backlog } = subscriber.poll(
    heavy(6, 12).map((old) => ({ ...old, guid: old.link })),
  );
  assert.deepEqual([titles(entries), backlog.lost], [titles(posts(1, 12)), false]);
});

Deno.test("an entry that is too large for the backlog keeps no other out", () => {
  const subscriber = new Subscriber();
  subscriber.poll([post(2), post(1, { text: noise(1, 700_000) })], fails);
  assert.deepEqual(titles(subscriber.poll().entries), ["Post 2"]);
});

Deno.test("a loss is reported until a handler has heard of it, and a lost entry may return", () => {
  const subscriber = new Subscriber();
  subscriber.poll(heavy(1, 8), fails);
  assert.equal(subscriber.poll([post(9)], fails).backlog.lost, true);
  const { entries, backlog } = subscriber.poll();
  assert.deepEqual([titles(entries), backlog.lost], [titles([post(9), ...posts(1, 6)]), true]);
  const again = subscriber.poll(heavy(1, 8));
  assert.deepEqual([titles(again.entries), again.backlog.lost], [["Post 8", "Post 7"], false]);
});

Deno.test("a damaged backlog is reported as lost", () => {
  const subscriber = new Subscriber();
  subscriber.poll(posts(1, 3), fails);
  const backlog = contentsOf(new EntryMemory(subscriber.seen.subarray(0, -1)));
  assert.deepEqual(backlog, { entries: [], edited: [], lost: true });
});

Deno.test("merged feeds keep once what neither has handled", () => {
  const [first, second] = [new Subscriber(), new Subscriber()];
  first.poll([post(1)]);
  first.poll(posts(1, 4), fails);
  second.poll([post(2)]);
  second.poll([...posts(4, 5), ...posts(1, 2)], fails);
  const backlog = contentsOf(new EntryMemory(merge(first.seen, second.seen)));
  assert.deepEqual(titles(backlog.entries).sort(), ["Post 3", "Post 4", "Post 5"]);
});
