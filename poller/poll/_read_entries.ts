// Which of a feed's entries are to be delivered: new ones, missed ones and unhandled ones.
import type { Entry } from "../../feed/types.ts";
import { inheritCredentials } from "../../fetch/request_path.ts";
import { NO_BYTES } from "../../internal/bytes.ts";
import { parseUrl } from "../../internal/url.ts";
import type { RoundContext } from "../dispatch/_context.ts";
import type { Lease } from "../dispatch/_leases.ts";
import { isSuspect, NotSent } from "../dispatch/_permit.ts";
import type { FeedHead } from "../entries/_document.ts";
import { EntryMemory, type SiftOptions } from "../entries/_memory.ts";
import type { Answer, Reading } from "../policy/_decide.ts";
import { RELEASE } from "../policy/_hold_back.ts";
import type { State } from "../record/_state.ts";
import { errorAnswer, type Session } from "./_session.ts";

const MOST_OLDER_PAGES = 5;

type Changed = Answer & { kind: "changed" };

export interface News {
  memory: EntryMemory;
  /** Absent if there is no new document, and only unhandled entries are given again. */
  reading?: Reading;
  edited: Entry[];
  repeats: number;
  isFirst: boolean;
  /** Older pages have brought all the entries that the document had dropped. */
  isGapFilled: boolean;
}

/** Nothing if the answer has no document and the feed has no unhandled entries. */
export async function readEntries(
  context: RoundContext,
  session: Session,
  lease: Lease,
  state: State,
  answer: Answer,
): Promise<News | undefined> {
  if (answer.kind !== "changed" && !state.retries) return undefined;
  // Unhandled entries are better given with their document, so they wait out a single failure.
  if (answer.kind === "error" && !isSuspect(state)) return undefined;
  const seen = await loadSeen(context, lease, state);
  const memory = new EntryMemory(seen);
  const isFirst = state.firstUnhandled ?? (!state.bodyHash && seen.length === 0);
  const news: News = { memory, edited: [], repeats: 0, isFirst, isGapFilled: false };
  if (answer.kind !== "changed") return news;

  const { client, matchEntries } = context.config;
  const options = { now: client.now(), matchEntries, lastPolled: state.lastPolled };
  const { fresh, edited, repeats, count, dates, reachesKnown, newestKnown = -Infinity } = memory
    .sift(answer.document, options);
  const hadEntries = seen.length > 0 && state.lastPolled !== undefined;
  // A feed that only ever shows its latest entry never overlaps, so that tells nothing. New entries
  // that are all older than known ones are a change of content, and have pushed nothing out.
  const isDetached = hadEntries && count > 1 && fresh.length > 0 && !reachesKnown &&
    !(dates.length === count && dates.every((date) => date < newestKnown));
  const older = isDetached ? await readOlderPages(session, answer, memory, options) : undefined;
  const reading: Reading = {
    fresh: older ? [...fresh, ...older.entries] : fresh,
    dates,
    isDetached,
    recovered: older !== undefined && older.entries.length > 0,
    isSuddenlyEmpty: hadEntries && count === 0,
  };
  return {
    ...news,
    reading,
    edited,
    repeats: repeats.length,
    isGapFilled: older?.isComplete ?? false,
  };
}

async function loadSeen(
  { store, leases, config }: RoundContext,
  lease: Lease,
  state: State,
): Promise<Uint8Array> {
  if (state.bodyHash === undefined && !state.retries && !lease.state.moves) return NO_BYTES;
  const { url } = lease;
  const seen = await store.getSeen(url);
  if (seen.length > 0) return seen;
  // The feed may have been removed or moved meanwhile, and all its entries would look new.
  await leases.renew([lease], config.client.now());
  if (lease.lost || lease.url !== url) throw new NotSent(RELEASE);
  return seen;
}

/** Pages back until a known entry, for the entries that scrolled out since the last poll. */
async function readOlderPages(
  session: Session,
  first: Changed,
  memory: EntryMemory,
  options: SiftOptions,
): Promise<{ entries: Entry[]; isComplete: boolean }> {
  let entries: Entry[] = [];
  const origin = new URL(first.reply.url);
  const visited = new Set([origin.href]);
  for (let page = first, number = 2; number < 2 + MOST_OLDER_PAGES; number++) {
    const url = olderPage(page.document.head, origin, number);
    if (url?.origin !== origin.origin || visited.has(url.href)) break;
    visited.add(url.href);
    const answer = await session.tryNext(inheritCredentials(session.url, url));
    if (answer?.kind !== "changed" || new URL(answer.reply.url).origin !== origin.origin) break;
    try {
      const { fresh, reachesKnown } = memory.sift(answer.document, { ...options, older: true });
      // An archive also holds entries from before the subscription, which are no news.
      entries = entries.concat(reachesKnown ? aboveKnown(fresh, answer) : fresh);
      if (reachesKnown) return { entries, isComplete: true };
      // A server that ignores the page's number sends the first page again.
      if (fresh.length === 0) break;
    } catch (error) {
      errorAnswer(error, answer.reply);
      break;
    }
    page = answer;
  }
  return { entries, isComplete: false };
}

/** The fresh entries of a page that are not older than every known entry on it. */
function aboveKnown(fresh: Entry[], { document }: Changed): Entry[] {
  const { entries } = document.feed;
  const freshIds = new Set(fresh.map(({ id }) => id));
  const dateOf = ({ published, updated }: Entry): number => Number(published ?? updated);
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
