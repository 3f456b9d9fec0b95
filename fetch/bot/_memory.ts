import { digest } from "../../internal/hash.ts";
import { openStore } from "../../store/open_store.ts";
import type { ByteStorage, Store } from "../../store/types.ts";
import type { Hints } from "../../timing/types.ts";
import { dropRecord, loadRecord, saveRecord } from "../cache/_records.ts";
import type { Validators } from "../http/_validators.ts";

const KEY_PREFIX = "feedclock:bot:";

/** What the bot knows of one URL. */
export interface BotRecord extends Validators {
  nextUpdate?: number;
  hints?: Hints;
  /** The freshness lifetime last stated, for a 304 that states none. */
  lifetime?: number;
  movedTo?: string;
  gone?: boolean;
  /** A hash of the credential headers under which this was learned. */
  identity?: string;
  /** Tells whether a 200 has brought the same body again. */
  bodyHash?: string;
  /** `nextUpdate` was set by a redirect's `Retry-After`, so that redirect may then be followed. */
  waited?: boolean;
}

/** A change that is not committed yet. Without `replace`, it keeps the fields it does not name. */
interface Change {
  fields: BotRecord | undefined;
  replace: boolean;
}

/** The bot's stored records, overlaid with the changes that it has not committed yet. */
export class Memory {
  readonly #given: ByteStorage | undefined;
  readonly #changes = new Map<string, Change>();
  #opened: Promise<Store> | undefined;
  #committing: Promise<unknown> = Promise.resolve();

  constructor(storage: ByteStorage | undefined) {
    this.#given = storage;
  }

  async get(url: string): Promise<BotRecord | undefined> {
    return await this.#apply(url, this.#changes.get(url));
  }

  update(url: string, fields: BotRecord): void {
    const old = this.#changes.get(url);
    this.#changes.set(url, {
      fields: { ...old?.fields, ...fields },
      replace: old?.replace ?? false,
    });
  }

  replace(url: string, fields: BotRecord | undefined): void {
    this.#changes.set(url, { fields, replace: true });
  }

  /** Writes the changes made so far. A change that fails to be written waits for the next commit. */
  commit(signal?: AbortSignal): Promise<void> {
    const changes = [...this.#changes];
    // One at a time, or an earlier commit could overwrite a later one.
    const committed = this.#committing.then(async () => {
      for (const [url, change] of changes) {
        signal?.throwIfAborted();
        const [storage, known] = [await this.#storage(), await this.#apply(url, change)];
        await (known ? saveRecord(storage, keyOf(url), known) : dropRecord(storage, keyOf(url)));
        if (this.#changes.get(url) === change) this.#changes.delete(url);
      }
    });
    this.#committing = committed.catch(() => {});
    return committed;
  }

  async close(): Promise<void> {
    await this.#committing;
    const opened = this.#opened;
    this.#opened = undefined;
    await opened?.then((store) => store.close(), () => {});
  }

  async #apply(url: string, change: Change | undefined): Promise<BotRecord | undefined> {
    if (change?.replace) return change.fields;
    const stored = (await loadRecord<BotRecord>(await this.#storage(), keyOf(url)))?.[0];
    return change ? { ...stored, ...change.fields } : stored;
  }

  #storage(): ByteStorage | Promise<ByteStorage> {
    return this.#given ?? (this.#opened ??= openStore().catch((error) => {
      this.#opened = undefined;
      throw error;
    }));
  }
}

function keyOf(url: string): string {
  return KEY_PREFIX + digest(url);
}
