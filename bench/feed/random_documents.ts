/** A seeded source of choices. */
export class Dice {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1);
  }

  /** A whole number from 0 to `count` - 1. */
  below(count: number): number {
    this.#state = Math.imul(this.#state, 1_664_525) + 1_013_904_223 | 0;
    return Math.floor((this.#state >>> 0) / 2 ** 32 * count);
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  /** Joins up to `most` results of `make`. */
  some(most: number, make: () => string, separator = ""): string {
    return Array.from({ length: this.below(most + 1) }, make).join(separator);
  }
}

// A test pins the ids of the feeds that these tables give, so add to them only with a new pin.
const ROOTS = [
  ['<rss version="2.0"><channel>', "</channel></rss>", "item"],
  ['<rss xmlns:xhtml="http://www.w3.org/1999/xhtml"><channel>', "</channel></rss>", "item"],
  ['<feed xmlns="http://www.w3.org/2005/Atom">', "</feed>", "entry"],
  ['<feed xmlns="http://purl.org/echo/" xml:base="/a/">', "</feed>", "entry"],
  [
    '<rdf:RDF xmlns:rss091="http://purl.org/rss/1.0/modules/rss091#"><channel/>',
    "</rdf:RDF>",
    "item",
  ],
];
const ELEMENTS = `guid id title title link link author dc:creator dc:author name pubDate published
  updated dc:date rss091:pubDate description summary content content:encoded xhtml:body body
  enclosure media:content media:content media:group media:description media:thumbnail category
  itunes:image itunes:duration itunes:summary source image url generator language atom:link ttl
  skipHours sy:updateBase item`.split(/\s+/);
const ATTRIBUTES = `href="/a" href='http://a.test/?a&amp;b' url="/1.mp3" url="http://a.test/2.jpg"
  type="html" type="xhtml" type="text/plain" type="audio/mpeg" type="application/octet-stream"
  mode="base64" rel="enclosure" rel="self" rel="next" rel=hub isPermaLink="false" xml:base="b/"
  xmlns="http://www.w3.org/1999/xhtml" xmlns:media="urn:x" rdf:about="r" term="t" a=">" b="" c`
  .split(/\s+/);
const TEXTS = `|A|B|http://a.test/1|60|1:02:03|QmVhbnM=|Ann&amp;#8217;s|<![CDATA[A &amp; B]]>|R&D;
|&lt;b>A&lt;/b>|<a href="/">Bo</a>|<div><p>A</p></div>|<!-- A -->|a\r\nb|café|Новости дня и ночи
|Mon, 01 Jan 0001 00:00:00 +0000|15 Dec 2026 10:00 AT|15 Dec 2026 10:00 ET|1797328800
|2026-12-15T10:00:00Z|15 Dec 2026 10:00 Europe/Berlin`.split(/\n?\|/);
const JSON_KEYS = `id title url external_url content_html content_text summary date_published tags
  image author attachments duration_in_seconds`.split(/\s+/);
const CELLS = `https://a.test/feed|https://ann:secret@b.test/?a=1,2|c.test/rss|itpc://d.test/|Title
|Feed URL|Site|"a ""b"", c"|"a\nb"||# note|- [A](https://e.test/rss)|"~Name"|tag|sep=;`
  .split(/\n?\|/);
const OUTLINES = `<outline text="F">|</outline>|<outline xmlUrl="http://a.test/" htmlUrl="b.test"/>
|<outline text="a "b"" xmlUrl='c.test/rss'>|<outline isComment="true">|<outline type="rss"/>`
  .split(/\n?\|/);
const PAGE = `<base href="/a/"><link rel=alternate type="application/rss+xml" href="b">
<meta http-equiv="refresh" content="0; url='/c'">`;
const SPLINTERS = `< > </ /> " ' & &# ; , = <!-- <![CDATA[ ]]> <? <!DOCTYPE <item> { ] \\ : 99 - \0`
  .split(" ").concat(" ", "\n", "\t");

const encoder = new TextEncoder();

/** A feed whose elements and values are mixed without regard to any specification. */
export function randomFeed(dice: Dice): Uint8Array {
  if (dice.below(8) === 0) return damage(dice, encoder.encode(jsonFeed(dice)));
  const [open, close, item] = dice.pick(ROOTS);
  const entry = (): string => `<${item}>${dice.some(5, () => element(dice, 0))}</${item}>`;
  const text = open + dice.some(3, () => element(dice, 0)) + dice.some(6, entry) + close;
  // The low bytes of Cyrillic, moved up, are windows-1251 with no label.
  const legacy = (character: string): number =>
    character.charCodeAt(0) - (character > "Ѐ" ? 848 : 0);
  return damage(dice, dice.below(8) === 0 ? Uint8Array.from(text, legacy) : encoder.encode(text));
}

/** A table, a plain list, OPML or a web page. */
export function randomList(dice: Dice): Uint8Array {
  const separator = dice.pick([",", ";", "\t", "|", " "]);
  const table = dice.some(6, () => dice.some(3, () => dice.pick(CELLS), separator), "\n");
  const opml = `<opml><body>${dice.some(8, () => dice.pick(OUTLINES))}</body></opml>`;
  return damage(dice, encoder.encode(dice.pick([table, table, opml, PAGE])));
}

function element(dice: Dice, depth: number): string {
  const name = dice.pick(ELEMENTS);
  const tag = name + dice.some(dice.below(4), () => ` ${dice.pick(ATTRIBUTES)}`);
  const form = dice.below(16);
  if (form < 3) return form === 0 ? `<${tag}>` : `<${tag}/>`;
  const nests = form < 5 && depth < 2;
  return `<${tag}>${
    nests ? dice.some(2, () => element(dice, depth + 1)) : dice.pick(TEXTS)
  }</${name}>`;
}

function jsonFeed(dice: Dice): string {
  const value = (): unknown =>
    dice.pick([dice.pick(TEXTS), dice.pick(TEXTS), 7, null, [dice.pick(TEXTS)], [{ url: "/a" }]]);
  const item = (): unknown =>
    Object.fromEntries(
      Array.from({ length: dice.below(5) }, () => [dice.pick(JSON_KEYS), value()]),
    );
  const items = Array.from({ length: dice.below(6) }, item);
  return JSON.stringify({ version: "https://jsonfeed.org/version/1.1", hubs: value(), items });
}

/** Leaves half of the bodies whole. In the others it replaces a few bytes, or cuts off the end. */
export function damage(dice: Dice, body: Uint8Array): Uint8Array {
  if (dice.below(2) === 0) return body;
  if (dice.below(8) === 0) return body.subarray(0, dice.below(body.length));
  const bytes = [...body];
  for (let edits = 1 + dice.below(6); edits > 0; edits--) {
    const added = dice.below(4) === 0 ? [dice.below(256)] : encoder.encode(dice.pick(SPLINTERS));
    bytes.splice(dice.below(bytes.length), dice.below(2) * dice.below(12), ...added);
  }
  return Uint8Array.from(bytes);
}
