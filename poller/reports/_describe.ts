import { LAST_DATE } from "../../internal/units.ts";
import { hostOf } from "../../internal/url.ts";
import { withoutUndefined } from "../../internal/without_undefined.ts";
import type { Config } from "../_config.ts";
import { EntryMemory } from "../entries/_memory.ts";
import type { FeedInfo } from "../feed_info.ts";
import { hasClockJumped } from "../health/_clock.ts";
import type { Hosts } from "../health/_hosts.ts";
import { rewound } from "../policy/_clock_rule.ts";
import { ownHeaders } from "../policy/_join.ts";
import { planned } from "../policy/_schedule.ts";
import { stateOf } from "../record/_record.ts";
import { dueOf, failuresOf, isPaused, pollTime, type State } from "../record/_state.ts";
import { decodeTimes } from "../record/_times.ts";
import { settingsOf } from "../subscriptions/_check_settings.ts";
import { findFeed } from "../subscriptions/_urls.ts";

/** For entries whose handler was stopped, or has not had its turn. */
const NOT_TRIED = { code: "not-tried", message: "The handler has not been given them yet" };

export interface Sources {
  config: Pick<Config, "store" | "client">;
  hosts: Hosts;
}

/** A feed as a round would find it now. */
export interface Listed {
  url: string;
  state: State;
  leasedUntil?: number;
}

/** The feed at `only`, or else all. */
export async function* listFeeds(
  { config: { store, client }, hosts }: Sources,
  only: string | undefined,
  signal: AbortSignal | undefined,
): AsyncGenerator<Listed> {
  const now = client.now();
  signal?.throwIfAborted();
  const [hasJumped] = await Promise.all([hasClockJumped(store, now), hosts.load(store)]);
  for await (const row of only ? (await findFeed(store, only, now)).rows : store.listFeeds()) {
    signal?.throwIfAborted();
    const { url } = row;
    let state = stateOf(row, now);
    if (!state) continue;
    if (hasJumped) state = rewound(state, now);
    if (state.undelivered.format2Key !== undefined) {
      const { count, since } = new EntryMemory(await store.getSeen(url)).backlog.summary(now);
      state = { ...state, undelivered: { ...state.undelivered, count, since } };
    }
    // If its host is resting, the feed will be put off when it is claimed.
    const next = hosts.restsUntil(hostOf(url), now);
    if (next > pollTime(state)) state = planned(state, { next, reason: "host-paused" }, now);
    yield { url, state, leasedUntil: row.leased && row.due > now ? row.due : undefined };
  }
}

export function statusOf(state: State): FeedInfo["state"] {
  if (isPaused(state)) return "paused";
  return state.address.isGone ? "gone" : failuresOf(state) > 0 ? "failing" : "active";
}

function reasonOf(state: State): FeedInfo["reason"] {
  if (isPaused(state)) return "paused";
  if (dueOf(state) < pollTime(state)) return "backoff";
  return state.address.isGone ? "gone" : state.plan.reason;
}

export async function describe(
  { config: { store, client } }: Sources,
  { url, state, leasedUntil }: Listed,
): Promise<FeedInfo> {
  const { subscription, address, publisher, undelivered: { count, since, error } } = state;
  const { title, hints, lastPolled, history } = publisher;
  const webSub = subscription.webSub &&
    await (await import("../websub/_rows.ts")).describeSubscription(
      store,
      subscription.webSub.id,
      client.now(),
    );
  const info = withoutUndefined({
    url,
    title,
    folder: subscription.folder,
    siteUrl: subscription.siteUrl ?? publisher.homePage,
    headersWithheld: subscription.settings?.headers && !ownHeaders(url, subscription) || undefined,
    state: statusOf(state),
    nextPoll: new Date(Math.min(dueOf(state), LAST_DATE)),
    reason: reasonOf(state),
    leasedUntil: leasedUntil === undefined ? undefined : new Date(leasedUntil),
    hints,
    lastPolled: lastPolled === undefined ? undefined : new Date(lastPolled),
    failures: failuresOf(state),
    lastError: address.lastError ?? error,
    undelivered: count > 0
      ? { count, since: new Date(since!), error: error ?? { ...NOT_TRIED } }
      : undefined,
    webSub,
    freshness: address.lifetime,
  });
  return Object.defineProperties(info, {
    // Empty settings can be read, but like other empty fields they are not printed or compared.
    settings: {
      value: settingsOf(subscription),
      enumerable: subscription.settings !== undefined,
      writable: true,
    },
    // On demand: 256 dates for each feed would be most of the cost of a listing.
    published: { get: (): Date[] => decodeTimes(history).map((time) => new Date(time)) },
  }) as FeedInfo;
}
