import assert from "node:assert/strict";
import fc from "npm:fast-check@4.11.1";
import { maskPasswords, readSubscriptions, writeOpml } from "../../feed/mod.ts";
import { bytes, opml, refusal, SAMPLES, utf16, utf8 } from "./_samples.ts";

const A = "http://a.test/feed";
const B = "https://b.test/?x=1&copy=2";

const PLAIN = {
  "comments and blank lines": `# From <link> tags\n\n${A} # mine\n; old\n// older\n${B}\n`,
  "any line ends": `${A}\r${B}\r\n`,
  "a byte-order mark": utf8(`\ufeff${A}\n\ufeff${B}`),
  "UTF-16": utf16(`\ufeff${A}\r\n${B}`, "le"),
  "UTF-16 without a mark": utf16(`${A}\r\n${B}`, "be"),
  "stray quotes and spaces": `  "${A}",\n\u00a0'${B}'\u200b\t`,
  "brackets and bullets": `<${A}>\n- “${B}”`,
  "a spreadsheet's cells": `${A};;\n;;\n${B}\tNews`,
  "Newsboat's tags": `${A} "~Name" "tag"\n${B}`,
  "the feed scheme": `feed://a.test/feed\nfeed:${B}`,
  "one feed spelled twice": `${A}\n${B}\nHTTP://A.TEST:80/feed#top`,
};
for (const [trait, body] of Object.entries(PLAIN)) {
  Deno.test(`a plain list may have ${trait}`, () => {
    const subscriptions = [{ url: A }, { url: B }];
    assert.deepEqual(readSubscriptions(body), { subscriptions, complaints: [] });
  });
}

Deno.test("a bad line is reported by number, without its password, and the rest go in", () => {
  const bad = ["feeds.txt", "ftp://ann:secret@a.test", "ann:secret@a.test", "http://"];
  bad.push("http://a.test/my feed", `${A} ${B}`, `${A},${B}`, "http://ann:sec/ret@a.test");
  const { subscriptions, complaints } = readSubscriptions([A, ...bad, B].join("\r\n"));
  assert.deepEqual(subscriptions, [{ url: A }, { url: B }]);
  assert.deepEqual(complaints.map(({ line }) => line), bad.map((_, index) => index + 2));
  assert.match(complaints[0].message, /https:\/\/.*"feeds\.txt"/);
  assert.doesNotMatch(JSON.stringify(complaints), /sec/);
});

Deno.test("a comma ends an address only under a row of headings", () => {
  assert.deepEqual(readSubscriptions(`${A},1.xml`).subscriptions, [{ url: `${A},1.xml` }]);
  const { subscriptions } = readSubscriptions(`url,name\n${A},My news\n"${B},3",Other`);
  assert.deepEqual(subscriptions, [{ url: A }, { url: `${B},3` }]);
});

const OUTLINES: [trait: string, body: string, title: string][] = [
  ["end tags", `<outline text="T" xmlUrl="${B}"></outline>`, "T"],
  ["any case and quoting", `<OUTLINE TITLE='T' XMLURL=${B} />`, "T"],
  [
    "entities",
    `<outline text="&eacute; &amp; & b" xmlUrl="${B.replace("&", "&amp;")}"/>`,
    "é & & b",
  ],
  ["unescaped quotes", `<outline text="The "Best" one" xmlUrl="${B}"/>`, 'The "Best" one'],
  ["unescaped markup", `<outline text="T" description="<a href="x">y</a>" xmlUrl="${B}"/>`, "T"],
  ["a less-than sign last", `<outline xmlUrl="${B}" text="I <3"/>`, "I <3"],
  ["url for xmlUrl", `<outline type="RSS" text="T" url="${B}"/>`, "T"],
  ["comments", `<!-- <outline xmlUrl="${A}"/> --><outline text="T" xmlUrl="${B}"/>`, "T"],
  [
    "isComment",
    `<outline isComment="true"><outline xmlUrl="${A}"/></outline><outline text="T" xmlUrl="${B}"/>`,
    "T",
  ],
];
for (const [trait, body, title] of OUTLINES) {
  Deno.test(`OPML may have ${trait}`, () => {
    const subscriptions = [{ url: B, title }];
    assert.deepEqual(readSubscriptions(opml(body)), { subscriptions, complaints: [] });
  });
}

