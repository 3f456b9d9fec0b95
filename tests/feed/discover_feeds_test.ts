import assert from "node:assert/strict";
import { discoverFeeds } from "../../feed/mod.ts";
import { bytes } from "./_samples.ts";

const url = "https://a.test/blog/post";

function link(href: string, type = "application/rss+xml", title = ""): string {
  return `<link rel="alternate" type="${type}" title="${title}" href="${href}">`;
}

function refresh(content: string): string {
  return `<meta http-equiv="Refresh" content="${content}">`;
}

const CASES: [behaviour: string, page: string, paths: string[]][] = [
  ["links are resolved and given once", link("rss") + link("/blog/rss"), ["/blog/rss"]],
  ["the first base counts, wherever it is", `${link("rss")}<base href="/x/"><base href="/y/">`, [
    "/x/rss",
  ]],
  [
    "case and quoting are free",
    "<LINK HREF=/a?b&amp;c REL='home Alternate' TYPE=Application/Atom+XML>",
    ["/a?b&c"],
  ],
  ["a link in the body counts", `<title>a<b</title><body><p>${link("/rss")}`, ["/rss"]],
  [
    "comments and scripts announce nothing",
    `<!-- ${link("/a")} --><script>'${link("/b")}'</script>`,
    [],
  ],
  ["only http and https count", link("javascript:void(0)") + link("file:///feed.xml"), []],
  ["no path is guessed", '<a href="/feed">RSS</a>', []],
  [
    "translations and APIs are no feeds",
    link("/fr", "text/html") + link("/wp-json/feed", "application/json"),
    [],
  ],
  [
    "a plain JSON type comes after a feed's own",
    link("/feed.json", "application/json") + link("/f", "application/feed+json"),
    ["/f", "/feed.json"],
  ],
  [
    "feeds of comments come last",
    link("/comments/feed/") + link("/1", undefined, "A » Post Comments Feed") + link("/feed/"),
    ["/feed/", "/comments/feed/", "/1"],
  ],
  ["a refresh comes last", refresh("0; URL='next'") + link("/comments/feed/"), [
    "/comments/feed/",
    "/blog/next",
  ]],
  ["a refresh needs no url=", `<base href="/x/">${refresh("5,next?a&amp;b")}`, ["/x/next?a&b"]],
  ["a refresh to the same page leads nowhere", refresh("300") + refresh("1;url=post#top"), []],
  ["a refresh to a script leads nowhere", refresh("0;url=javascript:void(0)"), []],
];
for (const [behaviour, page, paths] of CASES) {
  Deno.test(`discovery: ${behaviour}`, () => {
    const found = discoverFeeds(page, { url }).map((feed) => feed.url);
    assert.deepEqual(found, paths.map((path) => `https://a.test${path}`));
  });
}

Deno.test("discovery reads a title in the page's encoding", () => {
  const page = bytes(`<meta charset="windows-1251">${link("/rss", undefined, "\xec\xe8\xf0")}`);
  assert.deepEqual(discoverFeeds(page, { url }), [{ url: "https://a.test/rss", title: "мир" }]);
});
