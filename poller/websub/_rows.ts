// A subscription at a hub is a row of the store, which falls due when the hub has to be asked.
import { frame, unframe } from "../../internal/bytes.ts";
import type { FeedRow, FeedStore, FeedWrite } from "../../store/feed_store.ts";
import { WEBSUB_HOST } from "../record/_record.ts";
import { newStamp } from "../record/_stamp.ts";

/** The query parameter of a callback URL that names its subscription. */
export const ID_PARAMETER = "feedclock";

export interface HubSubscription {
  /** The feed's URL when it was subscribed. Aliases lead on from there. */
  feed: string;
  hub: string;
  topic: string;
  secret?: string;
  /** Where the hub was last told to call. */
  callback?: string;
  /** What we have asked of the hub, and it has not verified yet. */
  pending?: "subscribe" | "unsubscribe";
  /** Requests since the hub last verified one. */
  tries: number;
  /** When the last of those was sent, or else when the subscription was made. */
  askedAt: number;
  /** When the hub's lease ends; 0 if there is none. */
  until: number;
  /** When to ask the hub next. */
  next: number;
}

export function rowUrl(id: string): string {
  return `https://${WEBSUB_HOST}/${id}`;
}

export function idOf({ url }: FeedRow): string {
  return url.slice(url.lastIndexOf("/") + 1);
}

/** Nothing if the row is damaged. */
export function subscriptionOf({ record }: FeedRow): HubSubscription | undefined {
  try {
    const [subscription] = unframe<HubSubscription>(record);
    return typeof subscription.topic === "string" ? subscription : undefined;
  } catch {
    return undefined;
  }
}

/** The write that stores a subscription in place of `old`, or with none deletes that. */
export function subscriptionWrite(
  old: { url: string; stamp?: number },
  subscription: HubSubscription | undefined,
  stamp: number = newStamp(),
): FeedWrite {
  const row = subscription &&
    { due: Math.floor(subscription.next), leased: false, stamp, record: frame(subscription) };
  return { url: old.url, expect: old.stamp, row };
}

/** Changes a subscription, if it exists. Gives what `change` made of it; `null` deletes it. */
export async function editSubscription(
  store: FeedStore,
  id: string,
  change: (old: HubSubscription) => HubSubscription | null | undefined,
): Promise<HubSubscription | null | undefined> {
  while (true) {
    const row = await store.getFeed(rowUrl(id));
    const old = row && subscriptionOf(row);
    const changed = old && change(old);
    if (changed === undefined) return undefined;
    const [isWritten] = await store.writeFeeds([subscriptionWrite(row!, changed ?? undefined)]);
    if (isWritten) return changed;
  }
}

/** Has the next round look at a subscription, whose feed no longer wants it. */
export async function makeDue(store: FeedStore, id: string): Promise<void> {
  await editSubscription(store, id, (old) => ({ ...old, next: 0 }));
}
