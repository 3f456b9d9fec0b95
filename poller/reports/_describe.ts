import { LAST_DATE } from "../../internal/units.ts";
import { hostOf } from "../../internal/url.ts";
import { withoutUndefined } from "../../internal/without_undefined.ts";
import type { FeedRow } from "../../store/feed_store.ts";
import type { PollerContext } from "../dispatch/_context.ts";
import type { FeedInfo } from "../feed_info.ts";
import { rewound } from "../policy/_clock_jump.ts";
import { schedule } from "../policy/_schedule.ts";
import { isWebSubRow } from "../record/_record.ts";
import { isDormant, type State } from "../record/_state.ts";
import { decodeTimes } from "../record/_times.ts";
import { settingsOf } from "../subscriptions/_check_settings.ts";
import { ownHeaders, stateOf } from "../subscriptions/_move.ts";
import { findFeed } from "../subscriptions/_urls.ts";

/** A feed as a round would find it now. */
export interface Listed {
  url: string;
  state: State;
  leasedUntil?: number;
}

/** The feed at `only`, or else all. */
export async function* listFeeds(
  context: PollerContext,
  only: string | undefined,
  signal: AbortSignal | undefined,
): AsyncGenerator<Listed> {
  const { store, client } = context.config;
  const now = client.now();
  signal?.throwIfAborted();
  await context.hosts.load(store, now);
  for await (const row of only ? (await findFeed(store, only, now)).rows : store.listFeeds()) {
    signal?.throwIfAborted();
    const stored = !isWebSubRow(row) && stateOf(row, now);
    if (stored) yield listed(context, row, rewound(stored, now, context.config) ?? stored, now);
  }
}

function listed({ config, hosts }: PollerContext, row: FeedRow, state: State, now: number): Listed {
  const { url } = row;
  const leasedUntil = row.leased && row.due > now ? row.due : undefined;
  const notBefore = hosts.restsUntil(hostOf(url), now);
  if (notBefore <= state.next || isDormant(state)) return { url, state, leasedUntil };
  // Its host is resting, and the feed will be put off when it is claimed.
  const held = { ...state, notBefore };
  const [plan] = schedule(
    [{ url, state: held, wait: { after: "hold", now, paused: true } }],
    config,
  );
  return { url, state: { ...held, ...plan }, leasedUntil };
}

export function statusOf({ settings, reason, failures }: State): FeedInfo["state"] {
  if (settings?.paused) return "paused";
  return reason === "gone" ? "gone" : failures > 0 ? "failing" : "active";
}

export function describe({ url, state, leasedUntil }: Listed): FeedInfo {
  const { title, folder, reason, hints, lastPolled, failures, lastError, history } = state;
  const info = withoutUndefined({
    url,
    title,
    folder,
    siteUrl: state.siteUrl ?? state.homePage,
    headersWithheld: state.settings?.headers && !ownHeaders(url, state) || undefined,
    state: statusOf(state),
    nextPoll: new Date(isDormant(state) ? LAST_DATE : state.next),
    reason: state.settings?.paused ? "paused" : reason,
    leasedUntil: leasedUntil === undefined ? undefined : new Date(leasedUntil),
    hints,
    lastPolled: lastPolled === undefined ? undefined : new Date(lastPolled),
    failures,
    lastError,
    freshness: state.lifetime,
  });
  return Object.defineProperties(info, {
    // Empty settings can be read, but like other empty fields they are not printed or compared.
    settings: {
      value: settingsOf(state),
      enumerable: state.settings !== undefined,
      writable: true,
    },
    // On demand: 256 dates for each feed would be most of the cost of a listing.
    published: { get: (): Date[] => decodeTimes(history).map((time) => new Date(time)) },
  }) as FeedInfo;
}
