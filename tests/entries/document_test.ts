import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readCorpus } from "../../bench/_corpus.ts";
import { FeedError, readFeed } from "../../mod.ts";
import { decodeSeen } from "../../poller/entries/_layout.ts";
import { EntryMemory } from "../../poller/entries/_memory.ts";
import { isCurrent } from "../../poller/entries/_traits.ts";
import { NO_SHARED, SHARED } from "../_shared.ts";
import { documentOf, posts, randomIntegers, Subscriber, toRss, URL } from "./_set_up.ts";

/** The items of a document, as they are read for a feed that remembers `seen`. */
function itemsOf(document, seen) {
  const skippable = decodeSeen(seen)[0].records.filter((old) => old.source && isCurrent(old));
  return document.items(new Map(skippable.map((old) => [old.source, old])));
}

/**
 * Reads the bodies in turn both ways, and checks that nothing tells the two apart. Returns how many
 * items were skipped.
 */
function compareReadings(bodies, contentType) {
  let seen = new Uint8Array();
  let skipped = 0;
  for (const [now, body] of bodies.entries()) {
    const [lazy, whole] = [true, false].map((isKnown) => {
      const document = documentOf(body, { isKnown, contentType });
      const items = itemsOf(document, seen);
      const memory = new EntryMemory(seen);
      const sifted = memory.sift(document, { now, matchEntries: true });
      const isCutOff = document.head.complaints.some(({ code }) => code === "cut-off");
      const traits = items.map(({ record: { source: _, flags: __, reported: ___, ...traits } }) =>
        traits
      );
      return { sifted, traits, isCutOff, items, document, seen: memory.change(now).seen ?? seen };
    });
    const message = Buffer.from(body).toString("latin1", 0, 3000);
    for (const key of ["sifted", "traits", "isCutOff"]) {
      assert.deepEqual(lazy[key], whole[key], `${key} of ${message}`);
    }
    const [head, wholeHead] = [lazy, whole].map(({ document }) => ({
      ...document.head,
      complaints: [],
    }));
    assert.deepEqual(head, wholeHead, message);
    skipped += lazy.items.filter(({ entry }) => !entry).length;
    seen = lazy.seen;
  }
  return skipped;
}

const ODD_PARTS = [
  "<guid>shared</guid>",
  "<guid>shared#2</guid>",
  "<title>Twin</title><link>/twin</link>",
  "<description><![CDATA[</item><item><guid>quoted</guid>]]></description>",
  "<description><![CDATA[never closed",
  "<description>]]></description>",
  "<!-- </item> -->",
  "<!-- never closed",
  "-->",
  "<?php",
  "?>",
  "<item><guid>inner</guid>",
  "<ITEM><guid>upper</guid></ITEM>",
  "</channel>",
  "</ITEM>",
  "</item >",
  "<it\x01em><guid>hidden</guid>",
  '<a title="<!--">',
  "<description><p>never closed",
  '<a title="</item>">',
  "<x:creator>A</x:creator><x:date>2020-02-02</x:date><x:title>Prefixed</x:title>",
  "<title>caf\xe9</title>",
  "<title>caf\xc3\xa9</title>",
  "<title>\x1b$B$3$s$K$A$O\x1b(B</title>",
  "<pubDate>1900-01-01T00:00:00.500Z</pubDate>",
];
const STARTS = [
  '<rss><channel xml:base="/a/">',
  '<rss><channel xml:base="/b/">',
  '<rss xmlns:x="http://purl.org/dc/elements/1.1/"><channel>',
  '<?xml version="1.0" encoding="gbk"?><rss><channel>',
  '<?xml version="1.0" encoding="koi8-r"?><rss><channel>',
  "<rss><channel><description>",
  "<rss><channel><!--",
  "<rss><channel><item/>",
];
const BETWEEN = ["<!-- note -->", "<ttl>5</ttl>", "<item></item>", "<!--", "-->", "</item>"];

