import { type TagHandler, TagReader } from "../markup/_tag_reader.ts";

const BANG = 0x21;
const HYPHEN = 0x2d;
const SLASH = 0x2f;
const COLON = 0x3a;
const GREATER = 0x3e;
const QUESTION = 0x3f;
// XML forbids "<" in a value, but publishers write it. The bounds keep a failed match cheap.
const TAG_WITH_MARKUP = /<[\w:.-]+(?:\s+[\w:.-]+=(?:"[^"]{0,2000}"|'[^']{0,2000}')){1,30}\s*\/?>/y;

/**
 * Reports the tags of `text` in order. The tokenizer is slow, so it gets only the tags that need it,
 * and never text or CDATA. It gets one tag at a time, so that "a < b" or an unclosed quote cannot
 * swallow the rest of the feed.
 */
export function scanXml(text: string, handler: Required<TagHandler>): void {
  const reader = new TagReader(text, "xml", handler);
  let lastInstructionEnd: number | undefined;
  for (let at = text.indexOf("<"); at >= 0; at = text.indexOf("<", at)) {
    const first = text.charCodeAt(at + 1);
    if (first === BANG) {
      if (text.startsWith("[CDATA[", at + 2)) at = after(text, "]]>", at);
      else at = text.startsWith("--", at + 2) ? after(text, "-->", at + 2) : at + 1;
    } else if (first === QUESTION) {
      // Text pasted from Word has "<?xml:namespace ... />", which no "?>" ends.
      lastInstructionEnd ??= text.lastIndexOf("?>");
      const ends = at < lastInstructionEnd && !text.startsWith("xml:", at + 2);
      at = ends ? after(text, "?>", at) : at + 1;
    } else {
      const start = first === SLASH ? at + 2 : at + 1;
      const end = nameEnd(text, start);
      if (end > start && text.charCodeAt(end) === GREATER) {
        if (first === SLASH) handler.endTag(text.slice(start, end), at);
        else reader.reportBare(text.slice(start, end), at);
        at = end + 1;
      } else at = end > start || first === SLASH ? tokenize(text, at, reader) : at + 1;
    }
  }
}

/** Where the next `closer` ends, or else the text. */
export function after(text: string, closer: string, from: number): number {
  const at = text.indexOf(closer, from);
  return at < 0 ? text.length : at + closer.length;
}

/** Where a run of letters, digits and the punctuation of names ends. */
function nameEnd(text: string, start: number): number {
  let at = start;
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code <= QUESTION && (code < HYPHEN || code > COLON || code === SLASH)) break;
  }
  return at;
}

/** Reports the tag at `start`, if it is one, and returns where to go on. */
function tokenize(text: string, start: number, reader: TagReader): number {
  const next = text.indexOf("<", start + 1);
  const limit = next < 0 ? text.length : next;
  const end = text.slice(start, limit).indexOf(">") + start + 1;
  // The first ">" ends the tag, unless it is in a value.
  if (end > start && (reader.read(start, end) || reader.read(start, limit))) return limit;
  TAG_WITH_MARKUP.lastIndex = start;
  if (!TAG_WITH_MARKUP.test(text)) return limit;
  const whole = TAG_WITH_MARKUP.lastIndex;
  reader.read(start, whole);
  return whole;
}
