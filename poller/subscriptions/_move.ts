// Giving a feed a new URL. Its old URL stays behind as an alias.
import { isSameSite } from "../../fetch/request_path.ts";
import { NO_BYTES } from "../../internal/bytes.ts";
import { hostOf } from "../../internal/url.ts";
import type { FeedRow, FeedStore, FeedWrite } from "../../store/feed_store.ts";
import { EntryMemory } from "../entries/_memory.ts";
import { mergeHistories } from "../policy/_history.ts";
import type { Pace } from "../policy/_schedule.ts";
import { encodeRecord, recordOf } from "../record/_record.ts";
import { newStamp } from "../record/_stamp.ts";
import type { Editable, State } from "../record/_state.ts";
import { woken } from "./_changes.ts";
import { editWrite } from "./_edit.ts";
import { findFeed } from "./_urls.ts";

/** Moves a feed at the user's word, and makes it due. False if there is no feed at `from`. */
export async function moveFeed(
  store: FeedStore,
  from: string,
  to: string,
  now: number,
  pace: Pace,
): Promise<boolean> {
  while (true) {
    const [{ feed }, target] = await Promise.all([findFeed(store, from, now), store.getFeed(to)]);
    if (!feed || feed.row.url === to) return feed !== undefined;
    const other = stateOf(target, now);
    const moved: State = {
      ...joined(feed.state, other),
      ...subscriptionAt(to, feed.state, other),
      notBefore: hostOf(feed.row.url) === hostOf(to) ? feed.state.notBefore : other?.notBefore ?? 0,
      failures: 0,
      lastError: undefined,
      strayed: false,
      movedFrom: undefined,
      moves: Math.max(feed.state.moves ?? 0, other?.moves ?? 0) + 1,
    };
    // A worker that holds either row goes on holding the feed, and commits it at its new URL.
    const holder = target?.leased && !feed.row.leased ? target : feed.row;
    const { row } = editWrite(holder, woken(to, moved, "refresh", now, pace));
    const seen = await joinedSeen(store, feed.row.url, other && to);
    const arrival = { url: to, expect: target?.stamp, row, seen };
    if (await store.writeFeedPair(aliasWrite(feed.row, to, newStamp()), arrival)) return true;
  }
}

export function aliasWrite({ url, stamp: expect }: FeedRow, to: string, stamp: number): FeedWrite {
  const row = { due: Infinity, leased: false, stamp, record: encodeRecord({ movedTo: to }) };
  return { url, expect, row, seen: NO_BYTES };
}

/** The feed in a row, if there is one and it is no alias. */
export function stateOf(row: FeedRow | undefined, now: number): State | undefined {
  const record = row && recordOf(row, now);
  return record && !("movedTo" in record) ? record : undefined;
}

/** What a moving feed has learned, with that of the `other` feed that is already at its new URL. */
export function joined(state: State, other: State | undefined): State {
  const arriving = { ...state, announced: undefined, unconditionalUntil: undefined };
  if (!other) return arriving;
  return {
    ...arriving,
    bodyHash: state.bodyHash ?? (other.bodyHash === undefined ? undefined : ""),
    history: mergeHistories(state.history, other.history),
    retries: state.retries ?? other.retries,
    backlogKey: state.backlogKey ?? other.backlogKey,
  };
}

export async function joinedSeen(
  store: FeedStore,
  url: string,
  otherUrl: string | undefined,
): Promise<Uint8Array> {
  const seen = await store.getSeen(url);
  return otherUrl ? EntryMemory.merge(seen, await store.getSeen(otherUrl)) : seen;
}

/** What the user said of two feeds that become one at `url`. Where both say something, `first` wins. */
export function subscriptionAt(
  url: string,
  first: Editable,
  second: Editable | undefined,
): Partial<Editable> {
  const [folder, siteUrl] = [first.folder ?? second?.folder, first.siteUrl ?? second?.siteUrl];
  const { settings, headersOrigin } = first;
  if (!second) return { folder, siteUrl, settings, headersOrigin };
  // Whole, since half of each could make a minAge above the maxAge.
  const bounds = (settings?.minAge ?? settings?.maxAge) !== undefined &&
    { minAge: settings!.minAge, maxAge: settings!.maxAge };
  const owner = ownHeaders(url, first) || !second.headersOrigin ? first : second;
  const merged = { ...second.settings, ...settings, ...bounds, headers: owner.settings?.headers };
  if (!settings?.paused || !second.settings?.paused) delete merged.paused;
  const hasAny = Object.values(merged).some((value) => value !== undefined);
  return {
    folder,
    siteUrl,
    settings: hasAny ? merged : undefined,
    headersOrigin: owner.headersOrigin,
  };
}

/** The feed's own headers, if `url` may see them. */
export function ownHeaders(
  url: string,
  { settings, headersOrigin }: Editable,
): Record<string, string> | undefined {
  if (!headersOrigin || !isSameSite(new URL(headersOrigin), new URL(url))) return undefined;
  return settings?.headers;
}