Deno.test("skipping known items changes nothing, whatever odd things a document holds", () => {
  const random = randomIntegers(18);
  const rarely = (choices, odds) => random(odds) === 0 ? choices[random(choices.length)] : "";
  let skipped = 0;
  for (let feed = 0; feed < 200; feed++) {
    let count = 0;
    const item = () => {
      const guid = random(3) ? `<guid>${count}</guid>` : "";
      const odd = rarely(ODD_PARTS, 8) + rarely(ODD_PARTS.slice(0, 3), 8);
      return `<item>${odd}${guid}<title>${count}</title><link>${count++}</link></item>`;
    };
    const items = Array.from({ length: 6 }, item);
    let start = "<rss><channel>";
    const bodies = Array.from({ length: 6 }, () => {
      const added = random(6) ? item() : items[random(items.length)];
      items.splice(random(2) * random(items.length + 1), 0, added);
      items.splice(random(items.length), random(2));
      start = rarely(STARTS, 8) || start;
      const text = start + items.map((item) => item + rarely(BETWEEN, 50)).join("\n") +
        (random(20) ? "<title>Feed</title></channel></rss>" : "");
      return random(30) ? Buffer.from(text, "latin1") : Buffer.from(`\ufeff${text}`, "utf16le");
    });
    skipped += compareReadings(bodies);
  }
  assert.ok(skipped > 700, `only ${skipped} items were skipped`);
});

Deno.test("skipping known items changes nothing in real feeds", { ignore: NO_SHARED }, () => {
  let skipped = 0;
  // Every third, to keep the test short.
  for (const body of readCorpus(SHARED).filter((_, index) => index % 3 === 0)) {
    let count = 0;
    const earlier = Buffer.from(body).toString("latin1")
      .replace(/(?<=>\s*)<(item|entry)[\s>][^]*?<\/\1>/g, (item) => count++ % 4 ? item : "");
    skipped += compareReadings([Buffer.from(earlier, "latin1"), body], "text/xml");
  }
  assert.ok(skipped > 500, `only ${skipped} items were skipped`);
});

Deno.test("only the new item of a known document is read, until the whole feed is asked for", () => {
  const subscriber = new Subscriber();
  subscriber.poll(toRss(posts(1, 50), "<lastBuildDate>Monday</lastBuildDate>"));
  const body = toRss(posts(2, 51), "<lastBuildDate>Friday</lastBuildDate>");
  const document = documentOf(body);
  const items = itemsOf(document, subscriber.seen);
  assert.deepEqual([items.length, items.flatMap(({ entry }) => entry?.id ?? [])], [50, [
    "post-51",
  ]]);
  assert.deepEqual(document.feed, readFeed(body, { url: URL }));
});

Deno.test("known items are skipped in a large document, whatever their sizes", () => {
  const random = randomIntegers(2);
  const all = posts(1, 400, (n) => ({ text: "é".repeat(n % 100 ? random(900) : 90_000) }));
  const bodies = [all.slice(1), all].map((entries) =>
    Buffer.from(toRss(entries, `<description>${"long ".repeat(20_000)}</description>`))
  );
  assert.equal(compareReadings(bodies), 399);
});

Deno.test("known items are skipped though they quote the tags of items", () => {
  const quote = "<![CDATA[</item><item>]]><!-- </channel> --><?php </item> ?>";
  const body = (last) => Buffer.from(toRss(posts(1, last)).replace("Text 2", quote));
  assert.equal(compareReadings([body(4), body(5)]), 4);
});

Deno.test("items keep the hashes that stores have", () => {
  const body = '<rss xmlns:a="urn:a"><channel><item><guid>1</guid></item>\n' +
    "<item><title>café</title></item></channel></rss>";
  const items = documentOf(body, { url: "https://a.test/feed" }).items(new Map());
  assert.deepEqual(items.map(({ record }) => record.source), [202065241006290, 259856482617543]);
});

Deno.test("a JSON feed that quotes items is read whole", () => {
  const items = [1, 2, 3, 4].map((id) => ({ id, content_text: toRss(posts(1, 4)) }));
  const body = (count) =>
    Buffer.from(
      JSON.stringify({ version: "https://jsonfeed.org/version/1.1", items: items.slice(0, count) }),
    );
  assert.equal(compareReadings([body(1), body(4), body(4)]), 0);
});

Deno.test("a body that is no feed is refused at once, though it has items", () => {
  const page = `<html><body>${"<item><guid>1</guid></item>".repeat(5)}</body></html>`;
  assert.throws(() => documentOf(page), FeedError);
});

Deno.test("an item that is nested too deep is refused, wherever it stands", () => {
  const subscriber = new Subscriber();
  const body = toRss(posts(1, 5));
  subscriber.poll(body);
  const deep = body.replace("Text 3", "<div>".repeat(1001));
  assert.throws(() => subscriber.poll(deep), { name: "FeedError", code: "too-deep" });
});
