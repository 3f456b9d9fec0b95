import { replaceEach } from "../_replace_each.ts";

// deno-lint-ignore no-control-regex
const CONTROLS = /[\0-\x08\x0b\x0c\x0e-\x1f]+/g;
const HIGH_BITS = 0x80808080 | 0;

/** Drops the control characters that XML forbids: all but tab, line feed and carriage return. */
export function withoutControls(text: string): string {
  return replaceEach(text, CONTROLS, () => "");
}

/** Whether `withoutControls` could find anything in these bytes. It checks 16 at a time. */
export function hasControls(bytes: Uint8Array): boolean {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const end = bytes.length - bytes.length % 16;
  for (let at = 0; at < end; at += 16) {
    const a = view.getInt32(at, true);
    const b = view.getInt32(at + 4, true);
    const c = view.getInt32(at + 8, true);
    const d = view.getInt32(at + 12, true);
    if ((~(printable(a) & printable(b) & printable(c) & printable(d)) & HIGH_BITS) === 0) continue;
    if (forbidden(a) | forbidden(b) | forbidden(c) | forbidden(d)) return true;
  }
  return String.fromCharCode(...bytes.subarray(end)).search(CONTROLS) >= 0;
}

/** Sets the high bit of each of four bytes that is 32 or more. */
function printable(word: number): number {
  return word | word << 1 | word << 2;
}

/** The high bits of those of four bytes that are forbidden. */
function forbidden(word: number): number {
  // The four sums set a byte's high bit if it is at least 9, 11, 13 and 14. An odd number of them
  // do so only for 9, 10 and 13: tab, line feed and carriage return.
  const low = word & 0x1f1f1f1f;
  const allowed = low + 0x77777777 ^ low + 0x75757575 ^ low + 0x73737373 ^ low + 0x72727272;
  return ~(printable(word) | allowed) & HIGH_BITS;
}
