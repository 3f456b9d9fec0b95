import type { Base } from "../_draft.ts";
import { replaceEach } from "../_replace_each.ts";
import { hasControls } from "../decoding/_controls.ts";
import {
  decodeReferences,
  escapeHtml,
  htmlToText,
  innerMarkup,
  innerText,
  withoutLeftoverEntities,
} from "../markup/_markup_text.ts";
import type { StartTag } from "../markup/_tags.ts";
import { type Candidate, innerTextOf, type TextType } from "./_fields.ts";

const WRAPPER = /^<((?:[\w.-]+:)?)div(?:\s[^<>]*)?>/;
const WRAPPER_BASE = /^\s*<(?:[\w.-]+:)?div\s[^<>]*?\bxml:base=(["'])([^<>]*?)\1/;
const utf8 = new TextDecoder();

/** The type of an Atom text construct: RFC 4287's, or the media type and mode of Atom 0.3. */
export function atomTextType(tag: StartTag): TextType {
  if (tag.attributeCount === 0) return "text";
  const type = tag.attribute("type")?.toLowerCase() ?? "text";
  const mode = tag.attribute("mode")?.toLowerCase();
  if (!type.includes("html")) return /^(?:text|plain)/.test(type) ? "text" : "other";
  if (mode === "base64") return "base64";
  return mode === "xml" || (type.includes("xhtml") && mode !== "escaped") ? "xhtml" : "html";
}

/**
 * The type of the text in an element that is base64 and not HTML: by Atom 0.3's mode, or because
 * its media type is neither text nor XML (RFC 4287, 4.1.3.3).
 */
export function base64Type(tag: StartTag, type: TextType): "text" | "html" | undefined {
  if (type === "text") {
    return tag.attribute("mode")?.toLowerCase() === "base64" ? "text" : undefined;
  }
  return type === "other" && !/xml/i.test(tag.attribute("type")!) ? "html" : undefined;
}

/** The candidate as if it had been escaped and not encoded. Bytes that are not text stay encoded. */
export function withBase64Decoded(candidate: Candidate, type: TextType): Candidate {
  const bytes = base64Bytes(candidate.source);
  const text = utf8.decode(bytes);
  if (text === "" || text.includes("\ufffd") || hasControls(bytes)) return candidate;
  return { ...candidate, source: escapeHtml(text), text: undefined, type };
}

/** The base for an element's content. XHTML may state one on the div around it. */
export function wrapperBase({ source, type, base }: Candidate): Base | undefined {
  const href = type === "xhtml" && WRAPPER_BASE.exec(source)?.[2];
  return href ? { href: decodeReferences(href), outer: base } : base;
}

/**
 * A title without the entities that were left in it. Atom says exactly how its text is escaped, so
 * there they are taken as meant, unless CDATA shows that the publisher pasted HTML.
 */
export function repairTitle(title: string, { source, type }: Candidate): string {
  const pasted = type === "rss" || (type === "text" && source.includes("<![CDATA["));
  return pasted ? withoutLeftoverEntities(title) : title;
}

/** The source of an element as HTML. */
export function asHtml(candidate: Candidate): string {
  const { source, type } = candidate;
  switch (type) {
    case "other":
      return "";
    case "base64":
      return utf8.decode(base64Bytes(source)).trim();
    case "xhtml":
      // Publishers also write type="xhtml" on HTML that they escaped.
      return startsWithTag(source) || !/^\s*(?:<!\[CDATA|&lt;)/.test(source)
        ? unwrap(innerMarkup(source))
        : innerTextOf(candidate);
    case "text":
      return startsWithTag(source)
        ? unwrap(innerMarkup(source))
        : escapeHtml(innerTextOf(candidate));
    default:
      return innerTextOf(candidate);
  }
}

/** The source of an element as plain text. */
export function asText(candidate: Candidate): string {
  const { type } = candidate;
  const isPlain = type === "rss" || type === "text" || type === "other";
  return isPlain ? innerTextOf(candidate) : htmlToText(asHtml(candidate));
}

function startsWithTag(source: string): boolean {
  return /^\s*<[a-z]/i.test(source);
}

/** Drops the div that Atom puts around XHTML, and the prefix that its elements may have. */
function unwrap(markup: string): string {
  const wrapper = WRAPPER.exec(markup);
  if (!wrapper) return markup;
  const [opening, prefix] = wrapper;
  if (markup === opening && opening.endsWith("/>")) return "";
  const closing = `</${prefix}div>`;
  if (!markup.endsWith(closing)) return markup;
  const inner = markup.slice(opening.length, -closing.length).trim();
  // Two divs side by side are content, not a wrapper.
  const firstClosing = inner.indexOf(closing);
  if (firstClosing >= 0 && inner.lastIndexOf(`<${prefix}div`, firstClosing) < 0) return markup;
  return withoutPrefix(inner, prefix);
}

/** XHTML without a prefix such as "xhtml:" on its tags. */
export function withoutPrefix(markup: string, prefix: string): string {
  if (!prefix) return markup;
  const drop = (text: string, start: RegExp, opening: string): string =>
    replaceEach(text, start, (found) => found === opening + prefix ? opening : found);
  return drop(drop(markup, /<[\w.-]+:/g, "<"), /<\/[\w.-]+:/g, "</");
}

/** No bytes, if the source is not base64. */
function base64Bytes(source: string): Uint8Array {
  const text = innerText(source);
  try {
    const binary = atob(text);
    return new Uint8Array(binary.length).map((_, at) => binary.charCodeAt(at));
  } catch {
    return new Uint8Array();
  }
}
