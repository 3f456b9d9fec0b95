import { legacyHookDecode } from "npm:@exodus/bytes@1.16.0/encoding.js";

let strayCharacters: string | undefined;

/** Of the first `most` characters beyond ASCII, how many are well-formed UTF-8 and how many not. */
export function surveyUtf8(bytes: Uint8Array, most = bytes.length): { good: number; bad: number } {
  let good = 0;
  let bad = 0;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let at = 0; at < bytes.length && good + bad < most;) {
    // ASCII is passed over four bytes at a time.
    while (at + 4 < bytes.length && (view.getInt32(at) & 0x80808080) === 0) at += 4;
    if (bytes[at] < 0x80) {
      at++;
      continue;
    }
    const length = sequenceAt(bytes, at);
    if (length > 0) good++;
    else bad++;
    at += Math.abs(length);
  }
  return { good, bad };
}

/**
 * Decodes UTF-8 with faults in it. A lone byte is most often pasted from windows-1252 and is read
 * so; a character that was cut short becomes U+FFFD.
 */
export function decodeDamagedUtf8(bytes: Uint8Array): string {
  strayCharacters ??= legacyHookDecode(
    Uint8Array.from({ length: 0x80 }, (_, index) => 0x80 + index),
    "windows-1252",
  );
  const encoder = new TextEncoder();
  const mended = Array.from(strayCharacters, (character) => encoder.encode(character));
  const output = new Uint8Array(bytes.length + 2 * surveyUtf8(bytes).bad);
  let size = 0;
  for (let at = 0; at < bytes.length;) {
    const length = bytes[at] < 0x80 ? 1 : sequenceAt(bytes, at);
    if (length === -1 && at + 1 < bytes.length) {
      for (const byte of mended[bytes[at++] - 0x80]) output[size++] = byte;
    } else {
      for (const end = at + Math.abs(length); at < end;) output[size++] = bytes[at++];
    }
  }
  return new TextDecoder().decode(output.subarray(0, size));
}

/** The length of the sequence that starts at `at`, negated if it is broken. */
function sequenceAt(bytes: Uint8Array, at: number): number {
  const lead = bytes[at];
  if (lead < 0xc2 || lead > 0xf4) return -1;
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  // These ranges rule out overlong forms, surrogates and what lies beyond U+10FFFF.
  const lowest = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const highest = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  if (!(bytes[at + 1] >= lowest && bytes[at + 1] <= highest)) return -1;
  for (let seen = 2; seen < length; seen++) {
    if ((bytes[at + seen] & 0xc0) !== 0x80) return -seen;
  }
  return length;
}
