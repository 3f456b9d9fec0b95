import { Buffer } from "node:buffer";
import { readFeed } from "../../feed/read_feed.ts";
import type { Entry, Feed } from "../../feed/types.ts";
import { hash48 } from "../../internal/hash.ts";
import { SplitDocument } from "./_split_items.ts";
import { type EntryRecord, idStems, recordOf, SHARED_ID } from "./_traits.ts";

/** A feed without its entries. */
export type FeedHead = Omit<Feed, "entries">;

/** One entry of a document. */
export interface Item {
  record: EntryRecord;
  /** Left out if the item was not read, because its bytes are those of a remembered entry. */
  entry?: Entry;
}

export interface DocumentOptions {
  url: string;
  contentType?: string | null;
  extra?: readonly string[];
  /** The feed has been read before, so most of its items may not need reading. */
  isKnown: boolean;
}

/** With fewer items, the first is too much of the document to read it twice. */
const FEWEST_TO_SKIP = 3;
const FINGERPRINT = /^[\da-f]{16}$/;

/** A fetched body, of which only as much is read as is asked for. */
export class FeedDocument {
  readonly #bytes: Uint8Array;
  readonly #options: DocumentOptions;
  readonly #split: SplitDocument | undefined;
  /** The first entry, unless the document was read whole. */
  readonly #first: Entry | undefined;
  #head: FeedHead;
  #feed: Feed | undefined;
  #hexWords: Set<string> | undefined;

  /** @throws {FeedError} If the body is no feed. */
  constructor(bytes: Uint8Array, options: DocumentOptions) {
    this.#bytes = bytes;
    this.#options = options;
    this.#split = SplitDocument.from(bytes, options.url, options.contentType ?? "");
    const count = this.#split?.hashes.length ?? 0;
    // If the first item gives an entry, the items are where the reader looks for them. As a rule it
    // is also the only new one.
    const part = options.isKnown && count >= FEWEST_TO_SKIP ? this.#readOnly([0]) : undefined;
    this.#first = part?.entries[0];
    this.#head = headOf(part ?? this.feed);
  }

  /**
   * It may lack the complaints about single entries. Read it after `items`, which may find a broken
   * item that cuts the feed off.
   */
  get head(): FeedHead {
    return this.#head;
  }

  /** What `readFeed` gives for the whole body. */
  get feed(): Feed {
    return this.#feed ??= readFeed(this.#bytes, this.#options);
  }

  /**
   * The entries in document order. `known` has remembered entries by the hash of their bytes.
   *
   * @throws {FeedError} If an item that had not been read yet is nested too deep.
   */
  items(known: ReadonlyMap<number | undefined, EntryRecord>): Item[] {
    return (this.#feed ? undefined : this.#itemsSkipping(known)) ?? this.#allItems();
  }

  /** Whether an entry's id is the reader's fingerprint, since a guid would stand in the body. */
  hasNoGuid({ id }: Entry): boolean {
    if (!FINGERPRINT.test(id)) return false;
    // Without its zeros, UTF-16 spells hex digits as the other encodings do.
    this.#hexWords ??= new Set(
      Buffer.from(this.#bytes).toString("latin1").replaceAll("\0", "").match(/[\da-f]{16}/g),
    );
    return !this.#hexWords.has(id);
  }

  #allItems(): Item[] {
    const { entries } = this.feed;
    this.#head = headOf(this.feed);
    const split = this.#split;
    const isOneToOne = split?.hashes.length === entries.length && !isCutOff(this.feed);
    return withoutSharedIds(entries.map((entry, index) => ({
      record: recordOf(entry, isOneToOne ? split.hashes[index] : undefined),
      entry,
    })));
  }

  /** Undefined if reading the whole document could give other entries. */
  #itemsSkipping(known: ReadonlyMap<number | undefined, EntryRecord>): Item[] | undefined {
    const { hashes } = this.#split!;
    const records = hashes.map((hash) => known.get(hash));
    const unknown = [...hashes.keys()].filter((index) => !records[index]);
    if (unknown.length === hashes.length) return undefined;
    const entries = unknown.every((index) => index === 0)
      ? unknown.map(() => this.#first!)
      : this.#readOnly(unknown)?.entries;
    if (!entries) return undefined;
    // Entries that share an id get a suffix, but only if the reader sees them together.
    const skippedIds = new Set<number>();
    for (const record of records) if (record) skippedIds.add(record.id);
    if (skippedIds.size + unknown.length < hashes.length) return undefined;
    for (const { id } of entries) {
      if ([id, ...idStems(id)].some((id) => skippedIds.has(hash48(id)))) return undefined;
    }
    let next = 0;
    return withoutSharedIds(records.map((record, index): Item => {
      if (record) return { record };
      const entry = entries[next++];
      return { record: recordOf(entry, hashes[index]), entry };
    }));
  }

  /** The feed with only these items, if each of them gives one entry. */
  #readOnly(indexes: number[]): Feed | undefined {
    try {
      const feed = readFeed(this.#split!.with(indexes), this.#options);
      return feed.entries.length === indexes.length && !isCutOff(feed) ? feed : undefined;
    } catch {
      // The whole reading has the last word on what is no feed.
      return undefined;
    }
  }
}

export function isCutOff({ complaints }: FeedHead): boolean {
  return complaints.some(({ code }) => code === "cut-off");
}

function headOf({ entries: _, ...head }: Feed): FeedHead {
  return head;
}

/** The id of an entry that shares it depends on more than its own bytes, so it is always read. */
function withoutSharedIds(items: Item[]): Item[] {
  const stems = new Set(items.flatMap(({ entry }) => entry ? idStems(entry.id) : []));
  if (stems.size === 0) return items;
  const shared = new Set(
    items.flatMap(({ entry }) => entry && stems.has(entry.id) ? entry.id : []),
  );
  for (const { record, entry } of items) {
    if (!entry) continue;
    const isShared = [entry.id, ...idStems(entry.id)].some((id) => shared.has(id));
    if (isShared || record.flags & SHARED_ID) record.source = undefined;
  }
  return items;
}
