import { normalizeEncoding } from "npm:@exodus/bytes@1.16.0/encoding.js";

// Further than the 1,024 bytes of the HTML standard, since servers put warnings before the text.
const HEAD_BYTES = 4096;
const USUAL_PROLOG_BYTES = 256;
const CHARSET = /;\s*charset\s*=\s*["']?([\w.:-]+)/i;
const DECLARATION = /<\?xml\s[^<>]*?encoding\s*=\s*["']?\s?([\w.:-]+)/i;
const META = /<meta\s[^<>]*?charset\s*=\s*["']?\s?([\w.:-]+)/i;
const NOT_HTML = /<(?:rss|feed|rdf:rdf|opml)[\s>]/i;
const NOT_MARKUP = /^\s*[{[]/;
// What Windows, Java and Python call encodings that the WHATWG list has under other names.
const ALIASES = new Map([
  ["cp932", "shift_jis"],
  ["cp936", "gbk"],
  ["cp949", "euc-kr"],
  ["cp950", "big5"],
  ["cp874", "windows-874"],
  ["eucjp", "euc-jp"],
  ["euckr", "euc-kr"],
  ["macroman", "macintosh"],
  ["mac-roman", "macintosh"],
  ["maccyrillic", "x-mac-cyrillic"],
  ["mac-cyrillic", "x-mac-cyrillic"],
  ["latin-2", "iso-8859-2"],
  ["win-1251", "windows-1251"],
]);
const utf8 = new TextDecoder();

/** The encodings that the HTTP header and then the body claim, by their WHATWG names. */
export function findLabels(bytes: Uint8Array, contentType: string | undefined): string[] {
  const opening = utf8.decode(bytes.subarray(0, USUAL_PROLOG_BYTES));
  const head = NOT_HTML.test(opening) ? opening : utf8.decode(bytes.subarray(0, HEAD_BYTES));
  return [CHARSET.exec(contentType ?? "")?.[1], labelInBody(head)]
    .flatMap((label) => label === undefined ? [] : encodingName(label.toLowerCase()) ?? []);
}

function labelInBody(head: string): string | undefined {
  if (NOT_MARKUP.test(head)) return undefined;
  // A label after the root of a feed belongs to something that an entry quotes.
  const prolog = head.slice(0, NOT_HTML.exec(head)?.index);
  return (DECLARATION.exec(prolog) ?? META.exec(prolog))?.[1];
}

function encodingName(label: string): string | undefined {
  const hyphenated = label.replaceAll("_", "-");
  const name = normalizeEncoding(label) ?? normalizeEncoding(hyphenated) ?? ALIASES.get(hyphenated);
  // "replacement" would turn the whole body into one U+FFFD.
  return name === "replacement" ? undefined : name;
}
