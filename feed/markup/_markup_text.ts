import { decodeHTML, decodeHTMLStrict } from "npm:entities@8.1.0/decode";
import { checkField } from "../_limits.ts";
import { replaceEach } from "../_replace_each.ts";
import { withoutControls } from "../decoding/_controls.ts";

const CDATA = "<![CDATA[";
const SPACE = 0x20;
const AMPERSAND = 0x26;
const SEMICOLON = 0x3b;
/** The letters of each name, at seven bits each. */
const [LT, GT, QUOT, AMP] = ["lt", "gt", "quot", "amp"]
  .map((name) => [...name].reduce((letters, letter) => letters << 7 | letter.charCodeAt(0), 0));
const SHORT_FIELD = 200;
const NEEDS_WORK = /[<&\r]/;
/** Looking up a reference takes a microsecond, and feeds use the same few hundred. */
const knownReferences = new Map<string, string>();
const MOST_KNOWN = 2000;
/** A longer key would be a slice, which keeps its whole document in memory. */
const LONGEST_KNOWN = 12;
const REFERENCE = /&(?:#\d{1,7}|#x[\da-f]{1,6}|[a-z][a-z\d]{1,31});/gi;
const HTML_TAG = /<\/[a-z][a-z\d]*>|<(?:br|p)\s*\/?>|<img\s/i;
const BLOCK_TAG = /<\/?(?:br|p|div|li|h[1-6]|t[dr])\b[^<>]*>/gi;

/**
 * Resolves XML's and HTML's character references. One without its semicolon stays, for the sake
 * of `?a=1&copy=2`, and so does an entity that only a DTD defines.
 */
export function decodeReferences(text: string): string {
  checkField(text);
  let decoded = "";
  let done = 0;
  for (let at = text.indexOf("&"); at >= 0; at = text.indexOf("&", at)) {
    const end = referenceEnd(text, at);
    const character = end > at + 2 ? decodeReference(text, at, end) : undefined;
    // Each piece that is joined takes memory, so an "&" that stays as it is makes no piece.
    if (character !== undefined) {
      decoded = decoded + text.slice(done, at) + character;
      done = end;
    }
    at = end;
  }
  return done === 0 ? text : decoded + text.slice(done);
}

/** Where the reference at `start` ends, or just past its "&" if it is none. */
function referenceEnd(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === SEMICOLON) return at + 1;
    if (code <= SPACE || code === AMPERSAND) break;
  }
  return start + 1;
}

function decodeReference(text: string, start: number, end: number): string | undefined {
  // Escaped HTML is mostly these four, which are told without making a string.
  let letters = 0;
  if (end - start <= "&quot;".length) {
    for (let at = start + 1; at < end - 1; at++) {
      letters = letters << 7 | Math.min(text.charCodeAt(at), 0x7f);
    }
  }
  if (letters === LT) return "<";
  if (letters === GT) return ">";
  if (letters === QUOT) return '"';
  if (letters === AMP) return "&";

  const reference = text.slice(start, end);
  const known = knownReferences.get(reference);
  if (known !== undefined) return known;
  const decoded = decodeHTMLStrict(reference);
  if (decoded === reference) return undefined;
  const character = withoutControls(decoded);
  if (knownReferences.size >= MOST_KNOWN) knownReferences.clear();
  if (reference.length <= LONGEST_KNOWN) knownReferences.set(reference, character);
  return character;
}

/**
 * Resolves the references that remain in a title or name that was escaped twice. What is not a
 * whole reference to a real character stays, such as "R&D;" or "&#0;".
 */
export function withoutLeftoverEntities(text: string): string {
  if (!text.includes("&")) return text;
  return replaceEach(text, REFERENCE, (reference) => {
    const character = withoutControls(decodeHTMLStrict(reference));
    return character === "" || character === "\ufffd" ? reference : character;
  }).trim();
}

export function escapeHtml(text: string): string {
  return replaceEach(
    text,
    /[&<>]/g,
    (sign) => sign === "&" ? "&amp;" : sign === "<" ? "&lt;" : "&gt;",
  );
}

/** What the source between an element's tags says. Tags that should have been escaped stay. */
export function innerText(source: string): string {
  if (source.length < SHORT_FIELD && !NEEDS_WORK.test(source)) return source.trim();
  return mapSections(source, decodeReferences, (data) => data);
}

/** The source between an element's tags, when it is XHTML, as HTML. */
export function innerMarkup(source: string): string {
  return mapSections(source, (markup) => markup, escapeHtml);
}

/** What a piece of HTML reads as. */
export function htmlToText(html: string): string {
  return withoutControls(decodeHTML(replaceEach(html, /<\/?[a-z][^<>]*>/gi, () => ""))).trim();
}

/** As `htmlToText`, on one line and with a space between blocks. */
export function htmlToParagraph(html: string): string {
  return replaceEach(
    htmlToText(replaceEach(html, BLOCK_TAG, () => " ")),
    /[\t\n ]{2,}|[\t\n]/g,
    () => " ",
  );
}

/** The text of a field that publishers fill with either plain text or HTML. */
export function looseText(text: string): string {
  return HTML_TAG.test(text) ? htmlToParagraph(text) : withoutLeftoverEntities(text);
}

/**
 * Converts the parts outside and inside CDATA sections, each in its own way, and joins them. The
 * result is trimmed, has no comments, and ends its lines with LF.
 */
function mapSections(
  source: string,
  outside: (markup: string) => string,
  inside: (data: string) => string,
): string {
  checkField(source);
  if (source.includes("\r")) source = replaceEach(source, /\r\n?/g, () => "\n");
  const firstTag = source.indexOf("<");
  if (firstTag < 0) return outside(source).trim();
  let text = "";
  let done = 0;
  for (
    let at = source.indexOf("<!", firstTag);
    at >= 0;
    at = source.indexOf("<!", Math.max(done, at + 2))
  ) {
    const isData = source.startsWith(CDATA, at);
    if (!isData && !source.startsWith("<!--", at)) continue;
    const closer = source.indexOf(isData ? "]]>" : "-->", at);
    const end = closer < 0 ? source.length : closer;
    // Trimming first leaves a lone CDATA section as one piece, which needs no copy.
    text += outside(done === 0 ? source.slice(0, at).trimStart() : source.slice(done, at));
    if (isData) text += inside(source.slice(at + CDATA.length, end));
    done = end + 3;
  }
  return (text + outside(source.slice(done).trimEnd())).trim();
}
