import assert from "node:assert/strict";
import { readFeed } from "../../feed/mod.ts";
import { jsonFeed, refusal, rss } from "./_samples.ts";

const B = "<item><title>B</title></item>";
const before = (junk: string): string => junk + rss(`<item><title>A</title></item>${B}`);
const within = (junk: string): string =>
  rss(`<item><description>${junk}</description><title>A</title></item>${B}`);
const SURVIVED = {
  "a PHP warning": before('<br />\n<b>Warning</b>: oops<br />\n<?xml version="1.0"?>'),
  "a DOCTYPE": before('<!DOCTYPE rss [<!ENTITY x "<rss><item><title>No</title></item>">]>'),
  "an HTML doctype": before("<!DOCTYPE html>\n<!-- cached -->"),
  "a warning before JSON": `<b>Notice</b>${jsonFeed({ items: [{ title: "A" }, { title: "B" }] })}`,
  "NaN in JSON": jsonFeed({ items: [{ title: "A", n: null }, { title: "B" }] }).replace(
    "null",
    "NaN",
  ),
  "an escaped control character": rss(`<item><title>A&#27;</title></item>${B}`),
  "a bare less-than sign": within("1 < 2, a <b and I <3 you"),
  "an unclosed quote": within('<a href="x>link</a>'),
  "markup in an attribute": within('<a title="</description><title>No</title>">link</a>'),
  "Word's namespace tag": `${within("<?xml:namespace prefix = o />")}<?cached?>`,
  "thousands of unclosed line breaks": within("<br>".repeat(5000)),
  "a stray end tag": within("</div></p>"),
  "a forgotten end tag": rss(`<item><title>A</title>${B}`),
  "end tags in another case": rss(`<ITEM><Title>A</TITLE ></item>${B}`),
  "entries after the end": rss("<item><title>A</title></item>") + B,
  "a trailing comma in JSON": jsonFeed({ items: [{ title: "A" }, { title: "B" }] }).replace(
    "]",
    ",]",
  ),
};
for (const [fault, body] of Object.entries(SURVIVED)) {
  Deno.test(`${fault} costs no entry`, () => {
    const { entries, complaints } = readFeed(body);
    assert.deepEqual([entries.map(({ title }) => title), complaints], [["A", "B"], []]);
  });
}

Deno.test("no entity of a DTD is expanded", () => {
  const doctype = '<!DOCTYPE rss [<!ENTITY a "aaa"><!ENTITY b SYSTEM "b.txt">]>';
  assert.equal(readFeed(doctype + rss("<title>&a;&b;</title>")).title, "&a;&b;");
});

Deno.test("a feed cut anywhere gives a complaint, and only ids that the whole one has", () => {
  const items = (guid: string): string =>
    [1, 2].map((n) =>
      `<item><title>T${n}</title><link>/${n}</link>${guid.replace("N", `${n}`)}<x>y</x></item>`
    ).join("");
  const json = jsonFeed({ items: [{ id: "1" }, { title: "T", id: "2" }] });
  for (const body of [rss(items("")), rss(items("<guid>N</guid>")), json]) {
    const whole = readFeed(body).entries.map(({ id }) => id);
    const firstEnd = body.search(/(?<=<\/item>|\})/);
    for (let end = firstEnd; end < body.length - ">".length; end++) {
      const { entries, complaints } = readFeed(body.slice(0, end));
      assert.deepEqual(entries.map(({ id }) => id), whole.slice(0, Math.max(1, entries.length)));
      assert.equal(complaints[0].code, "cut-off");
    }
  }
});

Deno.test("an entry that is cut off after its guid keeps its finished fields", () => {
  const { entries } = readFeed(
    "<rss><channel><item><guid>1</guid><title>A</title><description>Hal",
  );
  assert.deepEqual(entries, [{ id: "1", title: "A", enclosures: [] }]);
});

Deno.test("nesting is refused past 1,000 levels", () => {
  assert.equal(readFeed(rss("<a>".repeat(998))).format, "rss");
  for (const body of [rss("<a>".repeat(999)), `{"items":${"[".repeat(1000)}`]) {
    assert.throws(() => readFeed(body), refusal("too-deep", /1000/));
  }
});

Deno.test("entries are refused past 100,000", () => {
  const items = Array.from({ length: 100_000 }, (_, n) => `<item><guid>${n}</guid></item>`).join(
    "",
  );
  assert.equal(readFeed(rss(items)).entries.length, 100_000);
  for (const body of [rss(items + B), jsonFeed({ items: Array(100_001).fill({ id: 1 }) })]) {
    assert.throws(() => readFeed(body), refusal("too-many-entries", /100000/));
  }
});
