import assert from "node:assert/strict";
import { readFeed } from "../../feed/mod.ts";
import { atom, jsonFeed, rss } from "./_samples.ts";

const url = "https://ann:secret@a.test/feeds/all";
const at = (path) => `https://a.test/${path}`;
const item = (inside) => rss(`<item><guid>1</guid>${inside}</item>`);
const entry = (inside) => atom(`<entry><id>1</id>${inside}</entry>`);
const json = (fields) => jsonFeed({ items: [{ id: 1, ...fields }] });

const LINKS = `<atom:link rel="self" href="/self"/><atom:link rel="hub" href="/hub"/>
  <atom:link rel="hub" href="/hub"/><atom:link rel="next" href="?page=2"/>`;
const DETAILS = {
  rss: rss(`<link>/</link><description>A &amp; B</description><language>en</language>${LINKS}
    <image><title>No</title><link>/no</link><url>/logo.png</url></image>`),
  rdf: `<rdf:RDF><channel><link>/</link><description>&lt;p>A &amp;amp;&lt;br>B&lt;/p></description>
    <dc:language>en</dc:language><image rdf:resource="/logo.png"/>${LINKS}</channel></rdf:RDF>`,
  atom: atom(
    `<link type="application/rss+xml" href="/no"/><link href="/"/><icon>/no</icon>${LINKS}
    <logo>/logo.png</logo><subtitle type="html">A &amp;amp; &lt;b>B&lt;/b></subtitle>`,
    'xml:lang="en"',
  ),
  json: jsonFeed({
    home_page_url: "/",
    description: "A & B",
    language: "en",
    icon: "/logo.png",
    feed_url: "/self",
    next_url: "?page=2",
    hubs: [{ type: "rssCloud", url: "/no" }, { type: "WebSub", url: "/hub" }],
  }),
};
for (const [format, body] of Object.entries(DETAILS)) {
  Deno.test(`a feed's own details are read from ${format}`, () => {
    assert.deepEqual(readFeed(body, { url }), {
      format,
      siteUrl: at(""),
      description: "A & B",
      language: "en",
      image: at("logo.png"),
      links: { self: at("self"), hubs: [at("hub")], next: at("feeds/all?page=2") },
      hints: {},
      complaints: [],
      entries: [],
    });
  });
}

const ARCHIVE = '<link rel="http://www.iana.org/assignments/relation/prev-archive" href="old"/>';
const FEED_FIELDS = {
  "an archive is the next page": [atom(ARCHIVE, 'xml:base="/x/"'), "links", { next: at("x/old") }],
  "next outranks an archive": [atom(`${ARCHIVE}<link rel="next" href="/2"/>`), "links", {
    next: at("2"),
  }],
  "newer pages are not next": [
    atom('<link rel="next-archive" href="a"/><link rel="previous" href="b"/>'),
    "links",
  ],
  "an entry's links are not the feed's": [entry('<link rel="next" href="a"/>'), "links"],
  "a podcast can move": [rss("<itunes:new-feed-url>/new</itunes:new-feed-url>"), "links", {
    movedTo: at("new"),
  }],
  "artwork outranks a logo": [
    rss('<image><url>/no</url></image><itunes:image href="/a?b&amp;amp;"/>'),
    "image",
    at("a?b&amp;"),
  ],
  "a generator is named": [
    atom('<generator uri="/x">WordPress</generator>'),
    "generator",
    "WordPress",
  ],
  "an Atom 0.3 generator is named": [
    atom('<generator url="/x">WordPress</generator>'),
    "generator",
    "WordPress",
  ],
  "a nameless generator gives its URI": [atom('<generator uri="urn:x"/>'), "generator", "urn:x"],
  "an unclosed element gives no value": [
    rss("<language>en<item><guid>1</guid></item>"),
    "language",
  ],
  "an early Atom draft is read": [
    '<feed xmlns="http://purl.org/echo/"><title>T</title></feed>',
    "title",
    "T",
  ],
  "a draft may have a prefix": [
    '<p:feed xmlns:p="http://purl.org/pie/"><p:entry><p:id>1</p:id></p:entry></p:feed>',
    "entries",
    [{ id: "1", enclosures: [] }],
  ],
  "RSS 1.1 is read": [
    '<Channel xmlns="http://purl.org/net/rss1.1#"><title>T</title></Channel>',
    "title",
    "T",
  ],
};
for (const [behaviour, [body, field, value]] of Object.entries(FEED_FIELDS)) {
  Deno.test(`feed fields: ${behaviour}`, () =>
    assert.deepEqual(readFeed(body, { url })[field], value));
}