Deno.test("OPML's folders and sites are kept, and written back", () => {
  const subscriptions = [
    { url: A, folder: ["F & G", "H"], siteUrl: "http://a.test" },
    { url: B, folder: ["F & G"] },
    { url: `${A}2` },
  ];
  // The second time, the feeds lack the slash that closes them.
  for (const end of ["/>", ">"]) {
    const body = opml(`<outline text="F &amp; G"><outline title="H">
      <outline xmlUrl="${A}" htmlUrl="http://a.test"${end}</outline>
      <outline xmlUrl="${B}" htmlUrl="javascript:x"${end}</outline><outline xmlUrl="${A}2"${end}`);
    assert.deepEqual(readSubscriptions(body), { subscriptions, complaints: [] });
  }
  const written = writeOpml([subscriptions[0], subscriptions[2], subscriptions[1]]);
  assert.deepEqual(readSubscriptions(written).subscriptions, subscriptions);
});

Deno.test("OPML's faults are reported by line, and half an address is not taken", () => {
  const body = opml(`<outline xmlUrl="nope"/>
    <outline type="rss" text="Lost"/>
    <outline xmlUrl="${A}"/>
    <outline xmlUrl="${B}"/>`);
  const { subscriptions, complaints } = readSubscriptions(body.slice(0, body.indexOf("?x=")));
  assert.deepEqual(subscriptions, [{ url: A }]);
  assert.deepEqual(
    complaints.map(({ code, line }) => [code, line]),
    [["invalid-url", 3], ["invalid-url", 4], ["cut-off", 6]],
  );
});

Deno.test("what is no list is refused with what it looked like", () => {
  const cases: [string | Uint8Array, RegExp][] = [
    [SAMPLES.rss, /RSS feed/],
    [SAMPLES.json, /JSON/],
    ["<!doctype html><p>Hello", /web page/],
    [bytes("PK\x03\x04\x14\0"), /zip/],
    [bytes("SQLite format 3\0\x10\0\x01\x01\0"), /binary/],
  ];
  for (const [body, looks] of cases) {
    assert.throws(() => readSubscriptions(body), refusal("not-a-list", looks));
  }
});

Deno.test("written OPML is escaped, and shows no password as a name", () => {
  const text = writeOpml(
    [{ url: B, title: '<"a">\n\0\ud800' }, { url: "http://ann:secret@a.test/" }],
    { title: "A & B" },
  );
  assert.match(text, /<title>A &amp; B<\/title>/);
  assert.match(text, /text="&lt;&quot;a&quot;&gt;&#10;" .* xmlUrl="[^"]*1&amp;copy=2"/);
  assert.match(text, /text="http:\/\/ann:\*\*\*@a.test\/" xmlUrl="http:\/\/ann:secret@/);
});

Deno.test("written OPML reads back the same", () => {
  const title = fc.string({ unit: fc.constantFrom(..."<>&\"'=/;#- \n\taé😀") }).map((text) =>
    text.trim()
  );
  fc.assert(
    fc.property(fc.array(title), (titles) => {
      const subscriptions = titles.map((title, n) => ({ url: `${B}${n}`, ...title && { title } }));
      const read = readSubscriptions(utf8(writeOpml(subscriptions)));
      assert.deepEqual(read, { subscriptions, complaints: [] });
    }),
    { seed: 2 },
  );
});

Deno.test("passwords are masked and nothing else is", () => {
  const masked = "a postgres://ann:***@db:5432/x and http://:***@a.test";
  for (const password of ["secret", "p@ss", "with/slash", "two words"]) {
    assert.equal(maskPasswords(masked.replaceAll("***", password)), masked);
  }
  for (const text of ["http://a.test:8080/@ann", "ssh://git@a.test", "http://[::1]/@ann"]) {
    assert.equal(maskPasswords(text), text);
  }
});
