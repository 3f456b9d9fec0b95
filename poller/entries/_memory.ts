import { deflateSync, inflateSync } from "node:zlib";
import type { Entry } from "../../feed/types.ts";
import { fromUtf8 } from "../../internal/bytes.ts";
import { hash48 } from "../../internal/hash.ts";
import type { FeedDocument, FeedHead } from "./_document.ts";

const WIDTH = 6;
const SPARE = 2000;
const MOST_BYTES = 660_006;
const FORMAT = 2;

export interface Backlog {
  head?: FeedHead;
  entries: Entry[];
  edited: Entry[];
  lost: boolean;
}

export interface Sifted {
  fresh: Entry[];
  edited: Entry[];
  repeats: number;
  count: number;
  dates: number[];
  known: number;
  reachesKnown: boolean;
  newestKnown?: number;
}

/** What a feed remembers of its entries. */
export class EntryMemory {
  backlog: Backlog = { entries: [], edited: [], lost: false };
  #longest = 0;
  #ids = new Set<number>();
  #changed = false;

  constructor(seen: Uint8Array) {
    const view = new DataView(seen.buffer, seen.byteOffset, seen.length);
    if (seen.length < WIDTH) return;
    this.#longest = view.getUint32(2);
    let [at, end] = [WIDTH, seen.length];
    try {
      if (seen[0] === FORMAT) {
        [at, end] = [WIDTH + 4, Math.min(end, view.getUint32(WIDTH))];
        this.backlog = JSON.parse(
          fromUtf8(inflateSync(seen.subarray(end))),
          (_, value) => value?.$date === undefined ? value : new Date(value.$date),
        );
      }
    } catch {
      this.backlog.lost = true;
    }
    for (; at + WIDTH <= end; at += WIDTH) {
      this.#ids.add(view.getUint16(at) * 2 ** 32 + view.getUint32(at + 2));
    }
  }

  static merge(first: Uint8Array, second: Uint8Array): Uint8Array {
    const [into, from] = [new EntryMemory(first), new EntryMemory(second)];
    for (const id of from.#ids) into.#ids.add(id);
    into.#longest = Math.max(into.#longest, from.#longest);
    into.backlog.head ??= from.backlog.head;
    into.backlog.entries.push(...from.backlog.entries);
    into.#changed = true;
    return into.encode()!;
  }

  sift(
    document: FeedDocument,
    _options: { now: number; matchEntries: boolean; older?: boolean },
  ): Sifted {
    const { entries } = document.feed;
    const fresh = entries.filter(({ id }) => !this.#ids.has(hash48(id)));
    const datesOf = (entries: Entry[]): number[] =>
      entries.flatMap(({ published, updated }) => (published ?? updated)?.getTime() ?? []);
    const knownDates = datesOf(entries.filter(({ id }) => this.#ids.has(hash48(id))));
    this.#ids = new Set([...entries.map(({ id }) => hash48(id)), ...this.#ids]);
    this.#longest = Math.max(this.#longest, entries.length);
    this.#changed ||= fresh.length > 0;
    const known = entries.length - fresh.length;
    return {
      fresh,
      edited: [],
      repeats: 0,
      count: entries.length,
      dates: datesOf(entries),
      known,
      reachesKnown: known > 0,
      newestKnown: knownDates.length > 0 ? knownDates.reduce((a, b) => Math.max(a, b)) : undefined,
    };
  }

  keep(head: FeedHead, entries: Entry[], edited: Entry[], lost: boolean): void {
    const any = entries.length + edited.length > 0;
    this.#changed ||= any || this.backlog.head !== undefined;
    this.backlog = any ? { head, entries, edited, lost } : { entries, edited, lost: false };
  }

  encode(): Uint8Array | undefined {
    if (!this.#changed) return undefined;
    const ids = [...this.#ids].slice(0, Math.min(2 * this.#longest + SPARE, 109_000));
    const end = WIDTH + 4 + ids.length * WIDTH;
    const pack = (backlog: Backlog): Uint8Array =>
      deflateSync(JSON.stringify(backlog, function (key, value) {
        return this[key] instanceof Date ? { $date: this[key].getTime() } : value;
      }));
    let backlog = pack(this.backlog);
    if (end + backlog.length > MOST_BYTES) backlog = pack({ entries: [], edited: [], lost: true });
    const bytes = new Uint8Array(end + backlog.length);
    const view = new DataView(bytes.buffer);
    bytes[0] = FORMAT;
    view.setUint32(2, this.#longest);
    view.setUint32(WIDTH, end);
    for (const [index, id] of ids.entries()) {
      view.setUint16(WIDTH + 4 + index * WIDTH, id / 2 ** 32);
      view.setUint32(WIDTH + 6 + index * WIDTH, id % 2 ** 32);
    }
    bytes.set(backlog, end);
    return bytes;
  }
}
