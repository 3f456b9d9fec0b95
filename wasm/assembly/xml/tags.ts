// @ts-nocheck: AssemblyScript, which its own compiler checks.

import * as layout from "../../xml/_layout.ts";
import * as ascii from "./characters.ts";
import { nameEnd, noteName } from "./names.ts";
import { rewrite } from "./rewrite.ts";
import { end, find, findCloser, marks, startDocument, startSearch, surplus } from "./search.ts";

const COMMENT_OPENER: u32 = 0x2d_2d_21; // !--
const COMMENT_CLOSER: u32 = 0x3e_2d_2d; // -->
const INSTRUCTION_CLOSER: u32 = 0x3e_3f; // ?>
const XML_PREFIX: u32 = 0x3a_6c_6d_78; // xml:

/** Where the search for the next tag starts, in the memory and in code units. */
let next: usize = 0;
let nextUnit: usize = 0;
/** Once a search for "?>" has failed, no other is made, or many "<?" would take quadratic time. */
let instructionsEnd = false;
/** Where the search for the last tag started. */
let textStart: usize = 0;

/** Starts on a document of `length` bytes. */
export function open(length: usize): void {
  startDocument(length);
  next = layout.DOCUMENT;
  nextUnit = 0;
  instructionsEnd = true;
}

/** Goes forward to an offset in code units. */
export function skipTo(unit: usize): void {
  while (next < end && nextUnit < unit) {
    const byte = load<u8>(next++);
    nextUnit += byte >= 0xf0 ? 2 : byte >> 6 == 0b10 ? 0 : 1;
  }
}

/** Describes the next tag that is in no comment, CDATA or instruction, and returns its kind. */
export function nextTag(): i32 {
  startSearch(textStart = next, nextUnit);
  note(layout.TEXT_START, nextUnit);
  // Text is verbatim if it has no mark, and either no markup or one CDATA section alone.
  let isVerbatim = true;
  let dataEnd: usize = 0;
  for (let at = next; (at = find(at, ascii.LESS, ascii.LESS, ascii.AMPERSAND)) < end;) {
    const first = load<u8>(at + 1);
    // A name that is not ASCII starts a tag too, though an odd one.
    if (first == ascii.SLASH || first >= 0x80 || nameEnd(at + 1) > at + 1) {
      if (dataEnd == 0) note(layout.TEXT_END, at - surplus);
      else if (afterSpace(dataEnd) < at) isVerbatim = false;
      note(
        layout.IS_VERBATIM,
        isVerbatim && marks == 0 && i32(at - textStart) <= layout.LONGEST_TEXT,
      );
      return readTag(at);
    }
    if (load<u64>(at + 1) == ascii.CDATA_OPENER) {
      if (dataEnd > 0 || afterSpace(textStart) < at) isVerbatim = false;
      note(layout.TEXT_START, at + 9 - surplus);
      at = findCloser(at, ascii.CDATA_CLOSER, 3);
      note(layout.TEXT_END, at - surplus);
      dataEnd = at += 3;
    } else {
      isVerbatim = false;
      at = afterRemark(at);
    }
  }
  next = end;
  return layout.NO_TAG;
}

/** `rewrite` for what lies between the last two tags. */
export function rewriteText(): i32 {
  return rewrite(textStart, layout.DOCUMENT + load<usize>(4 * layout.START_BYTE));
}

/** Where the comment or instruction at `at` ends, or just past a "<" that starts neither. */
function afterRemark(at: usize): usize {
  if (ascii.spells(at + 1, COMMENT_OPENER, 3)) return findCloser(at, COMMENT_CLOSER, 3) + 3;
  // Text pasted from Word has "<?xml:namespace ... />", which no "?>" ends.
  const isInstruction = load<u8>(at + 1) == ascii.QUESTION && !ascii.spells(at + 2, XML_PREFIX, 4);
  if (!isInstruction || !instructionsEnd) return at + 1;
  const unit = at - surplus;
  const closer = findCloser(at, INSTRUCTION_CLOSER, 2);
  if (closer < end) return closer + 2;
  instructionsEnd = false;
  startSearch(at, unit);
  return at + 1;
}

function readTag(start: usize): i32 {
  note(layout.START_BYTE, start - layout.DOCUMENT);
  note(layout.START, start - surplus);
  next = start + 1;
  nextUnit = next - surplus;
  const isEndTag = load<u8>(next) == ascii.SLASH;
  const name = isEndTag ? next + 1 : next;
  const afterName = nameEnd(name);
  const closer = isEndTag ? afterName : readAttributes(afterName);
  const isEmpty = !isEndTag && load<u8>(closer) == ascii.SLASH;
  const last = isEmpty ? closer + 1 : closer;
  if (closer == 0 || load<u8>(last) != ascii.GREATER) return layout.ODD_TAG;
  if (!noteName(name, afterName)) return layout.ODD_TAG;
  next = last + 1;
  nextUnit = next - surplus;
  note(layout.END_BYTE, next - layout.DOCUMENT);
  note(layout.END, nextUnit);
  return isEndTag ? layout.END_TAG : isEmpty ? layout.EMPTY_TAG : layout.START_TAG;
}

/** Returns where the attributes end, or 0 unless each is written as `name="value"`. */
function readAttributes(at: usize): usize {
  for (let count = 0; count < layout.MOST_ATTRIBUTES; count++) {
    at = afterSpace(at);
    note(layout.ATTRIBUTE_COUNT, count);
    if (load<u8>(at) == ascii.GREATER || load<u8>(at) == ascii.SLASH) return at;
    const equals = nameEnd(at);
    const quote = load<u8>(equals + 1);
    if (equals == at || load<u8>(equals) != ascii.EQUALS) break;
    if (quote != ascii.QUOTE && quote != ascii.APOSTROPHE) break;
    const span = layout.SPANS + 4 * count;
    note(span, at - surplus);
    note(span + 1, equals - surplus);
    note(span + 2, equals + 2 - surplus);
    // An unclosed quote must not swallow the next tag.
    at = find(equals + 2, quote, ascii.LESS, 0);
    note(span + 3, at - surplus);
    if (load<u8>(at++) != quote) break;
  }
  return 0;
}

function afterSpace(at: usize): usize {
  while (load<u8>(at) <= ascii.SPACE && at < end) at++;
  return at;
}

function note(field: i32, value: usize): void {
  store<i32>(4 * field, value);
}
