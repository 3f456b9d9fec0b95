import assert from "node:assert/strict";
import { type Entry, readFeed } from "../../feed/mod.ts";
import { atom, bytes, jsonFeed, opml, refusal, rss, SAMPLES, utf8 } from "./_samples.ts";

for (const [format, text] of Object.entries(SAMPLES)) {
  Deno.test(`every field of an entry is read from ${format}`, () => {
    assert.deepEqual(readFeed(utf8(text)), {
      format,
      title: "Café “news”",
      hints: {},
      complaints: [],
      entries: [{
        id: "one",
        title: "Fish & chips",
        url: "https://example.com/1",
        author: "Ann",
        published: new Date("2024-01-02T03:04:05Z"),
        content: "<p>Long\ntext</p>",
        ...format === "rss" && { summary: "Short" },
        enclosures: [{ url: "https://example.com/1.mp3", type: "audio/mpeg", length: 12 }],
      }],
    });
  });
}

const item = (inside: string): string => rss(`<item>${inside}</item>`);
const entry = (inside: string): string => atom(`<entry>${inside}</entry>`);
const FIELDS: [behaviour: string, body: string, field: keyof Entry, value: unknown][] = [
  [
    "a guid is a permalink by default",
    item("<guid>http://a.test/1</guid>"),
    "url",
    "http://a.test/1",
  ],
  [
    "isPermaLink=false gives no link",
    item('<guid isPermaLink="false">http://a.test/1</guid>'),
    "url",
    undefined,
  ],
  [
    "a relative link is resolved without the feed's password",
    item("<link>../1</link>"),
    "url",
    "https://a.test/1",
  ],
  [
    "xml:base values nest",
    atom('<entry xml:base="b/"><link href="c"/></entry>', 'xml:base="/a/"'),
    "url",
    "https://a.test/a/b/c",
  ],
  [
    "a bare ampersand in a link stays",
    item("<link>http://a.test/?a=1&copy=2&amp;b</link>"),
    "url",
    "http://a.test/?a=1&copy=2&b",
  ],
  [
    "HTML entities are resolved",
    item("<title>&eacute;&#233;&#xE9;&#146; &nope; &quot;&gt;</title>"),
    "title",
    'ééé’ &nope; ">',
  ],
  [
    "a media title is not the title",
    item("<media:title>No</media:title><title>Yes</title>"),
    "title",
    "Yes",
  ],
  [
    "the title of a source is not the title",
    entry("<source><title>No</title></source><title>Yes</title>"),
    "title",
    "Yes",
  ],
  [
    "the author of a source outranks the feed's",
    atom(
      "<author><name>No</name></author><entry><id>1</id><source><author><name>Yes</name></author></source></entry>",
    ),
    "author",
    "Yes",
  ],
  ["plain Atom content is escaped", entry("<content>1 &lt; 2</content>"), "content", "1 &lt; 2"],
  [
    "an empty content gives way to the summary",
    entry('<content src="/x"/><summary>Short</summary>'),
    "content",
    "Short",
  ],
  [
    "a media group's description is content",
    entry("<id>1</id><media:group><media:description>A &amp; B</media:description></media:group>"),
    "content",
    "A &amp; B",
  ],
  [
    "unescaped HTML stays in a description",
    item("<description>a<br>b <i>c</description>"),
    "content",
    "a<br>b <i>c",
  ],
  [
    "Atom 0.3 has issued dates",
    '<feed xmlns="http://purl.org/atom/ns#"><entry><issued>2004-01-02</issued></entry></feed>',
    "published",
    new Date("2004-01-02"),
  ],
  [
    "Atom 0.3 has base64 content",
    entry('<content type="text/html" mode="base64">PGI+w6k8L2I+</content>'),
    "content",
    "<b>é</b>",
  ],
  [
    "an enclosure of length 0 has no length",
    item('<enclosure url="/a" length="0">'),
    "enclosures",
    [{ url: "https://a.test/a" }],
  ],
  [
    "JSON text is escaped",
    jsonFeed({ items: [{ id: 1, content_text: "<3" }] }),
    "content",
    "&lt;3",
  ],
  [
    "a long numeric JSON id keeps its digits",
    jsonFeed({ items: [{ id: 0 }] }).replace(": 0", ": 12345678901234567891"),
    "id",
    "12345678901234567891",
  ],
];
for (const [behaviour, body, field, value] of FIELDS) {
  Deno.test(behaviour, () => {
    const [first] = readFeed(body, { url: "https://ann:secret@a.test/feeds/all" }).entries;
    assert.deepEqual(first[field], value);
    assert.equal(field in first, value !== undefined);
  });
}

Deno.test("without a url, links are resolved against the feed's own link", () => {
  const feed = readFeed(rss("<item><link>1</link></item><link>https://a.test/blog/</link>"));
  assert.equal(feed.entries[0].url, "https://a.test/blog/1");
});

const NOT_FEEDS: [body: string | Uint8Array, looks: RegExp][] = [
  [" \n", /empty/],
  ["<!DOCTYPE html><html><body><rss></rss>", /web page/],
  ["<h1>Bad gateway</h1>", /web page/],
  ['<?xml version="1.0"?><urlset/>', /root element is <urlset>/],
  ['<feed xmlns="urn:shop"><product/></feed>', /root element is <feed>/],
  [opml(""), /OPML/],
  ['{"items":[{"id":1}]}', /is JSON/],
  [jsonFeed({ title: "A" }).replace('"A"', "A"), /broken JSON/],
  ["No access to http://ann:secret@a.test", /text .*ann:\*\*\*@/],
  [bytes("\x1f\x8b\x08\0\0\0"), /gzip/],
  [bytes("\x89PNG\r\n\x1a\n"), /image/],
];
Deno.test("what is no feed is refused with what it looked like", () => {
  for (const [body, looks] of NOT_FEEDS) {
    assert.throws(() => readFeed(body), refusal("not-a-feed", looks));
  }
});

Deno.test("a feed with nothing in it is still a feed", () => {
  for (const body of [rss(""), atom(""), jsonFeed({ items: [] })]) {
    const { format: _, ...rest } = readFeed(body);
    assert.deepEqual(rest, { hints: {}, complaints: [], entries: [] });
  }
});
