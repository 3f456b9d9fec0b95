import type { Dice } from "./random_documents.ts";

/** What the scanner has to tell apart in text, and characters of each length in UTF-8. */
const TEXTS =
  `a|some words to fill a vector|é|’|😀|\ufeff|\u00a0| |\n|\r|\r\n|\t|]|]]|]]>|>|;|&|&lt;|&gt;
|&amp;|&quot;|&apos;|&amp|&lt|&quot |&LT;|&nbsp;|&nope;|&#;|&#x;|&#0;|&#9;|&#13;|&#27;|&#32;|&#65;
|&#0000000065;|&#127;|&#150;|&#160;|&#x41;|&#X41;|&#xe9;|&#x7FF;|&#x800;|&#xD800;|&#xFEFF;|&#xFFFE;
|&#x1F600;|&#x10FFFF;|&#x110000;|&#4294967361;|&#6a;|&#xg;|<![CDATA[|<![CDATA[ a&amp;<b> ]]>
|<![CDATA[]]>|<![CDATA[é\r\n]]]>`.split(/\n(?=\|)\||\|/);
/** One unusual piece sends a field to JavaScript, so most pieces are these. */
const USUAL = ["a", " ", "\r\n", "é😀", "&lt;", "&#8217;", "<![CDATA[a]]>", "<![CDATA[ é&<b>] ]]>"];
const MARKUP =
  `<|</|/>|<!|<!--|-->|<!-->|<!-- é -->|<?|?>|<?>|<?xml:a />|<?é ?>|<b>|</b>|<br>|<é>|</é>
|</ title>|</title >|</TITLE>|</>|<//>|<a b="é">|<a b='"'/>|<a b="<">|<a b="<!--">|<a b=c>|<a b = "c">
|<a b="c"d="e">|<a é="c">|<a b="|<a b="c" / >|<a\u00a0b="<b><c>">|<3|<${"n".repeat(60)}>|"|'|=`
    .split(/\n?\|/).concat(`<a${' b="c"'.repeat(70)}>`);
const FIELDS = ["guid", "title", "link", "description", "category", "author", "content:encoded"];
const ATOM_FIELDS = [
  "id",
  "title",
  "summary",
  "content",
  'content type="xhtml"',
  'title type="html"',
];

/** A feed whose fields are full of references, sections, odd tags and wide characters. */
export function randomMarkup(dice: Dice): string {
  const [open, close, item, fields] = dice.pick([
    ["<rss><channel>", "</channel></rss>", "item", FIELDS] as const,
    ["<?xml version='1.0'?><!-- é😀 --><feed>", "</feed>", "entry", ATOM_FIELDS] as const,
  ]);
  const piece = (): string => dice.pick(dice.below(12) === 0 ? MARKUP : dice.pick([USUAL, TEXTS]));
  const field = (): string => {
    if (dice.below(8) === 0) return `<enclosure type='${dice.some(2, piece)}' url="${piece()}"/>`;
    const tag = dice.pick(fields);
    return `<${tag}>${dice.some(6, piece)}</${tag.split(" ")[0]}>`;
  };
  const entry = (): string => `<${item}>${dice.some(4, field)}</${item}>`;
  return open + dice.some(2, field) + dice.some(4, entry) + close;
}
