// The entries that a feed has delivered: 48-bit hashes of their ids, those last seen first. In
// front stands the length of the feed's longest document, which sets how many are kept.
import type { Entry } from "../../feed/types.ts";
import { hash48 } from "../../internal/hash.ts";

const WIDTH = 6;
/** Besides twice its longest document, so that even a short feed remembers months of entries. */
const SPARE = 2000;
/** Above the most entries that a feed may have. */
const MOST = 110_000;

function decode(bytes: Uint8Array): [longest: number, hashes: number[]] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const numbers: number[] = [];
  for (let at = 0; at + WIDTH <= bytes.length; at += WIDTH) {
    numbers.push(view.getUint16(at) * 2 ** 32 + view.getUint32(at + 2));
  }
  return [numbers.shift() ?? 0, numbers];
}

function encode(longest: number, hashes: Set<number>): Uint8Array {
  const numbers = [longest, ...hashes].slice(0, 1 + Math.min(2 * longest + SPARE, MOST));
  const bytes = new Uint8Array(numbers.length * WIDTH);
  const view = new DataView(bytes.buffer);
  for (let index = 0; index < numbers.length; index++) {
    view.setUint16(index * WIDTH, numbers[index] / 2 ** 32);
    view.setUint32(index * WIDTH + 2, numbers[index] % 2 ** 32);
  }
  return bytes;
}

/** The entries that `seen` does not have and, if there are any, what is to replace it. */
export function sift(entries: Entry[], seen: Uint8Array): { unseen: Entry[]; seen?: Uint8Array } {
  const [longest, old] = decode(seen);
  const known = new Set(old);
  const hashes = entries.map(({ id }) => hash48(id));
  const unseen = entries.filter((_, index) => !known.has(hashes[index]));
  if (unseen.length === 0) return { unseen };
  return { unseen, seen: encode(Math.max(longest, entries.length), new Set([...hashes, ...old])) };
}

export function mergeSeen(first: Uint8Array, second: Uint8Array): Uint8Array {
  const [[firstLongest, firstHashes], [secondLongest, secondHashes]] = [first, second].map(decode);
  // By permit, so that the bound cuts the oldest of each.
  const hashes = new Set<number>();
  for (let index = 0; index < Math.max(firstHashes.length, secondHashes.length); index++) {
    if (index < firstHashes.length) hashes.add(firstHashes[index]);
    if (index < secondHashes.length) hashes.add(secondHashes[index]);
  }
  return encode(Math.max(firstLongest, secondLongest), hashes);
}
