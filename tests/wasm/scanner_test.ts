import assert from "node:assert/strict";
import { Dice } from "../../bench/feed/random_documents.ts";
import { randomMarkup } from "../../bench/feed/random_markup.ts";
import { innerText } from "../../feed/markup/_markup_text.ts";
import { readFeed } from "../../feed/mod.ts";
import { scanXml } from "../../feed/xml/_scan_xml.ts";
import { NO_TAG, withScanner } from "../../wasm/xml/scanner.ts";
import { runScript } from "../timing/_run_script.ts";

/** The source of each tag, and then any attributes. */
function tagsOf(text) {
  const tags = [];
  scanXml({ text }, 0, {
    startTag: (tag) => tags.push(text.slice(tag.start, tag.end), ...tag.attributes().flat()),
    endTag: ({ start, end }) => tags.push(text.slice(start, end)),
  });
  return tags;
}

const TAGS = {
  "after characters of every width": [`é’😀<a b="😀" c='é'>😀</a>`, [
    `<a b="😀" c='é'>`,
    "b",
    "😀",
    "c",
    "é",
    "</a>",
  ]],
  "outside CDATA, comments and instructions": ["<![CDATA[é<a>]]]><!-- <b> --><?c <d> ?><e/>", [
    "<e/>",
  ]],
  "after an instruction that never ends": ["<?a é <b>é<?c <d>", ["<b>", "<d>"]],
  "after a < that starts none, and an unclosed quote": ['1 < 2 <a b="é<c>', ["<c>"]],
  "that are odd, and those after them": ['<é b=c><a b="<!--é"></a ><d>', [
    "<é b=c>",
    "b",
    "c",
    '<a b="<!--é">',
    "b",
    "<!--é",
    "</a >",
    "<d>",
  ]],
  "before a section that never ends": ["<a><![CDATA[<b>", ["<a>"]],
};
for (const [name, [text, tags]] of Object.entries(TAGS)) {
  Deno.test(`the scanner finds tags ${name}`, () => assert.deepEqual(tagsOf(text), tags));
}

Deno.test("the scanner tells names apart, however many share its slots", () => {
  const names = Array.from({ length: 20_000 }, (_, n) => "a".repeat(1 + n % 40) + (n % 7 ? n : ""));
  const found = withScanner(names.map((name) => `<${name}>`).join(""), (scanner) => {
    const spellings = [];
    while (scanner.next() !== NO_TAG) spellings.push(scanner.name.spelling);
    return spellings;
  });
  assert.deepEqual(found, names);
});

Deno.test("the text that the scanner gives is the innerText of its source", () => {
  let given = 0;
  for (let seed = 0; seed < 3000; seed++) {
    const text = randomMarkup(new Dice(seed));
    let start = 0;
    scanXml({ text }, 0, {
      startTag: (tag) => start = tag.end,
      endTag(tag) {
        const found = tag.textFrom?.(start);
        if (found === undefined) return;
        const source = text.slice(start, tag.start);
        assert.equal(found, innerText(source), JSON.stringify(source));
        if (found !== source.trim()) given++;
      },
    });
  }
  assert.ok(given > 1000, `only ${given} texts were rewritten`);
});

Deno.test("half of a surrogate pair stays in an id", () => {
  assert.equal(
    readFeed("<rss><item><guid>\ud83d&amp;</guid></item></rss>").entries[0].id,
    "\ud83d&",
  );
});

Deno.test("a control character is found wherever it stands, and only in its own document", () => {
  for (const length of [1, 15, 16, 17, 40]) {
    const has = (text) => withScanner(text, (scanner) => scanner.hasControls());
    const plain = "é\t\r\n".repeat(length).slice(0, length);
    assert.deepEqual([has(`${plain}\x1f`), has(plain), has(`\0${plain}`)], [true, false, true]);
  }
});

Deno.test("the memory for a large document is given back", async () => {
  const sizes = await runScript(`
    import { readFeed } from "${new URL("../../feed/mod.ts", import.meta.url)}";
    const memories = [];
    WebAssembly.Instance = class extends WebAssembly.Instance {
      constructor(module) {
        super(module);
        memories.push(new WeakRef(this.exports.memory));
      }
    };
    const megabytes = () =>
      memories.reduce((sum, memory) => sum + (memory.deref()?.buffer.byteLength ?? 0), 0) / 1e6;
    readFeed(new TextEncoder().encode("<rss>" + " ".repeat(20e6) + "</rss>"));
    const before = megabytes();
    await new Promise((resolve) => setTimeout(resolve));
    gc();
    console.log(JSON.stringify([before, megabytes()]));`);
  assert.ok(sizes[0] > 20 && sizes[1] < 1, `${sizes} MB`);
});
