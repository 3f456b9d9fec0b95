// Subscribes to hubs, renews and unsubscribes (section 5 of the WebSub Recommendation).
import { randomBytes } from "node:crypto";
import { checkHeaders, credentialHeaders } from "../../fetch/request_path.ts";
import { hash48 } from "../../internal/hash.ts";
import { DAY, MINUTE } from "../../internal/units.ts";
import type { FeedRow } from "../../store/feed_store.ts";
import type { RoundContext } from "../dispatch/_context.ts";
import type { Lease } from "../dispatch/_leases.ts";
import { isDormant, type State } from "../record/_state.ts";
import { editWrite } from "../subscriptions/_edit.ts";
import { findFeed } from "../subscriptions/_urls.ts";
import { askHub, mayUseHub } from "./_hub_request.ts";
import {
  editSubscription,
  type HubSubscription,
  ID_PARAMETER,
  idOf,
  makeDue,
  rowUrl,
  subscriptionOf,
  subscriptionWrite,
} from "./_rows.ts";

const FIRST_RETRY = 15 * MINUTE;
const UNSUBSCRIBE_TRIES = 3;
/** A subscription that no worker with a callback has looked after for this long is dropped. */
const ABANDONED_AFTER = 30 * DAY;

/** One round's dealings with hubs. */
export class Subscriber {
  readonly #context: RoundContext;
  readonly #onDue: () => void;
  /** The hubs that have just failed, and until when their other subscriptions wait. */
  readonly #downUntil = new Map<string, number>();

  constructor(context: RoundContext, onDue: () => void) {
    this.#context = context;
    this.#onDue = onDue;
  }

  /** Starts or ends a feed's subscription, if the hub that it should have has changed. */
  async afterPoll(lease: Lease, polled: State): Promise<void> {
    const { store, leases, config } = this.#context;
    const now = config.client.now();
    const had = lease.state.webSub;
    if (!config.callbackUrl || !polled.hub && !had || polled.failures > 0) return;
    const hub = await this.#wantedHub(lease.url, { ...polled, settings: lease.state.settings });
    const key = hub && hash48(`${hub.url} ${hub.topic}`);
    if (had?.key === key && (!had || had.until > now || await store.getFeed(rowUrl(had.id)))) {
      return;
    }

    const { feed } = await findFeed(store, lease.url, now);
    if (!feed) return;
    const id = randomBytes(24).toString("base64url");
    const edit = editWrite(feed.row, { ...feed.state, webSub: hub && { id, key: key!, until: 0 } });
    // If a write is refused, the feed's next poll tries again.
    if (!hub) await store.writeFeeds([edit]);
    else {
      // Over plain http the secret would be no secret.
      const secret = /^https:/i.test(hub.url) ? randomBytes(32).toString("hex") : undefined;
      const subscription = { feed: lease.url, hub: hub.url, topic: hub.topic, secret };
      const first = { ...subscription, tries: 0, askedAt: now, until: 0, next: 0 };
      await store.writeFeedPair(edit, subscriptionWrite({ url: rowUrl(id) }, first));
    }
    await leases.reload([lease.url]);
    if (had) await makeDue(store, had.id);
    this.#onDue();
  }

  /** Deals with a subscription that has been claimed. It is given back with `stamp`. */
  async maintain(row: FeedRow, stamp: number): Promise<void> {
    const { store, signal, config: { client } } = this.#context;
    const old = subscriptionOf(row);
    const { subscription, isToSend } = old ? await this.#plan(idOf(row), old) : NOTHING;
    // Stored before it is sent, since the hub may verify it before it answers.
    const [isWritten] = await store.writeFeeds([subscriptionWrite(row, subscription, stamp)]);
    if (!isWritten || !isToSend) return;
    try {
      const { isDown, retryAfter = 0 } = await askHub(client, subscription!, signal);
      const until = client.now() + Math.max(retryAfter, isDown ? FIRST_RETRY : 0);
      if (isDown) this.#downUntil.set(subscription!.hub, until);
      if (until <= subscription!.next) return;
      await editSubscription(store, idOf(row), (old) => old.pending && { ...old, next: until });
    } catch (error) {
      if (error !== signal.reason) throw error;
    }
  }

  async #plan(id: string, old: HubSubscription): Promise<Step> {
    const { store, signal, mode, config: { client, callbackUrl } } = this.#context;
    const now = client.now();
    const waitUntil = (next: number): Step => ({ subscription: { ...old, next } });
    // Only a clock that has been set back leaves a time further ahead than any lease.
    if (signal.aborted || old.next > now && old.next < now + ABANDONED_AFTER) {
      return waitUntil(old.next);
    }
    if (!callbackUrl) {
      // It is left for a worker that has a callback. `run` would claim it again at once.
      if (Math.max(old.until, old.askedAt) < now - ABANDONED_AFTER) return NOTHING;
      return waitUntil(mode.name === "run" ? now + FIRST_RETRY : old.next);
    }
    const { feed } = await findFeed(store, old.feed, now);
    const isWanted = feed?.state.webSub?.id === id &&
      await this.#wantedHub(feed.row.url, feed.state);
    const pending = isWanted ? "subscribe" : "unsubscribe";
    const tries = pending === (old.pending ?? "subscribe") ? old.tries : 0;
    const hasNothingToEnd = old.until <= now && old.pending !== "subscribe";
    if (!isWanted && (hasNothingToEnd || tries >= UNSUBSCRIBE_TRIES)) return NOTHING;
    const downUntil = this.#downUntil.get(old.hub) ?? 0;
    if (downUntil > now) return waitUntil(downUntil);

    const url = new URL(callbackUrl);
    url.searchParams.set(ID_PARAMETER, id);
    const callback = isWanted ? url.href : old.callback;
    // The hub's verification moves this to the middle of the lease.
    const next = now + Math.min(FIRST_RETRY * 2 ** tries, DAY);
    const request = { feed: feed?.row.url ?? old.feed, pending, callback, askedAt: now } as const;
    return { subscription: { ...old, ...request, tries: tries + 1, next }, isToSend: true };
  }

  /** The hub to subscribe a feed at. A private feed has none: its hub would learn of it. */
  async #wantedHub(href: string, state: State): Promise<State["hub"]> {
    const { hub, settings, strayed } = state;
    if (!hub || isDormant(state)) return undefined;
    const { ownHeaders } = this.#context.config.client;
    const headers = { ...!strayed && ownHeaders, ...checkHeaders("headers", settings?.headers) };
    const urls = [href, hub.topic].map((text) => new URL(text));
    const isPrivate = Object.keys(credentialHeaders(headers)).length > 0 ||
      urls.some(({ username, password }) => username || password);
    return !isPrivate && await mayUseHub(new URL(hub.url), href) ? hub : undefined;
  }
}

/** What to store for a subscription, where nothing deletes it, and whether to ask its hub. */
interface Step {
  subscription?: HubSubscription;
  isToSend?: boolean;
}

const NOTHING: Step = {};
