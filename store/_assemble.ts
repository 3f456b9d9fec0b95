import { checkDuration } from "../internal/arguments.ts";
import type { FeedStore } from "./feed_store.ts";
import type { Store } from "./types.ts";

/** The checked options of `openStore`. */
export interface Opening {
  namespace: string;
  create: boolean;
  /** The store's location without its password, for messages. */
  label: string;
}

/** A database's part in `get`, `set`, `delete` and `prune`. */
export interface Values extends Pick<Store, "get" | "set" | "delete"> {
  /** Deletes the cached copies written at or before `time`, and gives their number. */
  pruneCache(time: number, signal?: AbortSignal): Promise<number>;
}

/** Puts a database's parts together as the one object that users hold. */
export function assembleStore(values: Values, feeds: FeedStore, close: Store["close"]): Store {
  const { pruneCache, ...storage } = values;
  return {
    ...storage,
    ...feeds,
    async prune(options): Promise<number> {
      const age = checkDuration("olderThan", options?.olderThan);
      options.signal?.throwIfAborted();
      return await pruneCache(Date.now() - age, options.signal);
    },
    close,
    [Symbol.asyncDispose]: close,
  };
}
