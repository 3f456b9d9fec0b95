import { createHash } from "node:crypto";
import { toRss } from "../../bench/entries/versions.ts";
import { FeedDocument } from "../../poller/entries/_document.ts";
import { EntryMemory } from "../../poller/entries/_memory.ts";

export { toRss };
export const URL = "https://example.com/feed";
/** In seconds, as the dates of posts are. */
export const [START, HOUR, DAY] = [Date.UTC(2025, 0, 1, 9, 30) / 1000, 3600, 86_400];
export const LONG = " and so on".repeat(40);

/** Post number `n`, published on day `n`. */
export function post(n, changes = {}) {
  return {
    guid: `post-${n}`,
    link: `https://example.com/posts/${n}`,
    title: `Post ${n}`,
    published: START + n * DAY,
    text: `Text ${n}`,
    ...changes,
  };
}

/** Posts `from` to `to`, newest first, each changed by `change(n)`. */
export function posts(from, to, change = () => ({})) {
  return Array.from({ length: to - from + 1 }, (_, at) => post(to - at, change(to - at)));
}

/** Text that does not compress. */
export function noise(seed, bytes) {
  return createHash("shake128", { outputLength: bytes }).update(`${seed}`).digest("base64");
}

export const titles = (entries) => entries.map(({ title }) => title);

export function documentOf(body, options = {}) {
  if (Array.isArray(body)) body = toRss(body);
  if (typeof body === "string") body = new TextEncoder().encode(body);
  return new FeedDocument(body, { url: URL, isKnown: true, ...options });
}

/** One feed's stored bytes, read and written at each poll as the poller does. */
export class Subscriber {
  now = (START + 20_000 * DAY) * 1000;
  writes = 0;

  constructor(seen = new Uint8Array()) {
    this.seen = seen;
  }

  /** With no body, the answer was a 304. With `fails`, the handler takes nothing. */
  poll(body, { fails = false, ...options } = {}) {
    const memory = new EntryMemory(this.seen);
    const document = body && documentOf(body, { isKnown: this.seen.length > 0 });
    const sifted = document
      ? memory.sift(document, { now: this.now += 1000, matchEntries: true, ...options })
      : { fresh: [], edited: [] };
    const backlog = contentsOf(memory);
    memory.backlog.head = document?.head ?? backlog.head;
    memory.backlog.add({ reused: new Set(), ...sifted }, this.now);
    const { entries, edited: edits } = contentsOf(memory);
    const brought = memory.backlog.bring(() => true);
    if (!fails) {
      for (const { debts } of brought.values()) debts.clear();
      memory.backlog.dropDelivered();
      memory.backlog.isLost = false;
    }
    const { seen, backlog: { documentAt } } = memory.change(this.now);
    if (seen) [this.seen, this.writes] = [seen, this.writes + 1];
    return { ...sifted, backlog, entries, edits, needsDocument: documentAt !== undefined };
  }
}

/** The whole entries of a memory's backlog. */
export function contentsOf({ backlog: { head, kept, isLost } }) {
  const list = (ofEdits) =>
    kept.filter(({ entry, isEdit }) => entry && !!isEdit === ofEdits).map(({ entry }) => entry);
  return { ...head && { head }, entries: list(false), edited: list(true), lost: isLost };
}

/** The stored bytes of two feeds that have become one. */
export function merge(first, second) {
  const memory = new EntryMemory(first);
  memory.join(new EntryMemory(second));
  return memory.change(0).seen ?? first;
}

/** Numbers below a bound, the same for one seed. */
export function randomIntegers(seed) {
  return (bound) => {
    seed = Math.imul(seed, 1664525) + 1013904223 >>> 0;
    return Math.floor(seed / 2 ** 32 * bound);
  };
}
