// A first poll that stores no feed.
import { FetchError } from "../../fetch/fetch_error.ts";
import { statusFailure } from "../../fetch/request_path.ts";
import { SECOND } from "../../internal/units.ts";
import { hostOf } from "../../internal/url.ts";
import { onAbort } from "../../internal/wait.ts";
import { NotSent, Permit, type Traffic } from "../dispatch/_permit.ts";
import type { FeedPreview } from "../feed_info.ts";
import { newState } from "../record/_state.ts";
import { findFeed } from "../subscriptions/_urls.ts";
import { fetchFeed } from "./_fetch_feed.ts";
import { type Sender, Session } from "./_session.ts";

export async function preview(parts: Traffic & Sender, given: string): Promise<FeedPreview> {
  const { config: { client }, store, hosts, limiter, signal } = parts;
  const feedAt = async (url: string): ReturnType<typeof findFeed> =>
    await findFeed(store, url, client.now());
  const [{ feed: known }] = await Promise.all([feedAt(given), hosts.load(store)]);
  const waitAt = (host: string): number => {
    const notBefore = known && hostOf(known.row.url) === host ? known.state.address.notBefore : 0;
    return Math.max(notBefore ?? 0, hosts.restsUntil(host, client.now())) - client.now();
  };
  const permit = new Permit(parts, {
    kind: "visitor",
    holdAt: (host) => signal?.aborted ? "unwanted" : waitAt(host) > 0 ? "host" : undefined,
  });
  const session = new Session(parts, permit, given, newState(client.now()));
  const stopListening = onAbort(signal, () => limiter.review());
  try {
    await permit.waitAt(hostOf(given));
    const [answer] = await fetchFeed(session, client.now());
    if (answer.kind === "error") throw answer.error;
    if (answer.kind !== "changed") throw statusFailure(answer.reply);
    const url = answer.movedTo ?? given;
    return { url, feed: answer.document.feed, subscribed: !!(known ?? (await feedAt(url)).feed) };
  } catch (error) {
    signal?.throwIfAborted();
    if (!(error instanceof NotSent)) throw error;
    throw notSentError(error, waitAt(error.host), given);
  } finally {
    stopListening();
    session.close();
    permit.release();
    await hosts.save(store);
  }
}

function notSentError({ hold, host }: NotSent, wait: number, url: string): FetchError {
  if (hold !== "host") {
    return new FetchError("connection", "This process has run out of file descriptors", { url });
  }
  const message = `${host} may not be asked for another ${Math.ceil(wait / SECOND)} s`;
  return new FetchError("refused", message, { url });
}
