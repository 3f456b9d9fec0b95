import { checkLimit } from "../_limits.ts";
import { replaceEach } from "../_replace_each.ts";
import { decodeReferences } from "../markup/_markup_text.ts";

/** A tag of an outline. An end tag has no `attributes`. */
export interface OutlineTag {
  /** Where its "<" is. */
  start: number;
  /** By lower-case name. */
  attributes?: Map<string, string>;
  selfClosing?: boolean;
}

const MARK = /<!--|<(\/?)outline(?=[\s/>])/gi;
const NAME = /\s*([^\s=<>"']+)\s*(=\s*)?/y;
const UNQUOTED = /[^\s>]*?(?=\s|\/?>|$)/y;
const NEXT_ATTRIBUTE = /\s*[\w:.-]{1,60}\s*=\s*["']|\s+[\w:.-]{1,60}=/y;
const TAG_END = /\s*(?:\/\s*)?>/y;
const LAST_TAG_END = /\s*(?:\/\s*)?>\s*(?:$|<\/(?:body|opml)|<!--)/iy;

/**
 * Finds the outlines of an OPML file. Exporters leave quotes and whole tags unescaped in titles
 * and descriptions, where an XML tokenizer would end the outline before it had seen the address.
 */
export function* outlineTags(text: string): Generator<OutlineTag> {
  const lastCommentEnd = text.lastIndexOf("-->");
  const marks = new RegExp(MARK);
  let open: number | undefined;
  for (let match; (match = marks.exec(text));) {
    if (match[0] === "<!--") {
      if (match.index < lastCommentEnd) marks.lastIndex = text.indexOf("-->", match.index) + 3;
      continue;
    }
    if (open !== undefined) yield readTag(text.slice(open, match.index), open);
    open = match[1] ? undefined : match.index;
    if (match[1]) yield { start: match.index };
  }
  if (open !== undefined) yield readTag(text.slice(open), open);
}

/** `source` stops at the next outline, so a missing quote spoils only this one. */
function readTag(source: string, start: number): OutlineTag {
  const attributes = new Map<string, string>();
  let at = "<outline".length;
  for (let name; !matchAt(TAG_END, source, at) && (name = matchAt(NAME, source, at));) {
    at += name[0].length;
    if (!name[2]) continue;
    const quoted = source[at] === '"' || source[at] === "'";
    const end = quoted ? closingQuote(source, at) : at + matchAt(UNQUOTED, source, at)![0].length;
    if (end < 0) break;
    const key = name[1].toLowerCase();
    checkLimit("nameLength", key.length);
    checkLimit("attributes", attributes.size + 1);
    const value = replaceEach(source.slice(quoted ? at + 1 : at, end), /\r\n|[\t\n\r]/g, () => " ");
    if (!attributes.has(key)) attributes.set(key, decodeReferences(value).trim());
    at = quoted ? end + 1 : end;
  }
  return {
    start,
    attributes,
    selfClosing: matchAt(TAG_END, source, at)?.[0].includes("/") ?? true,
  };
}

/** Where a value ends: at the first quote before an attribute or `>`, else at the last, else -1. */
function closingQuote(source: string, opening: number): number {
  let last = -1;
  let hasMarkup = false;
  for (let at = opening + 1; at < source.length; at++) {
    hasMarkup ||= source[at] === "<";
    if (source[at] !== source[opening]) continue;
    last = at;
    if (matchAt(NEXT_ATTRIBUTE, source, at + 1)) break;
    if (matchAt(hasMarkup ? LAST_TAG_END : TAG_END, source, at + 1)) break;
  }
  return last;
}

function matchAt(sticky: RegExp, source: string, at: number): RegExpExecArray | null {
  sticky.lastIndex = at;
  return sticky.exec(source);
}
