// Adding, finding, removing and reviving feeds. A feed's old URLs lead to it through aliases.
import { parseFeedUrl } from "../../feed/feed_url.ts";
import type { Subscription } from "../../feed/types.ts";
import { refuse } from "../../internal/arguments.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import type { FeedRow, FeedStore, FeedWrite } from "../../store/feed_store.ts";
import type { FeedUrls } from "../options.ts";
import { encodeRecord } from "../record/_record.ts";
import { LONGEST_URL, newStamp, newState, recordOf, type State } from "../record/_state.ts";

const WRITES_AT_ONCE = 2000;
/** From this many known URLs on, one pass over the store finds their aliases sooner than lookups. */
const MANY = 2000;

export function feedUrl(given: string | URL): string {
  const text = given instanceof URL ? given.href : given;
  const url = typeof text === "string" ? parseFeedUrl(text) : undefined;
  if (url && url.length <= LONGEST_URL) return url;
  const allowed = `an http or https URL of at most ${LONGEST_URL} characters`;
  const shown = typeof text === "string" ? maskPasswords(text) : text;
  return refuse("invalid-url", "A feed's URL", allowed, shown);
}

/** Each distinct URL with its title. All are checked before any is used. */
export function checkUrls(urls: FeedUrls): Map<string, string | undefined> {
  const isList = typeof urls === "object" && urls !== null && Symbol.iterator in urls;
  const checked = new Map<string, string | undefined>();
  for (const item of isList ? urls : [urls]) {
    const hasTitle = typeof item === "object" && item !== null && "url" in item;
    const { url, title } = hasTitle ? item as Subscription : { url: item, title: undefined };
    const href = feedUrl(url);
    checked.set(href, checked.get(href) ?? (typeof title === "string" ? title : undefined));
  }
  return checked;
}

/** The rows from `url` through its aliases, and the state of the last if it is a feed. */
export async function follow(
  store: FeedStore,
  url: string,
  now: number,
): Promise<{ rows: FeedRow[]; state?: State }> {
  const rows: FeedRow[] = [];
  while (!rows.some((row) => row.url === url)) {
    const row = await store.getFeed(url);
    if (!row) break;
    rows.push(row);
    const record = recordOf(row, now);
    if (!("movedTo" in record)) return { rows, state: record };
    url = record.movedTo;
  }
  return { rows };
}

function writeOf(url: string, expect: number | undefined, state: State, stamp: number): FeedWrite {
  return {
    url,
    expect,
    row: { due: state.next, leased: false, stamp, record: encodeRecord(state) },
  };
}

export async function addFeeds(
  store: FeedStore,
  titles: Map<string, string | undefined>,
  now: number,
  signal?: AbortSignal,
): Promise<number> {
  const stamp = newStamp();
  const insert = (url: string, expect?: number): FeedWrite =>
    writeOf(url, expect, newState(now, titles.get(url)), stamp);
  // In order, because neighbours are stored together.
  const urls = [...titles.keys()].sort();
  const known: string[] = [];
  for (let first = 0; first < urls.length; first += WRITES_AT_ONCE) {
    signal?.throwIfAborted();
    const some = urls.slice(first, first + WRITES_AT_ONCE);
    const written = await store.writeFeeds(some.map((url) => insert(url)));
    known.push(...some.filter((_, index) => !written[index]));
  }
  let added = urls.length - known.length;
  for (const url of known.length < MANY ? known : await neverDue(store, known)) {
    signal?.throwIfAborted();
    // An alias of a feed that has since been removed.
    const { rows, state } = await follow(store, url, now);
    if (!state && (await store.writeFeeds([insert(url, rows[0]?.stamp)]))[0]) added++;
  }
  return added;
}

async function neverDue(store: FeedStore, urls: string[]): Promise<string[]> {
  const found = new Set<string>();
  for await (const { url, due } of store.listFeeds()) if (due === Infinity) found.add(url);
  return urls.filter((url) => found.has(url));
}

/** Gives the URL that the feed had, if there was one. */
export async function removeFeed(
  store: FeedStore,
  url: string,
  now: number,
): Promise<string | undefined> {
  while (true) {
    const { rows, state } = await follow(store, url, now);
    const deletions = rows.map(({ url, stamp }) => ({ url, expect: stamp, row: undefined }));
    // The feed first: should a worker have changed it meanwhile, its aliases must still lead to it.
    if (state && !(await store.writeFeeds([deletions.pop()!]))[0]) continue;
    await store.writeFeeds(deletions);
    return state && rows.at(-1)!.url;
  }
}

export async function reviveFeed(store: FeedStore, url: string, now: number): Promise<boolean> {
  while (true) {
    const { rows, state } = await follow(store, url, now);
    if (!state || (state.reason !== "gone" && state.failures === 0)) return false;
    const row = rows.at(-1)!;
    // It is being polled, which is all that reviving it would bring about.
    if (row.leased && row.due > now) return false;
    const waits = state.notBefore > now;
    const revived: State = {
      ...state,
      next: waits ? state.notBefore : now,
      reason: waits ? "retry-after" : "revived",
      failures: 0,
      lastError: undefined,
    };
    if ((await store.writeFeeds([writeOf(row.url, row.stamp, revived, newStamp())]))[0]) {
      return true;
    }
  }
}
