// A subscription at a hub is a row of the store, which falls due when the hub has to be asked.
import { frame, unframe } from "../../internal/bytes.ts";
import { MINUTE } from "../../internal/units.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import { withoutUndefined } from "../../internal/without_undefined.ts";
import type { FeedRow, FeedStore, FeedWrite } from "../../store/feed_store.ts";
import type { FeedInfo } from "../feed_info.ts";
import { rescheduled } from "../policy/_changes.ts";
import { isHubProven } from "../policy/_pushes.ts";
import type { Pace } from "../policy/_schedule.ts";
import { WEBSUB_HOST } from "../record/_record.ts";
import { newStamp } from "../record/_stamp.ts";
import { type ErrorRecord, isDormant, type State } from "../record/_state.ts";
import type { Edit } from "../subscriptions/_edit.ts";

/** The query parameter of a callback URL that names its subscription. */
export const ID_PARAMETER = "feedclock";

/** A hub that has not called back by now is asked again. */
export const FIRST_RETRY = 15 * MINUTE;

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
  /** When to ask the hub next, and when that was planned. */
  next: number;
  plannedAt?: number;
  /** Why the last request came to nothing, until the hub verifies one. */
  error?: ErrorRecord;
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
  stampFor: (due: number) => number = newStamp,
): FeedWrite {
  const due = Math.floor(subscription?.next ?? 0);
  const row = subscription &&
    { due, leased: false, stamp: stampFor(due), record: frame(subscription) };
  return { url: old.url, expect: old.stamp, row };
}

export async function readSubscription(
  store: FeedStore,
  id: string,
): Promise<{ row?: FeedRow; subscription?: HubSubscription }> {
  const row = await store.getFeed(rowUrl(id));
  return { row, subscription: row && subscriptionOf(row) };
}

/** A subscription as a program sees it. */
export async function describeSubscription(
  store: FeedStore,
  id: string,
  now: number,
): Promise<FeedInfo["webSub"]> {
  const { subscription } = await readSubscription(store, id);
  if (!subscription) return undefined;
  const { hub, pending, tries, askedAt, until } = subscription;
  const isOverdue = pending && (tries > 1 || now >= askedAt + FIRST_RETRY);
  const message = "The hub has not verified our request. Check that it can reach the callback URL";
  const error = subscription.error ?? (isOverdue ? { code: "not-verified", message } : undefined);
  const state: NonNullable<FeedInfo["webSub"]>["state"] = until > now
    ? "subscribed"
    : error
    ? "failing"
    : "pending";
  return withoutUndefined({
    hub: maskPasswords(hub),
    state,
    until: until > now ? new Date(until) : undefined,
    error,
  });
}

/** Has the next round look at a subscription, because its feed may no longer want it. */
export async function makeDue(store: FeedStore, id: string): Promise<void> {
  while (true) {
    const row = await store.getFeed(rowUrl(id));
    if (!row) return;
    const due = { due: 0, leased: false, stamp: newStamp(), record: row.record };
    if ((await store.writeFeeds([{ url: row.url, expect: row.stamp, row: due }]))[0]) return;
  }
}

/** Whether a feed has this subscription, and could be polled if the hub pushed. */
export function isUsedBy(state: State | undefined, id: string): boolean {
  return state?.subscription.webSub?.id === id && !isDormant(state);
}

/** Tells a feed when its lease ends, or with no time that its subscription is over. */
export function leaseEdit(id: string, until: number | undefined, pace: Pace): Edit {
  return (old, { url }) => {
    const had = old.subscription.webSub;
    if (had?.id !== id) return undefined;
    const webSub = until === undefined ? undefined : { ...had, until };
    const state = { ...old, subscription: { ...old.subscription, webSub } };
    return isHubProven(old) ? rescheduled(url, state, pace) : state;
  };
}
