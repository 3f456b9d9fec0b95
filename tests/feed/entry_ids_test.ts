import assert from "node:assert/strict";
import { readFeed } from "../../feed/mod.ts";
import { rss } from "./_samples.ts";

function ids(items: string[], url?: string): string[] {
  const body = rss(items.map((item) => `<item>${item}</item>`).join(""));
  return readFeed(body, { url }).entries.map(({ id }) => id);
}

/** FNV-1a from its definition. */
function fnv(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const character of text) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(character.charCodeAt(0))) * 0x100000001b3n);
  }
  return hash.toString(16).padStart(16, "0");
}

Deno.test("ids follow the documented rule, which users' stores depend on", () => {
  const items = ["<guid> g </guid>", "<link>/a</link><title>Un été</title>"];
  items.push("<description>Text</description>");
  items.push("<guid>s</guid><title>A</title>", "<guid>s</guid><title>B</title>", "<guid>g</guid>");
  assert.deepEqual(ids(items), [
    "g",
    fnv("/a\nUnété\n"),
    fnv("Text\n"),
    `s#${fnv("\nA\n")}`,
    `s#${fnv("\nB\n")}`,
    "g#2",
  ]);
});

const KINDS: Record<string, (n: number) => string> = {
  "with no guid": (n) => `<title>T</title><link>/${n}</link>`,
  "that share a link": (n) => `<title>${n}</title><link>/</link>`,
  "that share a guid": (n) => `<guid>same</guid><title>${n}</title>`,
  "that differ only in date": (n) => `<title>T</title><pubDate>${n + 1} Jan 2020</pubDate>`,
  "with only content": (n) => `<description>${n}</description>`,
  "with only an enclosure": (n) => `<enclosure url="/${n}.mp3"/>`,
};
for (const [kind, item] of Object.entries(KINDS)) {
  Deno.test(`entries ${kind} keep distinct ids as others come and go and the feed moves`, () => {
    const items = Array.from({ length: 10 }, (_, n) => item(n));
    const before = ids(items, "https://old.test/");
    assert.equal(new Set(before).size, 10);
    const [added, ...kept] = ids([item(10), ...items.slice(0, 5).reverse()], "https://new.test/");
    assert.deepEqual(kept, before.slice(0, 5).reverse());
    assert.ok(!before.includes(added));
  });
}

Deno.test("an entry without a guid keeps its id when its text or date is edited", () => {
  const [first, second] = [1, 2].map((n) =>
    ids([`<link>/a</link><description>${n}</description><pubDate>${n} Jan 2020</pubDate>`])
  );
  assert.deepEqual(first, second);
});

Deno.test("what is read better than it once was changes no id", () => {
  const items = ["<title>A&amp;amp;B</title>", "<pubDate>1 Jan 0001</pubDate>"];
  items.push(
    '<description>Text</description><xhtml:body>No</xhtml:body><media:content url="/a.mp3"/>',
  );
  items.push('<media:content url="/b.mp3"/>', '<enclosure url="/b.mp3"/>');
  assert.deepEqual(ids(items), [
    fnv("\nA&amp;B\n"),
    fnv("-62135596800000\n"),
    fnv("Text\n"),
    `${fnv("/b.mp3\n")}#2`,
    fnv("/b.mp3\n"),
  ]);
});

Deno.test("very long guids are told apart by their last character", () => {
  const [a, b] = ["a", "b"].map((last) => "x".repeat(40_000) + last);
  assert.deepEqual(ids([a, b, a].map((guid) => `<guid>${guid}</guid>`)), [a, b, `${a}#2`]);
});
