import { openStore, Poller, type PollerOptions, type Store, StoreError } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { UsageError } from "../arguments/_usage_error.ts";
import { showDuration } from "../terminal/_format.ts";
import { inFlags } from "../terminal/_messages.ts";
import { note } from "../terminal/_text.ts";

/** The flags, and the poller's options that no flag sets directly. */
export type Setup = Flags & Pick<PollerOptions, "fetch" | "onNotice" | "onPoll" | "webSub"> & {
  /** Whether to create a store that is missing. Otherwise an empty one in memory stands in. */
  create?: boolean;
};

/** Runs `work` with the store that the flags name, and a poller on it. */
export async function withPoller<T>(
  setup: Setup,
  work: (poller: Poller, store: Store) => Promise<T>,
): Promise<T> {
  const { minAge = 0, maxAge = Infinity } = setup;
  if (minAge > maxAge) {
    const [least, most] = [minAge, maxAge].map(showDuration);
    throw new UsageError(`--min-age (${least}) must not be more than --max-age (${most}).`);
  }
  const store = await open(setup);
  try {
    const poller = new Poller({
      ...setup,
      store,
      // The flag --now is not the poller's clock.
      now: undefined,
      extra: setup.extra?.flat(),
      onNotice(notice): void {
        note(inFlags(notice.message), "yellow");
        setup.onNotice?.(notice);
      },
    });
    return await work(poller, store);
  } finally {
    await store.close();
  }
}

async function open({ store, namespace, create = false }: Setup): Promise<Store> {
  try {
    return await openStore(store, { namespace, create });
  } catch (error) {
    if (!(error instanceof StoreError) || error.code !== "missing") throw error;
    note(`${error.message}, so there is no store to read. "feedclock add" creates one.`, "yellow");
    return await openStore(":memory:");
  }
}
