// One feed from claim to commit: wait for its turn, ask, move, decide, deliver, hand in the result.
import { NO_BYTES } from "../../internal/bytes.ts";
import type { Lease } from "../dispatch/_leases.ts";
import { NotSent, Permit, type RoundContext } from "../dispatch/_permit.ts";
import type { PollEvent } from "../events.ts";
import { type Answer, decide, undelivered } from "../policy/_decide.ts";
import type { Delivery } from "./_delivery.ts";
import { fetchFeed } from "./_fetch_feed.ts";
import { moveFeed } from "./_follow_move.ts";

/** Rejects only if the store does. `onDequeued` is called when the wait at `host` is over. */
export async function pollFeed(
  context: RoundContext,
  delivery: Delivery,
  claimed: { lease: Lease; host: string; onDequeued(host: string): void },
): Promise<void> {
  const { config, leases, signal } = context;
  let { lease } = claimed;
  const permit = new Permit(context, lease);
  try {
    try {
      await permit.waitAt(claimed.host);
    } finally {
      claimed.onDequeued(claimed.host);
    }
    const answer = await fetchFeed(
      { client: config.client, signal, permit },
      lease.url,
      lease.state,
    );
    const now = config.client.now();
    const to = "movedTo" in answer ? answer.movedTo : undefined;
    // A page that a feed redirects to for a moment may announce that very feed.
    if (to && to !== lease.url && !lease.lost) {
      const event: PollEvent = { type: "moved", url: lease.url, to };
      const failure = await delivery.deliver(event);
      if (failure) {
        const intent = { ...decide(lease.url, lease.state, NO_BYTES, answer, now), event };
        return leases.finish(lease, undelivered(lease.state, intent, failure.error, now));
      }
      const moved = await moveFeed(config, leases, lease, to);
      // Whoever holds the new URL delivers its entries.
      if (moved === "joined") await delivery.deliver({ type: "unchanged", url: to });
      if (typeof moved === "string") return;
      lease = moved;
    }
    const seen = await seenOf(context, lease, answer);
    if (lease.lost) return;
    const intent = decide(lease.url, lease.state, seen, answer, now);
    const was304 = answer.kind === "same" && answer.reply.status === 304;
    const failure = await delivery.deliver(intent.event, was304);
    leases.finish(lease, failure ? undelivered(lease.state, intent, failure.error, now) : intent);
  } catch (error) {
    if (error instanceof NotSent) {
      if (error.outcome.wait) delivery.summary.deferred++;
      leases.finish(lease, error.outcome);
    } else if (signal.aborted && error === signal.reason) {
      leases.finish(lease, { state: lease.state });
    } else throw error;
  } finally {
    permit.leave();
  }
}

async function seenOf(context: RoundContext, lease: Lease, answer: Answer): Promise<Uint8Array> {
  if (answer.kind !== "changed" || lease.state.bodyHash === undefined) return NO_BYTES;
  const { store, client } = context.config;
  const seen = await store.getSeen(lease.url);
  // None may mean that the feed has been removed or moved, and all its entries would look new.
  if (seen.length === 0 && answer.feed.entries.length > 0) {
    await context.leases.renew([lease], client.now());
  }
  return seen;
}
