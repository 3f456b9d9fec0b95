import { NO_BYTES } from "../../internal/bytes.ts";
import type { FeedRow, FeedWrite } from "../../store/feed_store.ts";
import type { Config } from "../_config.ts";
import type { Lease, Leases } from "../dispatch/_leases.ts";
import { mergeHistories } from "../policy/_history.ts";
import { mergeSeen } from "../policy/_seen.ts";
import { encodeRecord } from "../record/_record.ts";
import { newStamp, recordOf, type State } from "../record/_state.ts";

/**
 * Moves a held feed to `to`, in one step, and leaves an alias behind. Gives the lease of the new
 * URL; "joined" if a worker is polling that already; or "lost" if the feed is no longer ours.
 */
export async function moveFeed(
  config: Config,
  leases: Leases,
  from: Lease,
  to: string,
): Promise<Lease | "joined" | "lost"> {
  const { store, client } = config;
  const stamp = newStamp();
  const alias: FeedWrite = {
    url: from.url,
    expect: from.stamp,
    row: { due: Infinity, leased: false, stamp, record: encodeRecord({ movedTo: to }) },
    seen: NO_BYTES,
  };
  // Its own poll would only repeat the one that we have just made.
  const ownTarget = leases.takeQueued(to);
  try {
    while (true) {
      const now = client.now();
      const [source, target] = await Promise.all([store.getFeed(from.url), store.getFeed(to)]);
      // Judged by what is stored, since the store's answer to a write can be lost on its way.
      if (target?.stamp === stamp) return arrived(leases, target, now);
      if (source?.stamp !== from.stamp) return source?.stamp === stamp ? "joined" : "lost";
      const isBusy = target?.leased && target.due > now && target.stamp !== ownTarget;
      if (isBusy) await store.writeFeeds([alias]);
      else await store.writeFeedPair(alias, await arrival(config, from, to, target, stamp));
    }
  } finally {
    leases.lose(from.url);
  }
}

function arrived(leases: Leases, row: FeedRow, now: number): Lease {
  const lease = leases.hold(row.url, recordOf(row, now) as State, row.stamp, row.due);
  lease.started = true;
  return lease;
}

/** The row at the new URL: leased to us, with the memory of both feeds if there are two. */
async function arrival(
  { store, client, lease }: Config,
  from: Lease,
  to: string,
  target: FeedRow | undefined,
  stamp: number,
): Promise<FeedWrite> {
  const found = target && recordOf(target, client.now());
  const other = found && !("movedTo" in found) ? found : undefined;
  const ownSeen = await store.getSeen(from.url);
  const seen = other ? mergeSeen(ownSeen, await store.getSeen(to)) : ownSeen;
  const record = encodeRecord(arrivingState(from, to, other));
  const row = { due: client.now() + lease, leased: true, stamp, record };
  return { url: to, expect: target?.stamp, row, seen };
}

function arrivingState({ url, state }: Lease, to: string, other: State | undefined): State {
  const crossed = state.strayed || new URL(url).origin !== new URL(to).origin;
  return {
    ...state,
    bodyHash: state.bodyHash ?? (other && ""),
    strayed: crossed && (other?.strayed ?? true),
    history: other ? mergeHistories(state.history, other.history) : state.history,
  };
}
