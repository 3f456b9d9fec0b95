import assert from "node:assert/strict";
import { readFeed } from "../../feed/mod.ts";
import { atom, jsonFeed, refusal, rss } from "./_samples.ts";

const element = (text, attributes = {}, children = {}) => ({ text, attributes, children });
const item = (inside) => rss(`<item><guid>1</guid>${inside}</item>`);
const extraOf = (body, ...extra) => readFeed(body, { extra }).entries[0].extra;

const ELEMENTS = {
  "text, with entities and CDATA resolved": [
    "<x:a> A &amp; <![CDATA[<b>]]><!-- c --> </x:a >",
    [element("A & <b>")],
  ],
  "attributes as written, without namespace declarations": [
    `<x:a xmlns:x="urn:x" startTime='1' b="" c=d e="&lt;" e="again"/>`,
    [element("", { startTime: "1", b: "", c: "d", e: "<" })],
  ],
  "the text of an element that points somewhere": [
    '<x:a href="/ann">Ann</x:a><x:a url="/bo">Bo</x:a>',
    [element("Ann", { href: "/ann" }), element("Bo", { url: "/bo" })],
  ],
  "children, apart from the element's own text": [
    "<x:a>A<p>1</p><x:B><c/></x:B><p>2</p></x:a>",
    [element("A", {}, {
      p: [element("1"), element("2")],
      "x:B": [element("", {}, { c: [element("")] })],
    })],
  ],
  "elements inside known and unknown ones": [
    "<media:group><media:content url='/a'><x:a>1</x:a></media:content></media:group><y><x:a>2</x:a></y>",
    [element("1"), element("2")],
  ],
  "an element inside one of its own name": [
    "<x:a>1<x:a>2</x:a></x:a>",
    [element("1", {}, { "x:a": [element("2")] }), element("2")],
  ],
  "only the attributes of an element with no end tag": [
    '<x:a url="/a"><title>T</title><x:a>1<br>2</x:a>',
    [element("", { url: "/a" }), element("12", {}, { br: [element("")] })],
  ],
  "nothing for another prefix, another case, or a tag in CDATA": [
    "<y:a/><x:A/><a/><title><![CDATA[<x:a/>]]></title>",
    undefined,
  ],
};
for (const [name, [inside, expected]] of Object.entries(ELEMENTS)) {
  Deno.test(`extra gives ${name}`, () => {
    assert.deepEqual(extraOf(item(inside), "x:a"), expected && { "x:a": expected });
  });
}

const FORMATS = {
  "RSS 2.0": rss("<x>F</x><item><title>A</title><x>1</x></item><item><title>B</title></item>"),
  "RSS with no end tags for items": rss(
    "<x>F</x><item><title>A</title><x>1</x><item><title>B</title>",
  ),
  "RSS 1.0": `<rdf:RDF><channel><x>F</x></channel>
    <item><title>A</title><x>1</x></item><item><title>B</title></item></rdf:RDF>`,
  "Atom": atom("<entry><title>A</title><x>1</x></entry><entry><title>B</title></entry><x>F</x>"),
  "JSON Feed": jsonFeed({ x: "F", items: [{ title: "A", x: 1 }, { title: "B", x: null }] }),
};
for (const [format, body] of Object.entries(FORMATS)) {
  Deno.test(`extra belongs to its entry or else to the feed, known or not, in ${format}`, () => {
    const feed = readFeed(body, { extra: ["x", "title"] });
    assert.deepEqual([feed, ...feed.entries].map(({ extra }) => extra), [
      { x: [element("F")] },
      { x: [element("1")], title: [element("A")] },
      { title: [element("B")] },
    ]);
    for (const part of [feed, ...feed.entries]) delete part.extra;
    assert.deepEqual(feed, readFeed(body));
  });
}

Deno.test("an end tag in a later entry ends no element of an earlier one", () => {
  const body = rss("<item><guid>1</guid><x>A</item><item><guid>2</guid></x></item>");
  assert.deepEqual(extraOf(body, "x"), { x: [element("")] });
});

Deno.test("a JSON extension gives its members as children, and plain ones as attributes too", () => {
  const attachments = [{ url: "/a", _x: "inner" }];
  const body = jsonFeed({ items: [{ _x: { on: true, at: [1, { b: "c" }] }, attachments }] });
  assert.deepEqual(extraOf(body, "_x")._x, [
    element("", { on: "true" }, {
      on: [element("true")],
      at: [element("1"), element("", { b: "c" }, { b: [element("c")] })],
    }),
    element("inner"),
  ]);
});

for (const name of ["__proto__", "constructor", "toJSON"]) {
  Deno.test(`${name} is a name like any other, and survives JSON`, () => {
    const expected = { [name]: [element("", { [name]: "a" }, { [name]: [element("a")] })] };
    const bodies = [
      item(`<x><${name} ${name}="a"><${name}>a</${name}></${name}></x>`),
      jsonFeed({ items: [{ [name]: { [name]: "a" } }] }),
    ];
    expected[name].push(element("a"));
    for (const body of bodies) {
      const extra = extraOf(body, name);
      assert.deepEqual([extra, JSON.parse(JSON.stringify(extra))], [expected, expected]);
    }
  });
}

const nested = (depth, inside) => '<x url="a">'.repeat(depth) + inside + "</x>".repeat(depth);
const BEYOND = {
  "500000 extra": ["too-large", () => item(`<x>${"<br>".repeat(500_001)}</x>`)],
  "32000000 characters": ["too-large", () => item(nested(40, "a".repeat(1e6)))],
  "1000 levels": ["too-deep", () => item(nested(1001, ""))],
  "16000 characters": ["too-large", () => item(`<x ${"a".repeat(16_001)}="1"/>`)],
};
for (const [limit, [code, body]] of Object.entries(BEYOND)) {
  Deno.test(`extra is refused past ${limit}`, () => {
    assert.throws(() => extraOf(body(), "x"), refusal(code, new RegExp(limit)));
  });
}

Deno.test("JSON members inside each other count again, even if they give nothing", () => {
  let x = Object.fromEntries(Array.from({ length: 100 }, (_, n) => ["a".repeat(10_000) + n, null]));
  for (let depth = 0; depth < 40; depth++) x = { x };
  const body = jsonFeed({ items: [x] });
  assert.throws(() => extraOf(body, "x"), refusal("too-large", /32000000/));
});

Deno.test("an extra option that is no list of names is refused with its value", () => {
  for (const [extra, message] of [["x", /array.*"x"/], [["a", 1], /\[1\].*1$/], [["a,b"], /a,b/]]) {
    assert.throws(() => readFeed(item(""), { extra }), { code: "invalid-option", message });
  }
});
