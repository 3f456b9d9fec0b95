// All that the poller remembers of a feed, its entries aside. Each part has one owner, so a poll,
// an edit and a move each replace whole parts, and none has to choose among fields.
import { NO_BYTES } from "../../internal/bytes.ts";
import type { Hints } from "../../timing/types.ts";
import type { WaitReason } from "../feed_info.ts";
import type { FeedSettings } from "../feed_settings.ts";

/** The most that a store takes. */
export const LONGEST_URL = 8192;
export const LONGEST_TITLE = 200;
/** For the URLs that a feed states about itself, which share one record with all the rest. */
export const LONGEST_LINK = 2000;

export interface State {
  plan: Plan;
  address: Address;
  publisher: Publisher;
  undelivered: Undelivered;
  subscription: Subscription;
}

export interface ErrorRecord {
  code: string;
  message: string;
}

/** What the user has asked for. No poll's result changes it. */
export interface Subscription {
  settings?: FeedSettings;
  /** The only origin that may see `settings.headers`. */
  headersOrigin?: string;
  folder?: string[];
  siteUrl?: string;
  /** The feed has moved to an origin that the user did not name, which must see no credentials. */
  strayed?: boolean;
  /** Where a permanent redirect brought the feed from, in case that was a mistake. */
  movedFrom?: { url: string; strayed?: boolean };
  /** Where the feed has gone that was at this URL before, since a poll of it may look for it here. */
  displaced?: string;
  /** Its WebSub subscription: the row's id, a hash of hub and topic, and the end of the lease. */
  webSub?: { id: string; key: number; until: number };
}

/** What the server at the feed's URL has answered. A move leaves it behind. */
export interface Address {
  /** When it was last asked, whatever came of it. */
  lastTried?: number;
  /** Errors in a row. */
  failures: number;
  lastError?: ErrorRecord;
  /** The end of its `Retry-After`, which nothing overrides. */
  notBefore?: number;
  /** It has answered 410. */
  isGone?: boolean;
  etag?: string;
  lastModified?: string;
  /** The `hash48` of the URL that gave the validators, which a redirect may have led to. */
  issuer?: number;
  /** Which spelling of the validators this server understands. */
  form?: number;
  /** Until this time its validators are not sent, because a 304 could hide entries. */
  unconditionalUntil?: number;
  /** Its last answer was a 304. */
  was304?: boolean;
  /** When it was last asked without validators, to see whether its 304s are true. */
  checkedAt?: number;
  /** The HTTP freshness lifetime last stated. */
  lifetime: number;
  /** How much of that lifetime the last response had already spent in caches. */
  age?: number;
  /** The size of the last body. */
  size?: number;
  /** A new address that the feed or its web page announces, and that has not been read yet. */
  announced?: { url: string; since: number; retryAt: number };
}

/** What the feed's documents have taught us. It holds at any address. */
export interface Publisher {
  /** When the feed was first read. */
  since?: number;
  /** When it last answered with a feed or a 304. */
  lastPolled?: number;
  /** Of the last body delivered. Absent until a feed has been read, and then empty if there is none. */
  bodyHash?: string;
  title?: string;
  /** The web site that the feed itself names. */
  homePage?: string;
  hints: Hints;
  /** Its publication times, in the form of `encodeTimes`. */
  history: Uint8Array;
  hub?: { url: string; topic: string };
  /** The `pushedAt` of the last push that led to a new entry. */
  pushAnswered?: number;
  /** The id of the WebSub subscription that pushed the last new entries before polling found them. */
  provenBy?: string;
  /** The date of the oldest entry in its document, if that has enough dated entries to tell. */
  oldest?: number;
  /** Its hints have caused a gap, and are not obeyed until this time. */
  ignoreHintsUntil?: number;
  /** The same for its HTTP freshness. */
  ignoreFreshnessUntil?: number;
  /** When a poll last found new entries. */
  changedAt?: number;
  /** How many times in a row it has replaced all its entries at once, and how far apart. */
  batches?: { count: number; period: number };
}

/** A summary of the entries that wait in a feed's `seen` bytes. */
export interface BacklogSummary {
  count: number;
  /** When the oldest of them was first given. */
  since?: number;
  /** When the first of them is to be tried again, without a request. */
  retryAt?: number;
  /** Some did not fit. From this time they are wanted, and only the document can bring them back. */
  documentAt?: number;
}

/** What the handler has not taken yet. */
export interface Undelivered extends BacklogSummary {
  /** When the retries were planned. */
  plannedAt?: number;
  /** Since this time all the entries are due, whatever their own times. */
  hurry?: { at: number; reason: "refresh" | "clock-jump" };
  /** How many times in a row the handler as a whole has thrown. */
  failures: number;
  /** The last thing that it, or its call for one entry, threw. */
  error?: ErrorRecord;
  /** The feed's first reading has not been handled yet. */
  isFirst?: boolean;
  /** The time of a 410 that the handler has not heard of yet. */
  goneSince?: number;
  /** Set while the entries are as format 2 kept them: uncounted, and with keys made from this. */
  format2Key?: number;
}

/** When the feed is next asked for. */
export interface Plan {
  next: number;
  reason: WaitReason;
  /** When `next` was set. */
  plannedAt?: number;
  /** The host at which `next` is the feed's turn. */
  waitsFor?: string;
  /** Its last request was still under way when the round was stopped. */
  interrupted?: boolean;
  /** A request for a poll out of turn. `count` tells it from one that a poll is already answering. */
  wake?: { count: number; at: number; reason: "refresh" | "push" };
  /** When its hub last pushed. */
  pushedAt?: number;
  /** Its last poll was for a push. */
  wasForPush?: boolean;
  /** The polls that held the feed when it was moved. See `holdersOf`. */
  carried?: { lease: number; holders: Holder[] };
}

/** One poll that holds a feed. */
export interface Holder {
  id: string;
  /** It has followed a redirect to a feed that was held already, and leaves delivery to that poll. */
  isGuest?: boolean;
}

export function newState(now: number, title?: string): State {
  return {
    plan: { next: now, reason: "new", plannedAt: now },
    address: newAddress(),
    publisher: { title: title?.slice(0, LONGEST_TITLE), hints: {}, history: NO_BYTES },
    undelivered: { count: 0, failures: 0 },
    subscription: {},
  };
}

export function newAddress(): Address {
  return { failures: 0, lifetime: 0 };
}

export function isPaused({ subscription }: State): boolean {
  return subscription.settings?.paused === true;
}

/** Whether the feed is never asked for: it is gone, or paused. */
export function isDormant(state: State): boolean {
  return state.address.isGone === true || isPaused(state);
}

/** Errors in a row: the server's, or else the handler's. */
export function failuresOf({ address, undelivered }: State): number {
  return address.failures || undelivered.failures;
}

/** Whether no handler has heard of the feed's entries yet. */
export function isUnheardOf({ undelivered, publisher }: State): boolean {
  return undelivered.isFirst ?? !publisher.bodyHash;
}

/** When the feed is to be asked for. */
export function pollTime(state: State): number {
  return isDormant(state) ? Infinity : Math.max(state.plan.next, state.address.notBefore ?? 0);
}

/** When its handler is to be given something again, with or without a request. */
export function retryTime(state: State): number {
  const { retryAt = Infinity, hurry } = state.undelivered;
  return isPaused(state) ? Infinity : Math.min(retryAt, hurry?.at ?? Infinity);
}

/** When a row in this state may be claimed. This time alone puts feeds in order. */
export function dueOf(state: State): number {
  return Math.min(pollTime(state), retryTime(state));
}
