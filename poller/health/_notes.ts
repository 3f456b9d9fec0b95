import type { FeedStore } from "../../store/feed_store.ts";

/** Small facts that all workers share. */
export interface Notes {
  get<T>(key: string): Promise<T | undefined>;
  set(key: string, value: unknown): Promise<void>;
}

const unshared = new WeakMap<object, Map<string, string | undefined>>();

/** The notes in `store`. If it keeps none, they stay in this process, with the poller's own store. */
export function notesOf(store: FeedStore, config: { store: FeedStore }): Notes {
  const own = unshared.get(config.store) ?? new Map<string, string | undefined>();
  unshared.set(config.store, own);
  return {
    async get<T>(key: string): Promise<T | undefined> {
      return parseJson(store.getNote ? await store.getNote(key) : own.get(key));
    },
    async set(key: string, value: unknown): Promise<void> {
      const text = JSON.stringify(value);
      await (store.setNote ? store.setNote(key, text) : own.set(key, text));
    },
  };
}

/** Nothing for text that is missing or damaged: whatever it said will be learned again. */
export function parseJson<T>(text: string | undefined): T | undefined {
  try {
    return text === undefined ? undefined : JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}
