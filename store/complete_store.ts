import { waitForTurn } from "./_shared_state.ts";
import type { FeedStore, HostPause } from "./feed_store.ts";

export type CompleteStore = Required<FeedStore>;

const completed = new WeakMap<FeedStore, CompleteStore>();

/**
 * A store with all the optional members. What the given store cannot keep is kept in memory,
 * where all the pollers of this process share it.
 */
export function completeStore(store: FeedStore): CompleteStore {
  if (store.takeTurns && store.getNote && store.setNote) return store as CompleteStore;
  if (!completed.has(store)) completed.set(store, withMemory(store));
  return completed.get(store)!;
}

export function notesInMemory(): Pick<CompleteStore, "getNote" | "setNote"> {
  const notes = new Map<string, string | undefined>();
  return {
    getNote: (key) => Promise.resolve(notes.get(key)),
    setNote: (key, text) => Promise.resolve(void notes.set(key, text)),
  };
}

function withMemory(store: FeedStore): CompleteStore {
  const lastTurns = new Map<string, number>();
  const pauses = new Map<string, HostPause>();
  const inMemory: Pick<CompleteStore, "takeTurns" | "getNote" | "setNote"> = {
    takeTurns: (turns, now) =>
      Promise.resolve(turns.map(({ host, gap }) => {
        const wait = waitForTurn(lastTurns.get(host) ?? -Infinity, gap, now);
        if (wait === 0) lastTurns.set(host, now);
        return wait;
      })),
    ...notesInMemory(),
  };
  return {
    getFeed: (url) => store.getFeed(url),
    listFeeds: () => store.listFeeds(),
    getSeen: (url) => store.getSeen(url),
    writeFeeds: (writes) => store.writeFeeds(writes),
    writeFeedPair: (first, second) => store.writeFeedPair(first, second),
    claimFeeds: (request) => store.claimFeeds(request),
    nextDue: () => store.nextDue(),
    listPauses: async () =>
      (await store.listPauses()).map((stored) => {
        const ours = pauses.get(stored.host);
        return ours?.until === stored.until ? ours : stored;
      }),
    pauseHost(pause): Promise<void> {
      pauses.set(pause.host, pause);
      return store.pauseHost(pause);
    },
    resumeHost(host, now): Promise<void> {
      pauses.delete(host);
      return store.resumeHost(host, now);
    },
    takeTurns: store.takeTurns?.bind(store) ?? inMemory.takeTurns,
    getNote: store.getNote?.bind(store) ?? inMemory.getNote,
    setNote: store.setNote?.bind(store) ?? inMemory.setNote,
  };
}
