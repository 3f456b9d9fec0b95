// Subscribes to hubs, renews and unsubscribes (section 5 of the WebSub Recommendation).
import { randomBytes } from "node:crypto";
import { checkHeaders, credentialHeaders } from "../../fetch/request_path.ts";
import { hash48 } from "../../internal/hash.ts";
import { DAY } from "../../internal/units.ts";
import type { CompleteStore } from "../../store/complete_store.ts";
import type { FeedRow } from "../../store/feed_store.ts";
import type { Config } from "../_config.ts";
import type { Lease, Leases } from "../dispatch/_leases.ts";
import { pause, pauseOf } from "../health/_noted_pause.ts";
import { isFromTheFuture } from "../policy/_clock_rule.ts";
import type { Mode } from "../policy/_hold_back.ts";
import type { PollResult } from "../policy/_settle.ts";
import { isDormant, type Publisher, type State } from "../record/_state.ts";
import { editFeeds, editWrite } from "../subscriptions/_edit.ts";
import { findFeed } from "../subscriptions/_urls.ts";
import { askHub, mayUseHub, secureUrl } from "./_hub_request.ts";
import {
  FIRST_RETRY,
  type HubSubscription,
  ID_PARAMETER,
  idOf,
  isUsedBy,
  leaseEdit,
  makeDue,
  readSubscription,
  rowUrl,
  subscriptionOf,
  subscriptionWrite,
} from "./_rows.ts";

const UNSUBSCRIBE_TRIES = 3;
/** Of so many tries in vain at a hub that is named with `http:`, one is made over http. */
const PLAIN_EVERY = 4;
/** A subscription that no worker with a callback has looked after for this long is dropped. */
const ABANDONED_AFTER = 30 * DAY;

interface Parts {
  config: Config;
  store: CompleteStore;
  leases: Leases;
  mode: Mode;
  signal: AbortSignal;
}

/** One round's dealings with hubs. */
export class Subscriber {
  readonly #parts: Parts;
  readonly #onDue: () => void;

  constructor(parts: Parts, onDue: () => void) {
    this.#parts = parts;
    this.#onDue = onDue;
  }

  /** Starts or ends a feed's subscription, if the hub that it should have has changed. */
  async afterPoll(lease: Lease, { url, decision, handling }: PollResult): Promise<void> {
    const { store, leases, config } = this.#parts;
    const now = config.client.now();
    const had = lease.state.subscription.webSub;
    const hasFailed = !decision || decision.address.failures > 0 || handling?.ending === "threw";
    if (!config.callbackUrl || hasFailed || lease.row.url !== url) return;
    const named = decision.publisher.hub;
    const state = { ...lease.state, address: decision.address };
    const hub = named && await this.#mayAnnounce(url, state, named) ? named : undefined;
    const key = hub && hash48(`${hub.url} ${hub.topic}`);
    if (had?.key === key && (!had || had.until > now || await store.getFeed(rowUrl(had.id)))) {
      return;
    }

    const { feed } = await findFeed(store, url, now);
    if (!feed) return;
    const id = randomBytes(24).toString("base64url");
    const webSub = hub && { id, key: key!, until: 0 };
    const edit = editWrite(feed.row, {
      ...feed.state,
      subscription: { ...feed.state.subscription, webSub },
    });
    // If a write is refused, the feed's next poll tries again.
    if (!hub) await store.writeFeeds([edit]);
    else {
      const subscription = { feed: url, hub: hub.url, topic: hub.topic };
      const first = { ...subscription, tries: 0, askedAt: now, until: 0, next: 0 };
      await store.writeFeedPair(edit, subscriptionWrite({ url: rowUrl(id) }, first));
    }
    await leases.reload(lease);
    if (had) await makeDue(store, had.id);
    this.#onDue();
  }

  /** Deals with a subscription that has been claimed. It is given back with the stamp for its due time. */
  async maintain(row: FeedRow, stampFor: (due: number) => number): Promise<void> {
    const { store, signal, config: { client } } = this.#parts;
    const stored = subscriptionOf(row);
    const reviewed = stored && await this.#review(idOf(row), stored);
    const { subscription, isToSend } = reviewed ? await this.#plan(idOf(row), reviewed) : NOTHING;
    // Stored before it is sent, since the hub may verify it before it answers.
    const [isWritten] = await store.writeFeeds([subscriptionWrite(row, subscription, stampFor)]);
    if (!isWritten || !isToSend) return;
    const hasSecret = stored!.secret !== undefined && stored!.until > client.now();
    try {
      await this.#send(idOf(row), subscription!, hasSecret);
    } catch (error) {
      if (error !== signal.reason) throw error;
    }
  }

