// A stamp is a random number whose low bits count edits. An edit to a leased row only counts up,
// so the worker's next write is refused, and the worker can still tell that the lease is its own.
const EDITS = 2 ** 12;

/** A stamp that no other writer will choose. Zero is never one. */
export function newStamp(): number {
  // Not Math.random, which a test may have seeded alike in every worker.
  const [high, low] = crypto.getRandomValues(new Uint32Array(2));
  return ((high >>> 24) * 2 ** 32 + low + 1) * EDITS;
}

export function editedStamp(stamp: number): number {
  return stamp - stamp % EDITS + (stamp + 1) % EDITS;
}

export function isSameLease(first: number, second: number): boolean {
  return Math.floor(first / EDITS) === Math.floor(second / EDITS);
}
