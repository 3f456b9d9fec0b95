import { NO_BYTES, plainBytes } from "../../internal/bytes.ts";
import { batchesOf, mapConcurrently } from "../_batches.ts";
import { Running } from "../_running.ts";
import { StoreError } from "../store_error.ts";
import type { Entry, Key, Kv } from "./_binding.ts";
import { callKv, type Link } from "./_call.ts";

export const VALUE_LIMIT = 65_536;
const KEYS_PER_READ = 10;
const LARGEST_RANGE = 500;

export type Found = Entry & { value: Uint8Array };

/** One atomic commit. A change without a value is a deletion. */
export interface Commit {
  checks: Pick<Entry, "key" | "versionstamp">[];
  changes: { key: Key; value?: Uint8Array; expireIn?: number }[];
}

/** A key part that sorts after every part we write: they are numbers or ASCII text. */
export const LAST = Infinity;

/** The keys under one prefix of a KV database. Values are bytes: nothing else crosses runtimes. */
export class Database {
  readonly link: Link;
  readonly #kv: Kv;
  readonly #prefix: Key;
  readonly #running: Running;

  constructor(kv: Kv, prefix: Key, link: Link) {
    this.link = link;
    this.#kv = kv;
    this.#prefix = prefix;
    this.#running = new Running(link.label);
  }

  async get(key: Key): Promise<Entry> {
    return (await this.#read([key]))[0];
  }

  /** Each run of `together` keys is read in one snapshot. */
  async getMany(keys: Key[], together: number = 1): Promise<Entry[]> {
    const batches = batchesOf(keys, KEYS_PER_READ - KEYS_PER_READ % together);
    return (await mapConcurrently(batches, (some) => this.#read(some))).flat();
  }

  /** Up to `limit` (at most 500) entries from `start` up to but not including `end`, in one read. */
  range(start: Key, end: Key, limit: number, reverse: boolean = false): Promise<Found[]> {
    return this.#call(async () => {
      const selector = { start: this.#outer(start), end: this.#outer(end) };
      const entries: Found[] = [];
      for await (const entry of this.#kv.list(selector, { limit, batchSize: limit, reverse })) {
        entries.push(this.#inner(entry) as Found);
      }
      return entries;
    });
  }

  /** A whole range, one read at a time. Each read is four times as large as the last, up to `most`. */
  async *scan(
    start: Key,
    end: Key,
    { first = 16, most = LARGEST_RANGE }: { first?: number; most?: number } = {},
  ): AsyncGenerator<Found[]> {
    for (let limit = Math.min(first, most);; limit = Math.min(4 * limit, most)) {
      const entries = await this.range(start, end, limit);
      yield entries;
      if (entries.length < limit) return;
      start = [...entries[limit - 1].key, ""];
    }
  }

  /** A whole range, one entry at a time, in reads of at most `most` entries. */
  async *entries(start: Key, end: Key, most: number): AsyncGenerator<Found> {
    for await (const entries of this.scan(start, end, { most })) yield* entries;
  }

  /** Gives the new versionstamp, or `undefined` if a check failed. */
  commit({ checks, changes }: Commit): Promise<string | undefined> {
    return this.#call(async () => {
      const atomic = this.#kv.atomic();
      for (const { key, versionstamp } of checks) {
        atomic.check({ key: this.#outer(key), versionstamp });
      }
      for (const { key, value, expireIn } of changes) {
        if (value) atomic.set(this.#outer(key), value, expireIn ? { expireIn } : undefined);
        else atomic.delete(this.#outer(key));
      }
      return (await atomic.commit()).versionstamp;
    });
  }

  damaged(what: string, cause?: unknown): StoreError {
    return new StoreError("damaged", `The store ${this.link.label} is damaged: ${what}`, { cause });
  }

  /** Refuses further calls, and resolves when those under way have ended. */
  end(): Promise<void> {
    return this.#running.end();
  }

  #read(keys: Key[]): Promise<Entry[]> {
    return this.#call(async () => {
      const entries = await this.#kv.getMany(keys.map((key) => this.#outer(key)));
      return entries.map((entry) => this.#inner(entry));
    });
  }

  #call<T>(call: () => Promise<T>): Promise<T> {
    return this.#running.start(() => callKv(this.link, call));
  }

  #outer(key: Key): Key {
    return this.#prefix.concat(key);
  }

  #inner({ key, value, versionstamp }: Entry): Entry {
    // Something that is not bytes was not written by us; empty bytes fail every decoder.
    const bytes = value instanceof Uint8Array ? plainBytes(value) : NO_BYTES;
    return {
      key: key.slice(this.#prefix.length),
      value: versionstamp === null ? null : bytes,
      versionstamp,
    };
  }
}

/** `bytes` cut to fit KV values. */
export function chunksOf(bytes: Uint8Array): Uint8Array[] {
  return Array.from(
    { length: Math.ceil(bytes.length / VALUE_LIMIT) },
    (_, index) => bytes.subarray(index * VALUE_LIMIT, (index + 1) * VALUE_LIMIT),
  );
}
