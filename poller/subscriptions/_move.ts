// Giving a feed a new URL, at the word of its user or its publisher. The old URL becomes an alias.
import { NO_BYTES } from "../../internal/bytes.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import type { FeedRow, FeedStore } from "../../store/feed_store.ts";
import { EntryMemory } from "../entries/_memory.ts";
import type { NoticeCode } from "../events.ts";
import type { PollerOptions } from "../options.ts";
import { hurried, woken } from "../policy/_changes.ts";
import { join, keptFirst, type Move } from "../policy/_join.ts";
import type { Pace } from "../policy/_schedule.ts";
import { encodeRecord, freeRow, recordOf, stateOf, type StoredFeed } from "../record/_record.ts";
import { holdersOf, leaseOf, newStamp } from "../record/_stamp.ts";
import type { State } from "../record/_state.ts";
import { checkData } from "./_check_settings.ts";
import { findFeed } from "./_urls.ts";

interface Rules extends Pace, Pick<PollerOptions, "mergeData"> {
  client: { now(): number };
  notify(code: NoticeCode, message: string): void;
}

/**
 * Moves a feed in one step, and tells whether it is at `to`. A poll that follows a publisher gives
 * its `holder` id, and moves the feed only if it still holds that at `from`.
 */
export async function moveFeed(
  store: FeedStore,
  { from, to, by }: Move,
  rules: Rules,
  holder?: string,
): Promise<boolean> {
  let notice: string | undefined;
  while (true) {
    const now = rules.client.now();
    const [{ feed: source }, row] = await Promise.all([
      findFeed(store, from, now),
      store.getFeed(to),
    ]);
    // Judged by what is stored, since the store's answer to a write can be lost on its way.
    if (source?.row.url === to) break;
    if (!source) return false;
    if (holder && (source.row.url !== from || !holdersOf(source).some(({ id }) => id === holder))) {
      return false;
    }
    const other = stateOf(row, now);
    const target = other && { row: row!, state: other };
    const move = { from: source.row.url, to, by };
    let state = join(move, source.state, other);
    let seen = await store.getSeen(move.from);
    if (target) {
      const memory = new EntryMemory(seen, source.state.undelivered.format2Key);
      memory.join(new EntryMemory(await store.getSeen(to), other.undelivered.format2Key));
      const change = memory.change(now);
      seen = change.seen ?? seen;
      const summary = { ...change.backlog, plannedAt: now, format2Key: undefined };
      state = { ...state, undelivered: { ...state.undelivered, ...summary } };
      [state, notice] = await withMergedData(state, move, source.state, other, rules);
    }
    const left = row && recordOf(row, now);
    if (left && "movedTo" in left && left.movedTo !== move.from) {
      state = { ...state, subscription: { ...state.subscription, displaced: left.movedTo } };
    }
    if (by === "user") state = woken(to, hurried(state, "refresh", now), "refresh", now, rules);
    const alias = {
      due: Infinity,
      leased: false,
      stamp: newStamp(),
      record: encodeRecord({ movedTo: to }),
    };
    const isWritten = await store.writeFeedPair(
      { url: move.from, expect: source.row.stamp, row: alias, seen: NO_BYTES },
      { url: to, expect: row?.stamp, row: arrivalRow(state, source, target, holder, now), seen },
    );
    if (isWritten) break;
  }
  if (notice) rules.notify("data-dropped", notice);
  return true;
}

/** The polls that hold either feed go on holding it, and commit at its new URL. */
function arrivalRow(
  state: State,
  source: StoredFeed,
  target: StoredFeed | undefined,
  mover: string | undefined,
  now: number,
): Omit<FeedRow, "url"> {
  const stamp = newStamp();
  const hosts = target && target.row.due > now ? holdersOf(target) : [];
  const arriving = holdersOf(source)
    .map((holder) =>
      holder.id === mover && hosts.length > 0 ? { ...holder, isGuest: true } : holder
    );
  const holders = [...hosts, ...arriving];
  if (holders.length === 0) return freeRow(state, stamp);
  const due = Math.max(
    hosts.length > 0 ? target!.row.due : 0,
    source.row.leased ? source.row.due : 0,
  );
  const plan = { ...state.plan, carried: { lease: leaseOf(stamp), holders } };
  return { due, leased: true, stamp, record: encodeRecord({ ...state, plan }) };
}

/** The joined feed with the `data` of both, or else with a notice that says whose is dropped. */
async function withMergedData(
  state: State,
  move: Move,
  source: State,
  target: State,
  { mergeData }: Rules,
): Promise<[State, notice?: string]> {
  const [kept, dropped] = keptFirst(move, source, target)
    .map(({ subscription }) => subscription.settings?.data);
  if (kept === undefined || dropped === undefined) return [state];
  let cause = "The option mergeData can combine the two";
  if (mergeData) {
    try {
      const merged = await mergeData(structuredClone(kept), structuredClone(dropped));
      if (merged === undefined) throw new TypeError("It gave nothing");
      const settings = { ...state.subscription.settings, data: checkData("data", merged) };
      return [{ ...state, subscription: { ...state.subscription, settings } }];
    } catch (error) {
      cause = `mergeData failed: ${error instanceof Error ? error.message : error}`;
    }
  } else if (JSON.stringify(kept) === JSON.stringify(dropped)) return [state];
  const [keptUrl, droppedUrl] = keptFirst(move, move.from, move.to).map(maskPasswords);
  return [
    state,
    `${droppedUrl} and ${keptUrl} are one feed, which has only the data of the second. ${cause}.`,
  ];
}
