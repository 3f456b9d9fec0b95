// @ts-nocheck: AssemblyScript, which its own compiler checks.

import { DOCUMENT } from "../../xml/_layout.ts";
import { sixteenU8 } from "../constants.ts";
import { LINE_FEED, RETURN, SPACE, TAB } from "./characters.ts";

const TABS = sixteenU8(TAB);
const LINE_FEEDS = sixteenU8(LINE_FEED);
const RETURNS = sixteenU8(RETURN);
const SPACES = sixteenU8(SPACE);

/** Whether the first `length` bytes have a control character that XML forbids. */
export function hasControls(length: usize): bool {
  for (let at: usize = 0; at < length; at += 16) {
    const bytes = v128.load(at, DOCUMENT);
    const lineEnds = v128.or(i8x16.eq(bytes, LINE_FEEDS), i8x16.eq(bytes, RETURNS));
    const allowed = v128.or(lineEnds, i8x16.eq(bytes, TABS));
    const found = i8x16.bitmask(v128.andnot(i8x16.lt_u(bytes, SPACES), allowed));
    if (found) return at + ctz(found) < length;
  }
  return false;
}

/** A 48-bit hash, never 0, of at least 8 bytes. It takes 8 bytes a step. Its values are stored. */
export function hashBytes(start: u32, end: u32, seed: f64): f64 {
  let low = u32(u64(seed));
  let high = u32(u64(seed) >> 32) ^ end - start;
  for (let next = start; next < end; next += 8) {
    const at = min(next, end - 8);
    low = (low ^ load<u32>(at, DOCUMENT)) * 0xcc9e2d51;
    high = (high ^ load<u32>(at + 4, DOCUMENT)) * 0x85ebca6b;
    // A second round, or a change to one word's top byte could be undone by the next word.
    low = (low ^ low >> 15 ^ high >> 16) * 0xc2b2ae35;
    high = (high ^ high >> 13) + low;
    low ^= low >> 16;
  }
  return f64(max(u64(high >> 16) << 32 | low, 1));
}
