import assert from "node:assert/strict";
import { legacyHookDecode } from "npm:@exodus/bytes@1.16.0/encoding.js";
import { hasControls, withoutControls } from "../../feed/decoding/_controls.ts";
import { readFeed } from "../../feed/mod.ts";
import { bytes, rss, SAMPLES, utf16, utf8 } from "./_samples.ts";

const CASES: [behaviour: string, declared: string, http: string, title: string, text: string][] = [
  ["Latin-1 means windows-1252", "ISO-8859-1", "", "\x93\x80\xe9\x94", "“€é”"],
  ["ISO-8859-16 is known", "iso-8859-16", "", "\xaa\xfe", "Șț"],
  ["KOI8-R is known", "koi8-r", "", "\xcd\xc9\xd2", "мир"],
  ["Shift_JIS is known", "Shift_JIS", "", "\x93\xfa\x96\x7b", "日本"],
  ["ISO-2022-JP is known", "iso-2022-jp", "", "\x1b$BF|K\\\x1b(B", "日本"],
  ["GB2312 is known", "gb2312", "", "\xd6\xd0\xce\xc4", "中文"],
  ["the header outranks the declaration", "koi8-r", "windows-1251", "\xec\xe8\xf0", "мир"],
  ["a server's default gives way", "windows-1251", "iso-8859-1", "\xec\xe8\xf0", "мир"],
  ["Latin-1 may be served as UTF-8", "utf-8", "utf-8", "caf\xe9 cr\xe8me", "café crème"],
  ["UTF-8 may be served as Latin-1", "iso-8859-1", "iso-8859-1", "caf\xc3\xa9", "café"],
  ["UTF-8 may be declared as UTF-16", "utf-16", "", "caf\xc3\xa9", "café"],
  ["an unknown label is passed over", "nonsense", "", "caf\xe9", "café"],
  ["a stray byte spoils no UTF-8", "utf-8", "", "\xd0\xbc\xd0\xb8\xd1\x80 \x92", "мир ’"],
  ["a stray byte spoils no EUC-KR", "euc-kr", "", "\xb0\xa1\xff \xb0\xa2", "가\ufffd 각"],
  ["control characters are dropped", "utf-8", "", "a\0b\x0bc\x1f", "abc"],
];
for (const [behaviour, declared, http, title, text] of CASES) {
  Deno.test(`encodings: ${behaviour}`, () => {
    const body = `<?xml version="1.0" encoding="${declared}"?>${rss(`<title>${title}</title>`)}`;
    const contentType = http && `text/xml; charset=${http}`;
    const feed = readFeed(bytes(body), { contentType });
    assert.deepEqual([feed.title, feed.complaints], [text, []]);
  });
}

Deno.test("another script with no label is read with a complaint", () => {
  const { complaints } = readFeed(bytes(rss("<title>\xec\xe8\xf0</title>")));
  assert.deepEqual(complaints.map(({ code }) => code), ["unknown-encoding"]);
});

Deno.test("a feed saved another way reads the same", () => {
  for (const text of Object.values(SAMPLES)) {
    const marked = `\ufeff${text}`;
    const saved = [marked, utf8(marked), utf8(`\ufeff${marked}`)];
    saved.push(text.replaceAll("\n", "\r\n"), text.replaceAll("\n", "\r"), `\n\n${text}\0\x1a`);
    for (const order of ["le", "be"] as const) saved.push(utf16(marked, order), utf16(text, order));
    for (const body of saved) assert.deepEqual(readFeed(body), readFeed(text));
  }
});

Deno.test("the quick check for control characters agrees for every byte in every place", () => {
  for (const filler of [0x09, 0x0d, 0x20, 0xff]) {
    for (let byte = 0; byte < 256; byte++) {
      const forbidden = withoutControls(String.fromCharCode(byte)) === "";
      for (let at = 0; at < 19; at++) {
        assert.equal(hasControls(new Uint8Array(19).fill(filler).with(at, byte)), forbidden);
      }
    }
  }
});

const RUSSIAN = "Новости дня и ночи, которые мы не можем не показать на этой странице";
const WINDOWS_1251 = RUSSIAN.replace(
  /[А-я]/g,
  (letter) => String.fromCharCode(letter.charCodeAt(0) - 848),
);
const described = (text: string): Uint8Array =>
  bytes(rss(`<title>News</title><item><description>${text}</description></item>`));

Deno.test("an unlabelled encoding is guessed, with a complaint and the same ids", () => {
  const { entries, complaints } = readFeed(described(WINDOWS_1251));
  assert.equal(entries[0].content, RUSSIAN);
  assert.deepEqual(complaints.map(({ code, value }) => [code, value]), [[
    "unknown-encoding",
    "windows-1251",
  ]]);
  const unguessed = readFeed(described(WINDOWS_1251), { contentType: "text/xml; charset=latin1" });
  assert.equal(entries[0].id, unguessed.entries[0].id);
});

Deno.test("garbled text is reported wherever it is, and under a wrong label", () => {
  const cases = [["ko\xb9ile", ""], ["\x82\xb1\x82\xf1", ""], ["\x1b$BF|K\\\x1b(B", ""]];
  cases.push([WINDOWS_1251, "iso-8859-1"], ["\xa0a \xa0b \xa0c", "shift_jis"]);
  for (const [text, charset] of cases) {
    const { complaints } = readFeed(described(text), {
      contentType: `text/xml; charset=${charset}`,
    });
    assert.deepEqual(complaints.map(({ code }) => code), ["unknown-encoding"], text);
  }
});

Deno.test("the runtime's East Asian decoders agree with the portable ones on every pair of bytes", () => {
  const pairs = Uint8Array.from({ length: 3 * 0x8000 }, (_, at) => {
    const pair = Math.floor(at / 3);
    return [0x80 + (pair >> 8), pair & 0xff, 0x20][at % 3];
  });
  for (const name of ["big5", "euc-jp", "euc-kr", "gb18030", "gbk", "shift_jis"]) {
    assert.ok(new TextDecoder(name).decode(pairs) === legacyHookDecode(pairs, name), name);
  }
});
