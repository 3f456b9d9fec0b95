// Small facts that all workers share.
import type { CompleteStore } from "../../store/complete_store.ts";

export type Notes = Pick<CompleteStore, "getNote" | "setNote">;

export async function readNote<T>(notes: Notes, key: string): Promise<T | undefined> {
  return parseJson<T>(await notes.getNote(key));
}

export function writeNote(notes: Notes, key: string, value: unknown): Promise<void> {
  return notes.setNote(key, JSON.stringify(value));
}

/** Nothing for text that is missing or damaged: whatever it said will be learned again. */
export function parseJson<T>(text: string | undefined): T | undefined {
  try {
    return text === undefined ? undefined : JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}
