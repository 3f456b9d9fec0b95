// Pages back through a feed, for the entries that have scrolled out of it since the last poll.
import type { Entry } from "../../feed/types.ts";
import { inheritCredentials } from "../../fetch/request_path.ts";
import { HOUR } from "../../internal/units.ts";
import { parseUrl } from "../../internal/url.ts";
import type { FeedHead } from "../entries/_document.ts";
import type { EntryMemory, Sifted, SiftOptions } from "../entries/_memory.ts";
import type { Answer, Changed } from "../policy/_decide.ts";
import { errorAnswer, type Session } from "./_session.ts";

const MOST_OLDER_PAGES = 5;
/** An entry can appear this long after its date, because of a cache. */
const USUAL_LAG = HOUR;

export interface OlderPages {
  entries: Entry[];
  /** They reach back to what had been fetched, so nothing is missing. */
  isComplete: boolean;
}

/** Reads until a known entry, or as far back as the last poll. `sifted` is what `first` held. */
export async function readOlderPages(
  session: Session,
  first: Answer & Changed,
  sifted: Sifted,
  memory: EntryMemory,
  options: SiftOptions & { lastPolled: number },
): Promise<OlderPages> {
  const entries: Entry[] = [];
  const origin = new URL(first.reply.url);
  const visited = new Set([origin.href]);
  const { now, lastPolled } = options;
  // Dates may lag behind the entries' appearance, and the clock may have been wrong at that poll.
  const oldestNews = Math.min(lastPolled - USUAL_LAG, sifted.newestKnown ?? Infinity);
  // A feed that has overflowed has an entry of just now, whose date shows how far its dates lag.
  const lag = Math.max(0, now - sifted.dates.reduce((a, b) => Math.max(a, b), 0));
  const earliest = Math.max(oldestNews, lastPolled - USUAL_LAG - lag);
  // One such date may be a mistake.
  const reaches = (time: number): boolean =>
    fresh.filter((entry) => dateOf(entry) < time).length > 1;
  let { fresh } = sifted;
  for (
    let page = first, number = 2;
    number < 2 + MOST_OLDER_PAGES && !reaches(earliest);
    number++
  ) {
    const url = olderPage(page.document.head, origin, number);
    if (url?.origin !== origin.origin || visited.has(url.href)) break;
    visited.add(url.href);
    const answer = await session.tryNext(inheritCredentials(session.url, url));
    if (answer?.kind !== "changed" || new URL(answer.reply.url).origin !== origin.origin) break;
    try {
      const older = memory.sift(answer.document, { ...options, older: true });
      for (const entry of older.reused) sifted.reused.add(entry);
      // An archive also holds entries from before the subscription, which are no news.
      if (older.reachesKnown) {
        return { entries: entries.concat(aboveKnown(older.fresh, answer)), isComplete: true };
      }
      fresh = older.fresh;
    } catch (error) {
      errorAnswer(error, answer.reply);
      break;
    }
    // A server that ignores the page's number sends the first page again.
    if (fresh.length === 0) break;
    for (const entry of fresh) if (!(dateOf(entry) < oldestNews)) entries.push(entry);
    page = answer;
  }
  // At a new address, pages that lead to nothing known are its archive, unless a date says otherwise.
  const news = first.movedTo ? entries.filter(dateOf) : entries;
  return { entries: news, isComplete: sifted.newestKnown !== undefined && reaches(oldestNews) };
}

function dateOf({ published, updated }: Entry): number {
  return Number(published ?? updated);
}

/** The fresh entries of a page that are not older than every known entry on it. */
function aboveKnown(fresh: Entry[], { document }: Changed): Entry[] {
  const { entries } = document.feed;
  const freshIds = new Set(fresh.map(({ id }) => id));
  const isOldestFirst = dateOf(entries[0]) < dateOf(entries.at(-1)!);
  const newestFirst = (isOldestFirst ? entries.toReversed() : entries).map(({ id }) => id);
  const newer = new Set(newestFirst.slice(0, newestFirst.findLastIndex((id) => !freshIds.has(id))));
  return fresh.filter(({ id }) => newer.has(id));
}

function olderPage({ links, generator }: FeedHead, first: URL, number: number): URL | undefined {
  if (links?.next) return parseUrl(links.next);
  if (!/wordpress/i.test(generator ?? "")) return undefined;
  const url = new URL(first);
  url.searchParams.set("paged", String(number));
  return url;
}