  /** Asks the hub, and stores its refusal. One that `hasSecret` for a lease is not asked over http. */
  async #send(id: string, sent: HubSubscription, hasSecret: boolean): Promise<void> {
    const { store, signal, config: { client } } = this.#parts;
    const failure = await askHub(client, sent, signal);
    if (!failure) return;
    // The hub may have no https, and then its pushes go on without a signature.
    const dropsSecret = sent.secret && isPlain(sent) && !hasSecret;
    const triesHttp = dropsSecret && !failure.isBusy;
    if (failure.pause > 0 && !triesHttp) {
      await pause(store, pauseName(sent), client.now(), failure.pause);
    }
    const { row, subscription } = await readSubscription(store, id);
    // The hub may have verified the request all the same.
    if (!subscription?.pending || subscription.askedAt !== sent.askedAt) return;
    const next = {
      ...subscription,
      secret: dropsSecret ? undefined : subscription.secret,
      error: triesHttp ? subscription.error : failure.error,
    };
    const [isWritten] = await store.writeFeeds([subscriptionWrite(row!, next)]);
    if (isWritten && triesHttp) await this.#send(id, next, false);
  }

  /** Sets about ending a subscription that its feed no longer wants. Nothing if that is done. */
  async #review(id: string, old: HubSubscription): Promise<HubSubscription | undefined> {
    if (old.pending === "unsubscribe") return old;
    const { store, config } = this.#parts;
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
    const { store, signal, mode, config: { client, callbackUrl } } = this.#parts;
    const now = client.now();
    const waitUntil = (next: number): Step => ({ subscription: { ...old, next, plannedAt: now } });
    if (signal.aborted || old.next > now && !isFromTheFuture(old.plannedAt ?? old.askedAt, now)) {
      return { subscription: old };
    }
    const { pending = "subscribe", tries } = old;
    if (pending === "unsubscribe" && tries >= UNSUBSCRIBE_TRIES) return NOTHING;
    if (!callbackUrl) {
      // It is left for a worker that has a callback. `run` would claim it again at once.
      if (Math.max(old.until, old.askedAt) < now - ABANDONED_AFTER) return NOTHING;
      return waitUntil(mode.name === "run" ? now + FIRST_RETRY : old.next);
    }
    const paused = await pauseOf(store, pauseName(old), now);
    if (paused) return waitUntil(paused.until);

    const callback = pending === "subscribe" ? callbackFor(callbackUrl, id) : old.callback;
    // The hub's verification moves this to the middle of the lease.
    const next = now + Math.min(FIRST_RETRY * 2 ** tries, DAY);
    const request = { pending, callback, askedAt: now, plannedAt: now, tries: tries + 1, next };
    // Over plain http a secret would be no secret.
    const needsSecret = pending === "subscribe" && !old.secret && secureUrl(old.hub);
    let secret = needsSecret ? randomBytes(32).toString("hex") : old.secret;
    // What answers at a plain hub's https port may be a proxy or another site.
    if (isPlain(old) && old.until <= now && request.tries % PLAIN_EVERY === 0) secret = undefined;
    return { subscription: { ...old, ...request, secret }, isToSend: true };
  }

  /** Whether a hub may be told of a feed. It must not learn of a private one. */
  async #mayAnnounce(
    href: string,
    state: State,
    hub: NonNullable<Publisher["hub"]>,
  ): Promise<boolean> {
    const { ownHeaders } = this.#parts.config.client;
    const { settings, strayed } = state.subscription;
    const headers = { ...!strayed && ownHeaders, ...checkHeaders("headers", settings?.headers) };
    const urls = [href, hub.topic].map((text) => new URL(text));
    const isPrivate = Object.keys(credentialHeaders(headers)).length > 0 ||
      urls.some(({ username, password }) => username || password);
    return !isPrivate && !isDormant(state) && await mayUseHub(new URL(hub.url), href);
  }
}

function isPlain({ hub }: HubSubscription): boolean {
  return /^http:/i.test(hub);
}

/** By origin, since some hubs have a path for each of their topics. */
function pauseName({ hub }: HubSubscription): string {
  return new URL(hub).origin;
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
