import { decodeHTML, decodeHTMLStrict } from "npm:entities@8.1.0/decode";
import { withoutControls } from "../decoding/_controls.ts";

const CDATA = "<![CDATA[";
const SPACE = 0x20;
const AMPERSAND = 0x26;
const SEMICOLON = 0x3b;

/**
 * Resolves XML's and HTML's character references. One without its semicolon stays, for the sake
 * of `?a=1&copy=2`, and so does an entity that only a DTD defines.
 */
export function decodeReferences(text: string): string {
  let decoded = "";
  let done = 0;
  for (let at = text.indexOf("&"); at >= 0; at = text.indexOf("&", done)) {
    const end = referenceEnd(text, at);
    decoded += text.slice(done, at) + (end === at + 1 ? "&" : decodeReference(text, at, end));
    done = end;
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

function decodeReference(text: string, start: number, end: number): string {
  // Escaped HTML is mostly these two.
  if (end - start === 4 && text[start + 2] === "t") {
    if (text[start + 1] === "l") return "<";
    if (text[start + 1] === "g") return ">";
  }
  const reference = text.slice(start, end);
  if (reference === "&quot;") return '"';
  return reference === "&amp;" ? "&" : withoutControls(decodeHTMLStrict(reference));
}

export function escapeHtml(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** What the source between an element's tags says. Tags that should have been escaped stay. */
export function innerText(source: string): string {
  return mapSections(source, decodeReferences, (data) => data);
}

/** The source between an element's tags, when it is XHTML, as HTML. */
export function innerMarkup(source: string): string {
  return mapSections(source, (markup) => markup, escapeHtml);
}

/** What a piece of HTML reads as. */
export function htmlToText(html: string): string {
  return withoutControls(decodeHTML(html.replace(/<\/?[a-z][^<>]*>/gi, ""))).trim();
}

/** Joins what lies outside and inside CDATA sections, without comments, trimmed, with LF ends. */
function mapSections(
  source: string,
  outside: (markup: string) => string,
  inside: (data: string) => string,
): string {
  if (source.includes("\r")) source = source.replace(/\r\n?/g, "\n");
  if (!source.includes("<")) return outside(source).trim();
  let text = "";
  let done = 0;
  for (let at = source.indexOf("<!"); at >= 0; at = source.indexOf("<!", Math.max(done, at + 2))) {
    const isData = source.startsWith(CDATA, at);
    if (!isData && !source.startsWith("<!--", at)) continue;
    const closer = source.indexOf(isData ? "]]>" : "-->", at);
    const end = closer < 0 ? source.length : closer;
    // Space at either end would be trimmed only after the pieces had been copied to join them.
    text += outside(done === 0 ? source.slice(0, at).trimStart() : source.slice(done, at));
    if (isData) text += inside(source.slice(at + CDATA.length, end));
    done = end + 3;
  }
  return (text + outside(source.slice(done).trimEnd())).trim();
}
