// @ts-nocheck: AssemblyScript, which its own compiler checks.

// The one pass over the bytes. On its way it counts UTF-16 code units, and notes what in the text
// has to be rewritten.

import { DOCUMENT, PADDING } from "../../xml/_layout.ts";
import { sixteenU8 } from "../constants.ts";
import { RETURN, spells } from "./characters.ts";

const RETURNS = sixteenU8(RETURN);
/** A byte from 0x80 up to this goes on a character. */
const FIRST_LEADS = sixteenU8(0xc0);
/** A byte from this up starts a character that takes two code units. */
const PAIR_LEADS = sixteenU8(0xf0);

export let end: usize = 0;
/** A position less its offset in code units. It holds from where the last search ended. */
export let surplus: usize = 0;
/** Not 0 if a search has passed a carriage return or its `mark`. */
export let marks = 0;

export function startDocument(length: usize): void {
  end = DOCUMENT + length;
  memory.fill(end, 0, PADDING);
}

/** Goes on from `position`, which is `unit` code units into the document. */
export function startSearch(position: usize, unit: usize): void {
  surplus = position - unit;
  marks = 0;
}

/** Where the next `one` or `other` is, or else the end. */
export function find(at: usize, one: u8, other: u8, mark: u8): usize {
  const ones = i8x16.splat(one);
  const others = i8x16.splat(other);
  const marked = i8x16.splat(mark);
  for (; at < end; at += 16) {
    const bytes = v128.load(at);
    const found = i8x16.bitmask(v128.or(i8x16.eq(bytes, ones), i8x16.eq(bytes, others)));
    const passed = found - 1 & ~found;
    marks |= i8x16.bitmask(v128.or(i8x16.eq(bytes, marked), i8x16.eq(bytes, RETURNS))) & passed;
    if (i8x16.bitmask(bytes)) {
      surplus += popcnt(i8x16.bitmask(i8x16.lt_s(bytes, FIRST_LEADS)) & passed) -
        popcnt(i8x16.bitmask(i8x16.ge_u(bytes, PAIR_LEADS)) & passed);
    }
    if (found) return at + ctz(found);
  }
  return end;
}

/** Where a `closer` of `length` characters next starts after `at`, or else the end. */
export function findCloser(at: usize, closer: u32, length: u32): usize {
  const first = u8(closer);
  do at = find(at + 1, first, first, RETURN); while (at < end && !spells(at, closer, length));
  return at;
}
