import { type FeedInfo, type FeedSettings, openStore, Poller, type Store } from "../../mod.ts";

/**
 * A feed's settings, for a trial poll under its present URL. A feed that was redirected to another
 * origin still has its headers, but that origin must not see them.
 */
export async function trialSettings(
  store: Store,
  { url, settings }: FeedInfo,
): Promise<FeedSettings> {
  const headers = settings.headers && await headersSent(store, url);
  const isSent = Object.keys(settings.headers ?? {}).every((name) => headers?.has(name));
  return { ...settings, headers: isSent ? settings.headers : undefined, paused: false };
}

/** Only the poller knows the headers' origin, so it polls a copy of the feed, with no network. */
async function headersSent(store: Store, url: string): Promise<Headers | undefined> {
  const row = await store.getFeed(url);
  if (!row) return undefined;
  const copy = await openStore(":memory:");
  let sent: Headers | undefined;
  const fetch = (_url: string, init: RequestInit): Response => {
    sent ??= new Headers(init.headers);
    return new Response(null, { status: 410 });
  };
  try {
    await copy.writeFeeds([{ url, expect: undefined, row: { ...row, leased: false } }]);
    const poller = new Poller({ store: copy, fetch });
    await poller.update(url, { paused: null });
    await poller.revive(url);
    await poller.refresh(url);
    await poller.pollDue(() => {});
    return sent;
  } finally {
    await copy.close();
  }
}
