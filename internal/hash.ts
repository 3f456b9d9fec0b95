import { createHash } from "node:crypto";

/** 128 bits of SHA-256, as 22 characters that are safe in any key. */
export function digest(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("base64url").slice(0, 22);
}

/**
 * A 48-bit hash for short text on hot paths, where a call into the runtime's crypto would cost
 * more than the rest of the work. Its values are stored, so it can never change.
 */
export function hash48(text: string): number {
  let low = 0x811c9dc5;
  let high = 0x9e3779b9;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    low = Math.imul(low ^ unit, 0xcc9e2d51);
    low ^= low >>> 15;
    high = Math.imul(high ^ unit, 0x85ebca6b);
    high ^= high >>> 13;
  }
  const mixed = Math.imul(high + low, 0xc2b2ae35);
  return (mixed >>> 16) * 2 ** 32 + (low >>> 0);
}
