// @ts-nocheck: AssemblyScript, which its own compiler checks.

import { NAME_BYTES, NAME_SLOT, NAME_SLOTS, NAMES, NEW_NAME_LENGTH } from "../../xml/_layout.ts";
import { sixteenU8 } from "../constants.ts";
import { COLON, HYPHEN, QUESTION, SLASH } from "./characters.ts";

const HYPHENS = sixteenU8(HYPHEN);
const SLASHES = sixteenU8(SLASH);
const COLONS = sixteenU8(COLON);
const QUESTIONS = sixteenU8(QUESTION);

/** Where a run of ASCII letters, digits and the punctuation of names ends. */
export function nameEnd(at: usize): usize {
  let length: usize;
  do {
    const bytes = v128.load(at);
    const digitsAndSigns = v128.and(i8x16.ge_s(bytes, HYPHENS), i8x16.le_s(bytes, COLONS));
    const inName = v128.or(digitsAndSigns, i8x16.gt_s(bytes, QUESTIONS));
    length = ctz(~i8x16.bitmask(v128.andnot(inName, i8x16.eq(bytes, SLASHES))));
    at += length;
  } while (length == 16);
  return at;
}

/**
 * Puts a name in its slot, so that JavaScript need not make a string of it each time. Returns false
 * for one that is empty or too long.
 */
export function noteName(start: usize, end: usize): bool {
  const length = end - start;
  if (length == 0 || i32(length) >= NAME_BYTES) return false;
  let hash: u64 = 0;
  for (let at = start; at < end; at += 8) {
    hash = (hash ^ wordAt(at, end)) * 0x9e37_79b9_7f4a_7c15;
  }
  const slot = u32((hash >> 32) * NAME_SLOTS >> 32);
  const kept: usize = NAMES + slot * NAME_BYTES;
  let isNew = false;
  // The zero after the name tells it from a longer one that starts alike.
  for (let at: usize = 0; at <= length; at += 8) {
    const word = wordAt(start + at, end);
    if (load<u64>(kept + at) != word) isNew = true;
    store<u64>(kept + at, word);
  }
  store<i32>(4 * NAME_SLOT, slot);
  store<i32>(4 * NEW_NAME_LENGTH, isNew ? length : 0);
  return true;
}

/** Eight bytes, with zeros for those from `end` on. */
function wordAt(at: usize, end: usize): u64 {
  return end - at >= 8 ? load<u64>(at) : load<u64>(at) & (u64(1) << 8 * (end - at)) - 1;
}
