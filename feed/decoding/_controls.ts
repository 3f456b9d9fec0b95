// deno-lint-ignore no-control-regex
const CONTROLS = /[\0-\x08\x0b\x0c\x0e-\x1f]+/g;
const HIGH_BITS = 0x80808080 | 0;

/** Drops the control characters that XML forbids: all but tab, line feed and carriage return. */
export function withoutControls(text: string): string {
  return text.replace(CONTROLS, "");
}

/** Whether `withoutControls` could find anything in these bytes, told four bytes at a time. */
export function hasControls(bytes: Uint8Array): boolean {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const end = bytes.length - bytes.length % 4;
  for (let at = 0; at < end; at += 4) {
    const word = view.getInt32(at, true);
    const belowSpace = ~(word | word << 1 | word << 2) & HIGH_BITS;
    if (belowSpace === 0) continue;
    // The sums set a byte's high bit from 9, 11, 13 and 14 up. An odd count leaves 9, 10 and 13.
    const low = word & 0x1f1f1f1f;
    const allowed = low + 0x77777777 ^ low + 0x75757575 ^ low + 0x73737373 ^ low + 0x72727272;
    if (belowSpace & ~allowed) return true;
  }
  return String.fromCharCode(...bytes.subarray(end)).search(CONTROLS) >= 0;
}
