import { isSameSite } from "../../fetch/request_path.ts";
import type { FeedRow, FeedStore, FeedWrite } from "../../store/feed_store.ts";
import type { RoundContext } from "../dispatch/_context.ts";
import type { Lease } from "../dispatch/_leases.ts";
import { encodeRecord } from "../record/_record.ts";
import { isSameLease, newStamp } from "../record/_stamp.ts";
import type { State } from "../record/_state.ts";
import { editWrite } from "../subscriptions/_edit.ts";
import { aliasWrite, joined, joinedSeen, stateOf, subscriptionAt } from "../subscriptions/_move.ts";

export interface Move {
  to: string;
  /** The old URL is a web page, which is no place to go back to. */
  isDiscovered?: boolean;
}

/**
 * Moves a held feed where its publisher says, in one step. Gives the lease of the new URL; "joined"
 * if a worker is polling that URL already; or "lost" if the feed is no longer ours to move.
 */
export async function followMove(
  context: RoundContext,
  from: Lease,
  move: Move,
): Promise<Lease | "joined" | "lost"> {
  const { store, leases, config: { client } } = context;
  const { to } = move;
  const { url } = from;
  const stamp = newStamp();
  // If we have the target in our own queue, its poll would only repeat the one just made.
  const ownTarget = leases.takeQueued(to) ?? 0;
  while (true) {
    const now = client.now();
    const [source, target] = await Promise.all([store.getFeed(url), store.getFeed(to)]);
    // Judged by what is stored, since the store's answer to a write can be lost on its way.
    if (target && isSameLease(target.stamp, stamp)) {
      leases.lose(url);
      return Object.assign(leases.hold(target, stateOf(target, now)!), { started: true });
    }
    if (source?.stamp === stamp) {
      leases.lose(url);
      return "joined";
    }
    if (!source?.leased || !isSameLease(source.stamp, from.stamp)) return "lost";
    const isBusy = target?.leased && target.due > now && !isSameLease(target.stamp, ownTarget);
    const arrival = isBusy
      ? await handOver(store, source, target, now)
      : await arrive(context, source, target, move, stamp);
    await store.writeFeedPair(aliasWrite(source, to, stamp), arrival);
  }
}

/** Gives a feed's settings and memory to the feed at its new URL, which a worker is polling. */
async function handOver(
  store: FeedStore,
  source: FeedRow,
  target: FeedRow,
  now: number,
): Promise<FeedWrite> {
  const other = stateOf(target, now)!;
  const subscription = subscriptionAt(target.url, other, stateOf(source, now));
  const write = editWrite(target, { ...other, ...subscription, moves: (other.moves ?? 0) + 1 });
  return { ...write, seen: await joinedSeen(store, target.url, source.url) };
}

/** The row at the new URL: leased to us, with the memory of both feeds if there are two. */
async function arrive(
  { store, config: { client, lease } }: RoundContext,
  source: FeedRow,
  target: FeedRow | undefined,
  { to, isDiscovered }: Move,
  stamp: number,
): Promise<FeedWrite> {
  const now = client.now();
  const [state, other] = [stateOf(source, now)!, stateOf(target, now)];
  const back = state.movedFrom?.url === to ? state.movedFrom : undefined;
  const hasCrossed = state.strayed || !isSameSite(new URL(source.url), new URL(to));
  const arrived: State = {
    ...joined(state, other),
    ...other && subscriptionAt(to, other, state),
    strayed: (back?.strayed ?? hasCrossed) && (other?.strayed ?? true),
    movedFrom: isDiscovered || back ? undefined : { url: source.url, strayed: state.strayed },
  };
  const row = { due: now + lease, leased: true, stamp, record: encodeRecord(arrived) };
  const seen = await joinedSeen(store, source.url, other && to);
  return { url: to, expect: target?.stamp, row, seen };
}
