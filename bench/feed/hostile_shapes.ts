/** Makes a body of about `size` characters. */
export type Shape = (size: number) => string;

const BASE = `xml:base="https://example.com/${"a".repeat(2000)}/"`;
const JSON_START = '{"version":"https://jsonfeed.org/version/1.1",';

function fill(piece: string, size: number): string {
  return piece.repeat(size / piece.length);
}

function numbered(piece: (number: number) => string, size: number): string {
  const pieces: string[] = [];
  for (let length = 0; length < size; length += pieces.at(-1)!.length) {
    pieces.push(piece(pieces.length));
  }
  return pieces.join("");
}

function channel(inside: string): string {
  return `<rss><channel>${inside}</channel></rss>`;
}

function item(inside: string): string {
  return channel(`<item ${BASE}><guid>1</guid>${inside}</item>`);
}

/** Bodies that are built to cost a reader far more memory or time than their size suggests. */
export const HOSTILE_SHAPES: Record<string, Shape> = {
  "a description of &": (size) => item(`<description>${fill("&", size)}</description>`),
  "a description of &lt;": (size) => item(`<description>${fill("a&lt;", size)}</description>`),
  "a description of CRLF": (size) => item(`<description>${fill("a\r\n", size)}</description>`),
  "Atom text of &": (size) => `<feed><entry><content>’${fill("&", size)}</content></entry></feed>`,
  "a title of entities": (size) => item(`<title><![CDATA[${fill("&mdash;", size)}]]></title>`),
  "JSON text of <": (size) => `${JSON_START}"items":[{"content_text":"${fill("<", size)}"}]}`,
  "JSON items of {}": (size) => `${JSON_START}"items":[${fill("{},", size)}{}]}`,
  "JSON keys": (size) => `${JSON_START}"x":[${numbered((n) => `{"k${n}":0},`, size)}0]}`,
  "enclosures under a long base": (size) => item(fill('<enclosure url="a"/>', size)),
  "categories": (size) => item(numbered((n) => `<category>${n}</category>`, size)),
  "distinct names": (size) => item(numbered((n) => `<a${n}/>`, size)),
  "attributes": (size) => item(`<a${fill(" b", size)}/>`),
  "unfinished tags": (size) => item(fill('<a b="é', size)),
  "unfinished instructions": (size) => item(fill("<?é", size)),
  "CDATA of ]": (size) => item(`<a><![CDATA[${fill("]", size)}]]></a>`),
  "skipped hours": (size) => channel(`<skipHours>${fill("<hour>1</hour>", size)}</skipHours>`),
  "long guids with one prefix": (size) =>
    channel(numbered((n) => `<item><guid>${"a".repeat(20_000)}${1e6 + n}</guid></item>`, size)),
};
