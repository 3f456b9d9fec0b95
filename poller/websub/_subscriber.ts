// Subscribes to hubs, renews and unsubscribes (section 5 of the WebSub Recommendation).
import { randomBytes } from "node:crypto";
import { checkHeaders, credentialHeaders } from "../../fetch/request_path.ts";
import { hash48 } from "../../internal/hash.ts";
import { DAY, MINUTE } from "../../internal/units.ts";
import type { FeedRow } from "../../store/feed_store.ts";
import type { RoundContext } from "../dispatch/_context.ts";
import type { Lease } from "../dispatch/_leases.ts";
import { NotedPause } from "../health/_noted_pause.ts";
import { isDormant, type State } from "../record/_state.ts";
import { editFeeds, editWrite } from "../subscriptions/_edit.ts";
import { findFeed } from "../subscriptions/_urls.ts";
import { askHub, mayUseHub } from "./_hub_request.ts";
import {
  type HubSubscription,
  ID_PARAMETER,
  idOf,
  isUsedBy,
  leaseEdit,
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
    const state = { ...polled, settings: lease.state.settings };
    const hub = polled.hub && await this.#mayAnnounce(lease.url, state, polled.hub)
      ? polled.hub
      : undefined;
    const key = hub && hash48(`${hub.url} ${hub.topic}`);
    if (had?.key === key && (!had || had.until > now || await store.getFeed(rowUrl(had.id)))) {
      return;
    }

    // A new subscription has yet to prove that its hub pushes.
    polled.hubProven = undefined;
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
    const { store, signal, notes, config: { client } } = this.#context;
    const stored = subscriptionOf(row);
    const reviewed = stored && await this.#review(idOf(row), stored);
    const { subscription, isToSend } = reviewed ? await this.#plan(idOf(row), reviewed) : NOTHING;
    // Stored before it is sent, since the hub may verify it before it answers.
    const [isWritten] = await store.writeFeeds([subscriptionWrite(row, subscription, stamp)]);
    if (!isWritten || !isToSend) return;
    try {
      const pause = await askHub(client, subscription!, signal);
      if (pause > 0) await pauseOf(subscription!).extend(notes, client.now(), pause);
    } catch (error) {
      if (error !== signal.reason) throw error;
    }
  }

  /** Sets about ending a subscription that its feed no longer wants. Nothing if that is done. */
  async #review(id: string, old: HubSubscription): Promise<HubSubscription | undefined> {
    if (old.pending === "unsubscribe") return old;
    const { store, config } = this.#context;
    const now = config.client.now();
    const { feed } = await findFeed(store, old.feed, now);
    // By the subscription's own hub, since the poll that found it may not be committed yet.
    const isWanted = feed && isUsedBy(feed.state, id) &&
      await this.#mayAnnounce(feed.row.url, feed.state, { url: old.hub, topic: old.topic });
    if (isWanted) return { ...old, feed: feed.row.url };
    await editFeeds(store, [old.feed], now, leaseEdit(id, undefined, config));
    const isKnownToHub = old.until > now || old.pending === "subscribe";
    return isKnownToHub ? { ...old, pending: "unsubscribe", tries: 0, next: now } : undefined;
  }

  async #plan(id: string, old: HubSubscription): Promise<Step> {
    const { notes, signal, mode, config: { client, callbackUrl } } = this.#context;
    const now = client.now();
    const waitUntil = (next: number): Step => ({ subscription: { ...old, next } });
    // Only a clock that has been set back leaves a time further ahead than any lease.
    if (signal.aborted || old.next > now && old.next < now + ABANDONED_AFTER) {
      return waitUntil(old.next);
    }
    const { pending = "subscribe", tries } = old;
    if (pending === "unsubscribe" && tries >= UNSUBSCRIBE_TRIES) return NOTHING;
    if (!callbackUrl) {
      // It is left for a worker that has a callback. `run` would claim it again at once.
      if (Math.max(old.until, old.askedAt) < now - ABANDONED_AFTER) return NOTHING;
      return waitUntil(mode.name === "run" ? now + FIRST_RETRY : old.next);
    }
    const pause = await pauseOf(old).left(notes, now);
    if (pause > 0) return waitUntil(now + pause);

    const callback = pending === "subscribe" ? callbackFor(callbackUrl, id) : old.callback;
    // The hub's verification moves this to the middle of the lease.
    const next = now + Math.min(FIRST_RETRY * 2 ** tries, DAY);
    const request = { pending, callback, askedAt: now, tries: tries + 1, next };
    return { subscription: { ...old, ...request }, isToSend: true };
  }

  /** Whether a hub may be told of a feed. It must not learn of a private one. */
  async #mayAnnounce(href: string, state: State, hub: NonNullable<State["hub"]>): Promise<boolean> {
    const { ownHeaders } = this.#context.config.client;
    const { settings, strayed } = state;
    const headers = { ...!strayed && ownHeaders, ...checkHeaders("headers", settings?.headers) };
    const urls = [href, hub.topic].map((text) => new URL(text));
    const isPrivate = Object.keys(credentialHeaders(headers)).length > 0 ||
      urls.some(({ username, password }) => username || password);
    return !isPrivate && !isDormant(state) && await mayUseHub(new URL(hub.url), href);
  }
}

/** By origin, since some hubs have a path for each of their topics. */
function pauseOf({ hub }: HubSubscription): NotedPause {
  return new NotedPause(new URL(hub).origin);
}

function callbackFor(callbackUrl: string, id: string): string {
  const url = new URL(callbackUrl);
  // `searchParams` would respell the user's own query.
  url.search += `${url.search && "&"}${ID_PARAMETER}=${id}`;
  url.hash = "";
  return url.href;
}

/** What to store for a subscription, where nothing deletes it, and whether to ask its hub. */
interface Step {
  subscription?: HubSubscription;
  isToSend?: boolean;
}

const NOTHING: Step = {};
