import { nameEnd, type TagHandler, TagReader } from "../markup/_tag_reader.ts";

const BANG = 0x21;
const SLASH = 0x2f;
const GREATER = 0x3e;
const QUESTION = 0x3f;
// XML forbids "<" in a value, but publishers write it. The bounds keep a failed match cheap.
const TAG_WITH_MARKUP = /<[\w:.-]+(?:\s+[\w:.-]+=(?:"[^"]{0,2000}"|'[^']{0,2000}')){1,30}\s*\/?>/y;

/**
 * Reports the tags of `text` in order. The tokenizer is slow, so it gets only malformed tags,
 * and never text or CDATA. It gets one tag at a time, so that "a < b" or an unclosed quote cannot
 * swallow the rest of the feed.
 */
export function scanXml(text: string, from: number, handler: TagHandler): void {
  const reader = new TagReader(text, "xml", handler);
  let lastInstructionEnd: number | undefined;
  for (let at = text.indexOf("<", from); at >= 0; at = text.indexOf("<", at)) {
    const first = text.charCodeAt(at + 1);
    if (first === BANG) {
      if (text.startsWith("[CDATA[", at + 2)) at = after(text, "]]>", at);
      else at = text.startsWith("--", at + 2) ? after(text, "-->", at + 2) : at + 1;
    } else if (first === QUESTION) {
      // Text pasted from Word has "<?xml:namespace ... />", which no "?>" ends.
      lastInstructionEnd ??= text.lastIndexOf("?>");
      const ends = at < lastInstructionEnd && !text.startsWith("xml:", at + 2);
      at = ends ? after(text, "?>", at) : at + 1;
    } else if (first === SLASH) {
      const end = nameEnd(text, at + 2);
      if (end > at + 2 && text.charCodeAt(end) === GREATER) {
        handler.endTag?.(at, at + 2, end);
        at = end + 1;
      } else at = tokenize(text, at, reader);
    } else {
      const end = nameEnd(text, at + 1);
      at = end === at + 1 ? end : reader.readWellFormed(at, end) ?? tokenize(text, at, reader);
    }
  }
}

/** Where the next `closer` ends, or else the text. */
export function after(text: string, closer: string, from: number): number {
  const at = text.indexOf(closer, from);
  return at < 0 ? text.length : at + closer.length;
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
