// One feed from claim to commit.
import type { RoundContext } from "../dispatch/_context.ts";
import type { Lease } from "../dispatch/_leases.ts";
import { NotSent, Permit } from "../dispatch/_permit.ts";
import { afterHandlerError, type Answer, decide, type Outcome } from "../policy/_decide.ts";
import { interrupted, RELEASE } from "../policy/_hold_back.ts";
import type { State } from "../record/_state.ts";
import { settingsOf } from "../subscriptions/_check_settings.ts";
import { deliverResult } from "./_deliver_result.ts";
import type { Failure } from "./_delivery.ts";
import { fetchFeed } from "./_fetch_feed.ts";
import { followMove } from "./_follow_move.ts";
import { type News, readEntries } from "./_read_entries.ts";
import { errorAnswer, Session } from "./_session.ts";

/** Rejects only if the store does. `onDequeued` is called when the wait for the host is over. */
export async function pollFeed(
  context: RoundContext,
  claimed: Lease,
  onDequeued: () => void,
): Promise<void> {
  const { config: { client }, leases, delivery, signal } = context;
  const permit = new Permit(context, claimed);
  let lease = claimed;
  let session: Session | undefined;
  try {
    // Wait.
    await permit.waitForFirst().finally(onDequeued);

    // Fetch.
    const sentAt = client.now();
    const startedAt = performance.now();
    session = new Session(context, permit, lease.url, lease.state);
    let [answer, asked] = await fetchFeed(session, sentAt);
    let old = session.state;
    permit.checkStillOurs();
    let refusal: Failure | undefined;
    if (answer.movedTo && answer.movedTo !== lease.url) {
      const moved = await move(context, lease, answer, asked);
      if (!moved) return;
      if ("error" in moved) refusal = moved;
      else {
        lease = moved;
        old = lease.state;
        asked = { ...old, woken: asked.woken, checkedAt: asked.checkedAt };
      }
    }
    let news: News | undefined;
    try {
      news = await readEntries(context, session, lease, asked, answer);
    } catch (error) {
      answer = errorAnswer(error, answer.reply!);
    }
    const duration = performance.now() - startedAt;

    // Decide.
    const now = client.now();
    const decision = decide(old, asked, answer, news?.reading, now);

    // Deliver.
    const found = { old, answer, news, decision, now, refusal };
    const { outcome, result, entries, gap } = await deliverResult(context, lease, found);
    const lateness = Math.max(0, sentAt - (old.waitingSince ?? old.next));
    const [bytes, repeats] = [answer.reply?.bytes.length ?? 0, news?.repeats ?? 0];
    delivery.count({ url: lease.url, result, duration, lateness, bytes, entries, repeats, gap });

    // Commit.
    await context.webSub?.afterPoll(lease, outcome.state);
    leases.finish(lease, outcome);
  } catch (error) {
    if (!(error instanceof NotSent || signal.aborted && error === signal.reason)) throw error;
    leases.finish(lease, notFinished(context, lease, error));
  } finally {
    session?.close();
    permit.release();
  }
}

/**
 * Tells the handler of a move, and makes it. Gives the new lease; or what the handler threw, if
 * there are entries to keep until it accepts the move; or nothing if the poll is over.
 */
async function move(
  context: RoundContext,
  lease: Lease,
  { kind, movedTo, isDiscovered, reply }: Answer,
  asked: State,
): Promise<Lease | Failure | undefined> {
  const { config: { client }, leases, delivery } = context;
  const [url, to, settings] = [lease.url, movedTo!, settingsOf(lease.state)];
  const report = {
    duration: 0,
    lateness: 0,
    bytes: reply!.bytes.length,
    entries: 0,
    repeats: 0,
    gap: false,
  };
  const failure = await delivery.deliver({ type: "moved", url, settings, to });
  if (failure) {
    if (failure.isStop) throw new NotSent(RELEASE);
    // A web page must not be remembered as a feed, or discovery would be over.
    if (kind === "changed" && !isDiscovered) return failure;
    delivery.count({ ...report, url, result: "failed" });
    return void leases.finish(lease, afterHandlerError(asked, failure.error, client.now()));
  }
  delivery.summary.moved++;
  // The handler may have moved the feed itself.
  const moved = lease.url === url ? await followMove(context, lease, { to, isDiscovered }) : "lost";
  if (moved === "lost") throw new NotSent(RELEASE);
  if (moved === "joined") {
    // Whoever holds the new URL delivers its entries.
    const failed = await delivery.deliver({ type: "unchanged", url: to, settings });
    delivery.count({ ...report, url: to, result: failed ? "failed" : "unchanged" });
  }
  return moved === "joined" ? undefined : moved;
}

/** What to store for a feed that was put off, or whose round was stopped during its request. */
function notFinished({ config, delivery }: RoundContext, lease: Lease, error: unknown): Outcome {
  if (error instanceof NotSent) {
    if (error.outcome.wait) delivery.summary.deferred++;
    return error.outcome;
  }
  if (!lease.started) return RELEASE;
  delivery.summary.interrupted++;
  return interrupted(lease.state, config.client.now());
}
