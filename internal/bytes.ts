const encoder = new TextEncoder();
const decoder = new TextDecoder();

export const NO_BYTES: Uint8Array = new Uint8Array(0);

export function utf8(text: string): Uint8Array {
  return encoder.encode(text);
}

export function fromUtf8(bytes: Uint8Array): string {
  return decoder.decode(bytes);
}

export function concat(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** `bytes` as a plain Uint8Array. Drivers give a Buffer, which compares and slices differently. */
export function plainBytes(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

const NEWLINE = 10;

// Small frames are cut from one buffer, as a buffer of its own costs more than a record's JSON.
const SLAB_BYTES = 16_384;
let slab = NO_BYTES;

/** A line of JSON followed by raw bytes: the shape of most stored values. */
export function frame(header: unknown, payload: Uint8Array = NO_BYTES): Uint8Array {
  const line = JSON.stringify(header);
  const most = 3 * line.length + 1 + payload.length;
  if (most > slab.length) slab = new Uint8Array(Math.max(most, SLAB_BYTES));
  const { written } = encoder.encodeInto(line, slab);
  slab[written] = NEWLINE;
  slab.set(payload, written + 1);
  const bytes = slab.subarray(0, written + 1 + payload.length);
  slab = most > SLAB_BYTES ? NO_BYTES : slab.subarray(bytes.length);
  return bytes;
}

/** Throws a SyntaxError if `bytes` is no frame. */
export function unframe<Header>(bytes: Uint8Array): [header: Header, payload: Uint8Array] {
  const end = bytes.indexOf(NEWLINE) + 1;
  return [JSON.parse(fromUtf8(bytes.subarray(0, end))), bytes.subarray(end)];
}
