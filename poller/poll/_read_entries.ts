// Sorts a document's entries by the feed's memory, and puts the new and edited ones in its backlog.
import type { Entry } from "../../feed/types.ts";
import { NO_BYTES } from "../../internal/bytes.ts";
import type { FeedStore } from "../../store/feed_store.ts";
import type { Lease, Leases } from "../dispatch/_leases.ts";
import { EntryMemory } from "../entries/_memory.ts";
import type { Answer, Changed, Reading } from "../policy/_decide.ts";
import { readOlderPages } from "./_older_pages.ts";
import type { Session } from "./_session.ts";

export interface News extends Reading {
  repeats: Entry[];
  /** Older pages have brought all the entries that the document had dropped. */
  isGapFilled: boolean;
}

/** The memory of a held feed. */
export async function loadMemory(
  store: FeedStore,
  leases: Leases,
  lease: Lease,
): Promise<EntryMemory> {
  const { row: { url }, state: { publisher, undelivered, plan } } = lease;
  const isNew = publisher.bodyHash === undefined && undelivered.count === 0 && !plan.carried;
  if (isNew) return new EntryMemory(NO_BYTES);
  const memory = new EntryMemory(await store.getSeen(url), undelivered.format2Key);
  // A feed that has moved has left no memory here, and one that was joined may have been given the
  // entries that another poll is delivering.
  if (memory.isBlank || !memory.backlog.isEmpty) await leases.reload(lease);
  return lease.row.url === url ? memory : await loadMemory(store, leases, lease);
}

/** @throws {FeedError} If an item that had not been read yet makes the document no feed. */
export async function readEntries(
  session: Session,
  answer: Answer & Changed,
  memory: EntryMemory,
  options: { now: number; matchEntries: boolean; lastPolled: number | undefined },
  dueAt: number | undefined,
): Promise<News> {
  const { now, lastPolled } = options;
  const hadEntries = !memory.isBlank && lastPolled !== undefined;
  const sifted = memory.sift(answer.document, options);
  const { edited, reused, repeats, count, dates, reachesKnown, newestKnown = -Infinity } = sifted;
  // A feed that only ever shows its latest entry never overlaps, so that tells nothing. New entries
  // that are all older than known ones are a change of content, and have pushed nothing out.
  const isDetached = hadEntries && count > 1 && sifted.fresh.length > 0 && !reachesKnown &&
    !(dates.length === count && dates.every((date) => date < newestKnown));
  const older = isDetached
    ? await readOlderPages(session, answer, sifted, memory, { ...options, lastPolled })
    : { entries: [], isComplete: false };
  const fresh = sifted.fresh.concat(older.entries);
  memory.backlog.head = answer.document.head;
  memory.backlog.add({ fresh, edited, reused }, now, dueAt);
  return {
    fresh,
    dates,
    repeats,
    isDetached,
    scrolls: older.entries.length > 0,
    isGapFilled: older.isComplete,
    isSuddenlyEmpty: hadEntries && count === 0,
  };
}