const FULL = "<content:encoded>Long</content:encoded>";
const AUDIO = '<media:content url="/1.mp3" duration="90"/>';
const PICTURE = '<media:content url="/1" medium="image"/>';
const ENTRY_FIELDS = {
  "a lone description is no summary": [item("<description>A</description>"), "summary"],
  "a copy of the content is no summary": [
    item(`${FULL}<description>Long</description>`),
    "summary",
  ],
  "a caption is no summary": [item(`${FULL}<media:description>A</media:description>`), "summary"],
  "an Atom summary is HTML": [
    entry("<summary>1 &lt; 2</summary><content>A</content>"),
    "summary",
    "1 &lt; 2",
  ],
  "a JSON summary is HTML": [json({ summary: "<3", content_text: "A" }), "summary", "&lt;3"],
  "categories come once each": [
    item(
      "<category><![CDATA[A &amp; B]]></category><category/><dc:subject>C</dc:subject><category>C</category>",
    ),
    "categories",
    ["A & B", "C"],
  ],
  "Atom's categories are terms": [entry('<category term="a" label="No"/>'), "categories", ["a"]],
  "JSON's categories are tags": [json({ tags: ["a", null, 2] }), "categories", ["a", "2"]],
  "a thumbnail outranks a picture": [
    item(`${PICTURE}<media:thumbnail url="/t"/>`),
    "image",
    at("t"),
  ],
  "a picture is an image": [item(AUDIO + PICTURE), "image", at("1")],
  "a player has a thumbnail": [
    item('<media:content><media:thumbnail url="/t"/></media:content>'),
    "image",
    at("t"),
  ],
  "JSON has an image": [json({ image: "/i" }), "image", at("i")],
  "media may be in a group": [
    item(`<media:group>${AUDIO}</media:group>${PICTURE}`),
    "media",
    [{ url: at("1.mp3") }, { url: at("1") }],
  ],
  "audio stands in for an enclosure": [item(PICTURE + AUDIO), "enclosures", [{ url: at("1.mp3") }]],
  "audio adds to no enclosure": [item(`${AUDIO}<enclosure url="/e"/>`), "enclosures", [{
    url: at("e"),
  }]],
  "audio alone makes an entry": [rss(`<item>${AUDIO}</item>`), "duration", 90_000],
  "a duration has hours": [
    item("<itunes:duration>1:02:03.5</itunes:duration>"),
    "duration",
    3_723_500,
  ],
  "a duration has minutes": [
    item("<itunes:duration>62:03</itunes:duration>"),
    "duration",
    3_723_000,
  ],
  "a word is no duration": [item("<itunes:duration>long</itunes:duration>"), "duration"],
  "JSON has a duration": [
    json({ attachments: [{ url: "/a", duration_in_seconds: 2 }] }),
    "duration",
    2000,
  ],
  "content has its base": [
    entry('<content xml:base="b/">A</content>'),
    "contentBase",
    at("feeds/b/"),
  ],
  "XHTML has its div's base": [
    entry('<content type="xhtml"><div xml:base="/b">A</div></content>'),
    "contentBase",
    at("b"),
  ],
  "no xml:base gives no base": [entry("<content>A</content>"), "contentBase"],
  "an XHTML body is content": [
    item(
      '<description>A</description><x:body xmlns:x="http://www.w3.org/1999/xhtml"><x:p>B</x:p></x:body>',
    ),
    "content",
    "<p>B</p>",
  ],
  "base64 text is content": [entry('<content mode="base64">PDM=</content>'), "content", "&lt;3"],
  "untyped bytes may be text": [
    entry('<content type="application/octet-stream">QQ==</content>'),
    "content",
    "A",
  ],
  "a picture is no content": [entry('<content type="image/png">iVBORw0KGgo=</content>'), "content"],
  "text like an entity stays": [
    item("<title><![CDATA[R&D; ?a&copy=2 &notit; &#0; &#27; &amp;lt;]]></title>"),
    "title",
    "R&D; ?a&copy=2 &notit; &#0; &#27; &lt;",
  ],
  "Atom's text may quote an entity": [entry("<title>&amp;nbsp;</title>"), "title", "&nbsp;"],
  "JSON's text may quote an entity": [json({ title: "&nbsp;" }), "title", "&nbsp;"],
  "an author loses escaped HTML": [item("<author>&lt;b>Bo&lt;/b></author>"), "author", "Bo"],
  "an author keeps an address": [
    item("<author>Bo &lt;bo@a.test></author>"),
    "author",
    "Bo <bo@a.test>",
  ],
  "a person's URI is no name": [entry("<author><uri>/bo</uri></author>"), "author"],
};
for (const [behaviour, [body, field, value]] of Object.entries(ENTRY_FIELDS)) {
  Deno.test(`entry fields: ${behaviour}`, () => {
    const [first] = readFeed(body, { url }).entries;
    assert.deepEqual([first[field], field in first], [value, value !== undefined]);
  });
}
