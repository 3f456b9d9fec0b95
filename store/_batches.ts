/** `items` in order, in arrays of at most `size`. */
export function batchesOf<T>(items: readonly T[], size: number): T[][] {
  return Array.from(
    { length: Math.ceil(items.length / size) },
    (_, index) => items.slice(index * size, (index + 1) * size),
  );
}

const CALLS_AT_ONCE = 16;

/** The results of `call` on each item, in order, with a limit on the calls under way. */
export async function mapConcurrently<T, R>(
  items: readonly T[],
  call: (item: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  for (const batch of batchesOf(items, CALLS_AT_ONCE)) {
    results.push(...await Promise.all(batch.map(call)));
  }
  return results;
}
