// @ts-nocheck: AssemblyScript, which its own compiler checks.

import { LONGEST_TEXT, TEXT } from "../../xml/_layout.ts";
import { sixteenU8 } from "../constants.ts";
import * as ascii from "./characters.ts";

const RETURNS = sixteenU8(ascii.RETURN);
const AMPERSANDS = sixteenU8(ascii.AMPERSAND);
const TAG_STARTS = sixteenU8(ascii.LESS);
const BRACKETS = sixteenU8(ascii.BRACKET);

/** Where the last reference that was read ends. */
let afterReference: usize = 0;

/**
 * Writes the text from `at` to `end` to `TEXT`, with CDATA and XML's own references resolved and LF
 * for its line ends, and returns its length. It returns -1 for text that needs more than that.
 */
export function rewrite(at: usize, end: usize): i32 {
  if (i32(end - at) > LONGEST_TEXT) return -1;
  let out: usize = TEXT;
  let inData = false;
  while (at < end) {
    const bytes = v128.load(at);
    const marks = inData
      ? i8x16.eq(bytes, BRACKETS)
      : v128.or(i8x16.eq(bytes, AMPERSANDS), i8x16.eq(bytes, TAG_STARTS));
    const plain = ctz(i8x16.bitmask(v128.or(marks, i8x16.eq(bytes, RETURNS))) | 1 << 16);
    v128.store(out, bytes);
    at += plain;
    out += plain;
    // The "<" of the next tag is a mark, so this cannot pass the end.
    if (plain == 16 || at == end) continue;

    const mark = load<u8>(at);
    if (mark == ascii.RETURN) {
      store<u8>(out++, ascii.LINE_FEED);
      at += load<u8>(at + 1) == ascii.LINE_FEED ? 2 : 1;
    } else if (mark == ascii.AMPERSAND) {
      const character = readReference(at + 1);
      if (character == 0) return -1;
      out = writeUtf8(out, character);
      at = afterReference;
    } else if (mark == ascii.LESS) {
      if (load<u64>(at + 1) != ascii.CDATA_OPENER) return -1;
      inData = true;
      at += 9;
    } else if (ascii.spells(at, ascii.CDATA_CLOSER, 3)) {
      inData = false;
      at += 3;
    } else store<u8>(out++, load<u8>(at++));
  }
  return i32(out - TEXT);
}

/** The character that the reference after an "&" stands for, or 0. */
function readReference(at: usize): u32 {
  afterReference = at + 3;
  if (ascii.spells(at, 0x3b_74_6c, 3)) return ascii.LESS; // lt;
  if (ascii.spells(at, 0x3b_74_67, 3)) return ascii.GREATER; // gt;
  afterReference++;
  if (ascii.spells(at, 0x3b_70_6d_61, 4)) return ascii.AMPERSAND; // amp;
  if (load<u8>(at) == ascii.HASH) return readNumber(at + 1);
  if (load<u8>(afterReference++) != ascii.SEMICOLON) return 0;
  if (ascii.spells(at, 0x74_6f_75_71, 4)) return ascii.QUOTE; // quot
  return ascii.spells(at, 0x73_6f_70_61, 4) ? ascii.APOSTROPHE : 0; // apos
}

function readNumber(at: usize): u32 {
  const base: u32 = load<u8>(at) == 0x78 ? 16 : 10; // x
  let number: u32 = 0;
  for (at += base == 16 ? 1 : 0; load<u8>(at) != ascii.SEMICOLON; at++) {
    const byte: u32 = load<u8>(at);
    const letter = (byte | 0x20) - 0x61;
    const digit = byte - 0x30 < 10 ? byte - 0x30 : letter < 6 ? letter + 10 : 16;
    number = number * base + digit;
    if (digit >= base || number > 0x10ffff) return 0;
  }
  afterReference = at + 1;
  // HTML has rules of its own for control characters and surrogates.
  const isControl = number < ascii.SPACE || (number >= 0x7f && number < 0xa0);
  const isSurrogate = number >= 0xd800 && number < 0xe000;
  const isSpace = number == ascii.TAB || number == ascii.LINE_FEED || number == ascii.RETURN;
  return isSurrogate || (isControl && !isSpace) ? 0 : number;
}

/** Returns where the character ends. */
function writeUtf8(out: usize, character: u32): usize {
  const length = character < 0x80 ? 1 : character < 0x800 ? 2 : character < 0x10000 ? 3 : 4;
  for (let index = length - 1; index > 0; index--, character >>= 6) {
    store<u8>(out + index, 0x80 | character & 0x3f);
  }
  store<u8>(out, length == 1 ? character : 0xf00 >> length | character);
  return out + length;
}
