import { NO_BYTES } from "../../internal/bytes.ts";
import type { FeedRow, FeedWrite } from "../feed_store.ts";
import type { Key } from "./_binding.ts";
import { type Committer, mergeCommits } from "./_committer.ts";
import { chunksOf, type Commit, type Database } from "./_database.ts";
import {
  keptForChange,
  loadRows,
  rankRows,
  rowChanges,
  rowKey,
  type StoredRow,
  type Version,
} from "./_row.ts";

/** Above what a worker leases at a time. */
const MOST_REMEMBERED = 20_000;

/** A change to one row, based on a version of it. */
interface Edit extends Version {
  key: Key;
  /** The new row; `undefined` to delete it. */
  row: StoredRow | undefined;
  seen?: Uint8Array;
  /** Tells whether the edit is still wanted, given the row that is stored. */
  rebase(stored: StoredRow | undefined): boolean;
}

const ABSENT: Version = { stored: undefined, versionstamp: null };

/** Makes conditional changes to rows. */
export class RowWriter {
  readonly #database: Database;
  readonly #committer: Committer;
  /** The rows that we leased, so that the write that follows needs no read. They may be stale. */
  readonly #leased = new Map<string, Version>();

  constructor(database: Database, committer: Committer) {
    this.#database = database;
    this.#committer = committer;
  }

  /** Applies each write whose condition holds, and tells which. */
  async writeEach(writes: readonly FeedWrite[]): Promise<boolean[]> {
    const edits = this.#editsOf(writes);
    // If what we remember fits the condition, the row is not read: the commit checks our guess.
    const guessed = edits.filter(({ stored }, index) => stored?.stamp === writes[index].expect);
    const unknown = edits.filter(({ stored }, index) => stored?.stamp !== writes[index].expect);
    const applied = await this.#apply([...guessed, ...await this.#rebase(unknown)]);
    return edits.map((edit) => applied.has(edit));
  }

  /** Applies all the writes in one commit, or none. */
  async writeAll(writes: readonly FeedWrite[]): Promise<boolean> {
    const edits = this.#editsOf(writes);
    while ((await this.#rebase(edits)).length === edits.length) {
      if ((await this.#committer.commitEach([mergeCommits(edits.map(commitOf))]))[0]) return true;
    }
    return false;
  }

  /** Sets `fields` in each of the rows that passes `test`, and gives those rows. */
  async updateEach(
    keys: Key[],
    fields: Pick<FeedRow, "due" | "leased" | "stamp">,
    test: (row: FeedRow) => boolean,
  ): Promise<FeedRow[]> {
    const edits = keys.map((key): Edit => ({
      key,
      row: undefined,
      ...ABSENT,
      rebase(stored): boolean {
        this.row = stored && { ...stored, ...fields };
        return stored !== undefined && test(stored);
      },
    }));
    const applied = await this.#apply(await this.#rebase(edits));
    return edits.filter((edit) => applied.has(edit)).map(({ row }) => row!);
  }

  #editsOf(writes: readonly FeedWrite[]): Edit[] {
    const edits = writes.map(({ url, expect, row, seen }): Edit => {
      const guess = this.#leased.get(url) ?? ABSENT;
      this.#leased.delete(url);
      return {
        key: rowKey(url),
        row: row && { ...row, url, seenChunks: 0, rank: 0 },
        ...guess,
        seen: row ? seen : NO_BYTES,
        rebase: (stored) => stored?.stamp === expect,
      };
    });
    rankRows(edits.flatMap(({ row }) => row ?? []));
    return edits;
  }

  /** Reads the edits' rows, and gives the edits that are still wanted. */
  async #rebase(edits: Edit[]): Promise<Edit[]> {
    const entries = await this.#database.getMany(edits.map(({ key }) => key));
    const versions = await loadRows(this.#database, entries);
    return edits.filter((edit, index) => Object.assign(edit, versions[index]).rebase(edit.stored));
  }

  /** Commits until every edit is applied or no longer wanted. Gives the applied ones. */
  async #apply(edits: Edit[]): Promise<Set<Edit>> {
    const applied = new Set<Edit>();
    while (edits.length > 0) {
      const versionstamps = await this.#committer.commitEach(edits.map(commitOf));
      for (const [index, edit] of edits.entries()) {
        if (!versionstamps[index]) continue;
        applied.add(edit);
        if (edit.row?.leased) this.#remember(edit.row, versionstamps[index]);
      }
      edits = await this.#rebase(edits.filter((edit) => !applied.has(edit)));
    }
    return applied;
  }

  #remember(row: StoredRow, versionstamp: string): void {
    // We never write a row again that another worker has taken over, so such rows would pile up.
    if (this.#leased.size >= MOST_REMEMBERED) this.#leased.clear();
    this.#leased.set(row.url, { stored: keptForChange(row), versionstamp });
  }
}

function commitOf({ key, row, seen, stored, versionstamp }: Edit): Commit {
  const oldChunks = stored?.seenChunks ?? 0;
  const chunks = seen && chunksOf(seen);
  if (row) row.seenChunks = chunks?.length ?? oldChunks;
  const changes = rowChanges(key, stored, row);
  for (let index = 0; chunks && index < Math.max(chunks.length, oldChunks); index++) {
    changes.push({ key: ["seen", key[1], index], value: chunks[index] });
  }
  return { checks: [{ key, versionstamp }], changes };
}
