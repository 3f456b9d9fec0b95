import { NO_BYTES, plainBytes } from "../../internal/bytes.ts";
import { after } from "../../internal/wait.ts";
import { storeFailure } from "../_failure.ts";
import { PATIENCE, retry } from "../_retry.ts";
import { Running } from "../_running.ts";
import { StoreError } from "../store_error.ts";

export const VALUE_LIMIT = 65_536;
/** Deno allows 100 checks in a commit, but `@deno/kv` only 10. It is also the most for getMany. */
export const KEYS_AT_ONCE = 10;

export type Key = readonly (string | number)[];

export interface Entry {
  key: Key;
  value: Uint8Array | null;
  versionstamp: string | null;
}
export type Found = Entry & { value: Uint8Array };

/** One atomic commit. A change without a value is a deletion. */
export interface Commit {
  checks: Pick<Entry, "key" | "versionstamp">[];
  changes: { key: Key; value?: Uint8Array; expireIn?: number }[];
}

/** What we use of `Deno.Kv` and of `@deno/kv`. */
export interface Kv {
  getMany(keys: Key[]): Promise<Entry[]>;
  list(selector: { start: Key; end: Key }, options: object): AsyncIterable<Entry>;
  atomic(): {
    check(...checks: Commit["checks"]): unknown;
    set(key: Key, value: Uint8Array, options?: { expireIn: number }): unknown;
    delete(key: Key): unknown;
    commit(): Promise<{ ok: boolean; versionstamp?: string }>;
  };
  close(): void;
}

/** A key part that sorts after every part we write: they are numbers or ASCII text. */
export const LAST = Infinity;

/** Runs a call on KV, waits out other processes' locks, and reports a failure as ours. */
export async function callKv<T>(label: string, call: () => Promise<T>): Promise<T> {
  try {
    const attempt = /^https?:/i.test(label) ? (): Promise<T> => withinPatience(call()) : call;
    return await retry(attempt, (error) => storeFailure(error, label).code === "locked", 50);
  } catch (error) {
    throw storeFailure(error, label);
  }
}

/** A KV Connect client tries a lost server again and again, for ever. */
function withinPatience<T>(call: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const cancel = after(PATIENCE, () => reject(new Error(`no answer in ${PATIENCE} ms`)));
    call.then(resolve, reject).finally(cancel);
  });
}

/** The keys under one prefix of a KV database. Values are bytes: nothing else crosses runtimes. */
export class Database {
  readonly #kv: Kv;
  readonly #prefix: Key;
  readonly #label: string;
  readonly #running: Running;

  constructor(kv: Kv, prefix: Key, label: string) {
    this.#kv = kv;
    this.#prefix = prefix;
    this.#label = label;
    this.#running = new Running(label);
  }

  async get(key: Key): Promise<Entry> {
    return (await this.getMany([key]))[0];
  }

  getMany(keys: Key[]): Promise<Entry[]> {
    return this.#call(async () => {
      const entries = await this.#kv.getMany(keys.map((key) => this.#outer(key)));
      return entries.map((entry) => this.#inner(entry));
    });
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

  /** A whole range. Reads start small, as many callers stop early, and grow to `largestRead`. */
  async *scan(start: Key, end: Key, largestRead: number): AsyncGenerator<Found> {
    for (let limit = Math.min(16, largestRead);; limit = Math.min(4 * limit, largestRead)) {
      const entries = await this.range(start, end, limit);
      yield* entries;
      if (entries.length < limit) return;
      start = [...entries[limit - 1].key, ""];
    }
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
    return new StoreError("damaged", `The store ${this.#label} is damaged: ${what}`, { cause });
  }

  /** Refuses further calls, and resolves when those under way have ended. */
  end(): Promise<void> {
    return this.#running.end();
  }

  #call<T>(call: () => Promise<T>): Promise<T> {
    return this.#running.start(() => callKv(this.#label, call));
  }

  #outer(key: Key): Key {
    return [...this.#prefix, ...key];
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
