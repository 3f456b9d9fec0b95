import { openStore, Poller, type Store } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { UsageError } from "../arguments/_usage_error.ts";
import { showDuration } from "../terminal/_format.ts";

/** Runs `work` with the store that the flags name, and a poller on it. */
export async function withPoller<T>(
  flags: Flags & { fetch?: () => Response },
  work: (poller: Poller, store: Store) => Promise<T>,
): Promise<T> {
  const { minAge = 0, maxAge = Infinity } = flags;
  if (minAge > maxAge) {
    const [least, most] = [minAge, maxAge].map(showDuration);
    throw new UsageError(`--min-age (${least}) must not be more than --max-age (${most}).`);
  }
  const store = await openStore(flags.store, flags);
  try {
    return await work(new Poller({ ...flags, store }), store);
  } finally {
    await store.close();
  }
}
