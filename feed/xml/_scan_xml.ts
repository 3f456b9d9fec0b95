import { EMPTY_TAG, END_TAG, NO_TAG, ODD_TAG, withScanner } from "../../wasm/xml/scanner.ts";
import type { BodyText } from "../decoding/_body_text.ts";
import { TagReader } from "../markup/_tag_reader.ts";
import { type EndTag, StartTag, type TagHandler } from "../markup/_tags.ts";

// XML forbids "<" in a value, but publishers write it. The bounds keep a failed match cheap.
const TAG_WITH_MARKUP = /<[\w:.-]+(?:\s+[\w:.-]+=(?:"[^"]{0,2000}"|'[^']{0,2000}')){1,30}\s*\/?>/y;

/**
 * Reports the tags of a document in order. The tokenizer is slow, so it gets only the tags that the
 * scanner finds odd. It gets one at a time, so that "a < b" or an unclosed quote cannot swallow the
 * rest of the feed.
 */
export function scanXml({ text, utf8 }: BodyText, from: number, handler: TagHandler): void {
  withScanner(utf8 ?? text, (scanner) => {
    const startTag = new StartTag(text, scanner.spans);
    // UTF-8 cannot hold a lone surrogate, so the scanner's copy of the text would lack it.
    const isExact = utf8 !== undefined || text.isWellFormed();
    let textStart = from;
    const endTag: EndTag = {
      name: "",
      start: 0,
      end: 0,
      textFrom: (start) =>
        isExact && start === textStart ? scanner.textBefore(text)?.trim() : undefined,
    };
    let tokenizer: TagReader | undefined;
    scanner.skipTo(from);
    for (let kind; (kind = scanner.next()) !== NO_TAG;) {
      if (kind === ODD_TAG) {
        tokenizer ??= new TagReader(text, "xml", handler);
        textStart = tokenize(text, scanner.start, tokenizer);
        scanner.skipTo(textStart);
        continue;
      }
      const { name, start, end } = scanner;
      if (kind === END_TAG) {
        endTag.name = name.lowerCase;
        endTag.start = start;
        endTag.end = end;
        handler.endTag?.(endTag);
      } else {
        startTag.name = name.lowerCase;
        startTag.spelling = name.spelling;
        startTag.start = start;
        startTag.end = end;
        startTag.selfClosing = kind === EMPTY_TAG;
        startTag.attributeCount = scanner.attributeCount;
        handler.startTag(startTag);
      }
      textStart = end;
    }
  });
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
