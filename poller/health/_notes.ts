import type { CompleteStore } from "./_complete_store.ts";

/** Small facts that all workers share. */
export interface Notes {
  get<T>(key: string): Promise<T | undefined>;
  set(key: string, value: unknown): Promise<void>;
}

export function notesOf(store: CompleteStore): Notes {
  return {
    get: async <T>(key: string) => parseJson<T>(await store.getNote(key)),
    set: (key, value) => store.setNote(key, JSON.stringify(value)),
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
