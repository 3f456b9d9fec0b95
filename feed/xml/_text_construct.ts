import { escapeHtml, htmlToText, innerMarkup, innerText } from "../markup/_markup_text.ts";
import type { StartTag } from "../markup/_tag_reader.ts";

/** How an element holds its text. "rss" does not say whether it is plain or HTML. */
export type TextType = "rss" | "text" | "html" | "xhtml" | "base64" | "other";

const WRAPPER = /^<((?:[\w.-]+:)?)div(?:\s[^<>]*)?>/;

/** The type of an Atom text construct: RFC 4287's, or the media type and mode of Atom 0.3. */
export function atomTextType(tag: StartTag): TextType {
  if (tag.attributeCount === 0) return "text";
  const type = tag.attribute("type")?.toLowerCase() ?? "text";
  const mode = tag.attribute("mode")?.toLowerCase();
  if (!type.includes("html")) return /^(?:text|plain)/.test(type) ? "text" : "other";
  if (mode === "base64") return "base64";
  return mode === "xml" || (type.includes("xhtml") && mode !== "escaped") ? "xhtml" : "html";
}

/** The source of an element as HTML. */
export function asHtml(source: string, type: TextType): string {
  switch (type) {
    case "other":
      return "";
    case "base64":
      return decodeBase64(source);
    case "xhtml":
      // Publishers also write type="xhtml" on HTML that they escaped.
      return startsWithTag(source) || !/^\s*(?:<!\[CDATA|&lt;)/.test(source)
        ? unwrap(innerMarkup(source))
        : innerText(source);
    case "text":
      return startsWithTag(source) ? unwrap(innerMarkup(source)) : escapeHtml(innerText(source));
    default:
      return innerText(source);
  }
}

/** The source of an element as plain text. */
export function asText(source: string, type: TextType): string {
  if (type === "text" || type === "other") return innerText(source);
  if (type !== "rss") return htmlToText(asHtml(source, type));
  return innerText(source);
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
  return prefix ? inner.replaceAll(`<${prefix}`, "<").replaceAll(`</${prefix}`, "</") : inner;
}

function decodeBase64(source: string): string {
  try {
    const bytes = Uint8Array.from(atob(innerText(source)), (byte) => byte.charCodeAt(0));
    return new TextDecoder().decode(bytes).trim();
  } catch {
    return "";
  }
}
