import assert from "node:assert/strict";
import { discoverFeeds, readFeed, readSubscriptions } from "../../feed/mod.ts";
import { ROOT, runCommand } from "../_helpers.ts";
import { atom, jsonFeed, refusal, rss } from "./_samples.ts";

const item = (inside) => rss(`<item><guid>1</guid>${inside}</item>`);
const numbered = (count, piece) => Array.from({ length: count }, (_, n) => piece(n)).join("");

const BEYOND = {
  "16000000 characters": () => item(`<title>${"a".repeat(16_000_001)}</title>`),
  "32000000 characters": () =>
    atom(`<author>${"a".repeat(1e6)}</author>${"<entry><id>1</id></entry>".repeat(34)}`),
  "250000 enclosures": () => jsonFeed({ items: [{ attachments: Array(250_001).fill({}) }] }),
  "500000 categories": () => jsonFeed({ items: [{ tags: Array(500_001).fill(1) }] }),
  "100000 values of hints": () => rss("<ttl>1</ttl>".repeat(100_001)),
  "10000 distinct names": () => item(numbered(10_001, (n) => `<a${n}/>`)),
  "16000 characters": () => item(`<${"a".repeat(16_001)}/>`),
  "100000 attributes": () => item(`<a${" b".repeat(100_001)}/>`),
  "1000000 JSON values": () => `{"items":[${"{},".repeat(500_001)}]}`,
};
for (const [limit, body] of Object.entries(BEYOND)) {
  Deno.test(`a feed is refused past ${limit}`, () => {
    assert.throws(() => readFeed(body()), refusal("too-large", new RegExp(limit)));
  });
}

Deno.test("a list is refused past 1,000,000 lines", () => {
  assert.throws(() => readSubscriptions("\n".repeat(1_000_001)), refusal("too-large", /lines/));
});

Deno.test("a page past a limit gives the feeds that it announced before", () => {
  const page = `<link rel=feed href=/a><a${" b".repeat(100_001)}>`;
  assert.deepEqual(discoverFeeds(page, { url: "http://a.test/" }), [{ url: "http://a.test/a" }]);
});

Deno.test("a long field is converted as a short one is", () => {
  const [{ content }] =
    readFeed(atom(`<entry><content>${"a&\r\n".repeat(40_000)}b</content></entry>`)).entries;
  assert.ok(content === `${"a&amp;\n".repeat(40_000)}b`);
});

Deno.test("fields of millions of escapes are read in a heap of 32 MB", async () => {
  const script = `import { readFeed } from "./feed/mod.ts";
    for (const piece of ["&", "a\\r\\n"]) {
      const body = "<feed><entry><content>" + piece.repeat(1e6) + "</content></entry></feed>";
      console.log(String(readFeed(body).entries[0].content.length));
    }`;
  const args = ["eval", "-q", "--v8-flags=--max-old-space-size=32", script];
  const { stdout } = await runCommand(Deno.execPath(), args, { cwd: ROOT });
  assert.equal(stdout, "5000000\n1999999\n");
});
