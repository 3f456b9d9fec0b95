import { NO_BYTES } from "../../internal/bytes.ts";
import { shortKey } from "../_keys.ts";
import type { FeedWrite } from "../feed_store.ts";
import { chunksOf, type Commit, KEYS_AT_ONCE } from "./_database.ts";
import { covers, type Page, pageBytes, type PageRow, rowBytes } from "./_page.ts";
import type { PageEdit, Pages } from "./_pages.ts";

// A commit takes 800 KiB, of which 80 KiB may be keys. Charging every further key as 4 KiB, and
// rows threefold for the pages that they may split off, lets one budget keep both limits.
const COMMIT_BUDGET = 600_000;
const KEY_CHARGE = 4096;

interface Keyed {
  key: string;
  write: FeedWrite;
  /** Its place in the caller's list. */
  index: number;
}

/** One commit in the making. Writes must come in the order of their keys. */
class Draft {
  readonly applied: boolean[] = [];
  readonly #pages: Pages;
  readonly #edits: { page: Page; rows: Map<string, PageRow>; changed: boolean }[] = [];
  readonly #seenChanges: Commit["changes"] = [];
  #cost = 0;

  constructor(pages: Pages) {
    this.#pages = pages;
  }

  hasRoomFor({ key, write }: Keyed): boolean {
    if (this.applied.length === 0) return true;
    if (this.#cost + (write.seen?.length ?? 0) > COMMIT_BUDGET) return false;
    return this.#edits.length < KEYS_AT_ONCE || this.hasPageFor(key);
  }

  hasPageFor(key: string): boolean {
    return this.#edits.length > 0 && covers(this.#edits.at(-1)!.page, key);
  }

  open(page: Page): void {
    const rows = new Map(page.rows.map((row) => [row.url, row]));
    this.#edits.push({ page, rows, changed: false });
    this.#cost += pageBytes(page) + KEY_CHARGE;
  }

  apply({ key, write }: Keyed): void {
    const edit = this.#edits.at(-1)!;
    const { url, row } = write;
    const old = edit.rows.get(url);
    this.applied.push(old?.stamp === write.expect);
    if (old?.stamp !== write.expect) return;
    edit.changed = true;
    const seen = row ? write.seen : NO_BYTES;
    const oldChunks = old?.seenChunks ?? 0;
    const seenChunks = seen ? this.#replaceSeen(key, seen, oldChunks) : oldChunks;
    if (!row) return void edit.rows.delete(url);
    const { due, leased, stamp, record } = row;
    edit.rows.set(url, { url, due, leased, stamp, record, seenChunks });
    this.#cost += 3 * rowBytes(url, record);
  }

  save(): Promise<boolean> {
    const edits = this.#edits.map(({ page, rows, changed }): PageEdit => ({
      page,
      rows: changed ? inKeyOrder(page, [...rows.values()]) : page.rows,
    }));
    return this.#pages.save(edits, this.#seenChanges);
  }

  #replaceSeen(key: string, seen: Uint8Array, oldChunks: number): number {
    const chunks = chunksOf(seen);
    for (let index = 0; index < Math.max(chunks.length, oldChunks); index++) {
      this.#seenChanges.push({ key: ["seen", key, index], value: chunks[index] });
      this.#cost += Math.max(KEY_CHARGE, chunks[index]?.length ?? 0);
    }
    return chunks.length;
  }
}

function byKey(a: { key: string }, b: { key: string }): number {
  return a.key < b.key ? -1 : 1;
}

function inKeyOrder(page: Page, rows: PageRow[]): PageRow[] {
  // A Map puts new rows last, so the order holds if the last row was there before.
  if (rows.at(-1)?.url === page.rows.at(-1)?.url) return rows;
  return rows.map((row) => ({ key: shortKey(row.url), row })).sort(byKey).map(({ row }) => row);
}

function sorted(writes: readonly FeedWrite[]): Keyed[] {
  return writes.map((write, index) => ({ key: shortKey(write.url), write, index })).sort(byKey);
}

export async function writeEach(pages: Pages, writes: readonly FeedWrite[]): Promise<boolean[]> {
  const queue = sorted(writes);
  const results = writes.map(() => false);
  let done = 0;
  while (done < queue.length) {
    const draft = new Draft(pages);
    for (let next = done; next < queue.length && draft.hasRoomFor(queue[next]); next++) {
      const { key } = queue[next];
      if (!draft.hasPageFor(key)) draft.open(await pages.guess(key));
      draft.apply(queue[next]);
    }
    if (!await draft.save()) continue;
    for (const applied of draft.applied) results[queue[done++].index] = applied;
  }
  return results;
}

export async function writeAll(pages: Pages, writes: readonly FeedWrite[]): Promise<boolean> {
  while (true) {
    const draft = new Draft(pages);
    for (const keyed of sorted(writes)) {
      if (!draft.hasPageFor(keyed.key)) draft.open(await pages.find(keyed.key));
      draft.apply(keyed);
    }
    if (draft.applied.includes(false)) return false;
    if (await draft.save()) return true;
  }
}
