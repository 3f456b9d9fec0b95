// A feed's state at a new URL, where there may be a feed already. It is the same whoever asked for
// the move, and whoever holds the two feeds.
import { isSameSite } from "../../fetch/request_path.ts";
import { hostOf } from "../../internal/url.ts";
import {
  type Address,
  isUnheardOf,
  newAddress,
  type Plan,
  type Publisher,
  type State,
  type Subscription,
} from "../record/_state.ts";
import { mergeHistories } from "./_history.ts";

export interface Move {
  from: string;
  to: string;
  /** A move by "discovery" is from a web page, which is no place to go back to. */
  by: "user" | "publisher" | "discovery";
}

/** Which of two things wins where both have a say: a user means the moved feed, and a publisher cannot. */
export function keptFirst<T>({ by }: Move, source: T, target: T): [kept: T, dropped: T] {
  return by === "user" ? [source, target] : [target, source];
}

/** The summary of the kept entries is left to the caller, who has their bytes. */
export function join(move: Move, source: State, target: State | undefined): State {
  const moved = { ...source, address: addressAt(move, source.address, target?.address) };
  const trail = trailOf(move, source.subscription, target?.subscription);
  if (!target) return { ...moved, subscription: { ...source.subscription, ...trail } };
  const [kept, dropped] = keptFirst(move, source.subscription, target.subscription);
  const { error = target.undelivered.error, hurry = target.undelivered.hurry } = source.undelivered;
  const isFirst = isUnheardOf(source) && isUnheardOf(target) &&
    (source.undelivered.isFirst ?? target.undelivered.isFirst);
  return {
    plan: joinPlans(source.plan, target.plan),
    address: moved.address,
    publisher: joinPublishers(source.publisher, target.publisher),
    undelivered: { ...source.undelivered, error, hurry, isFirst: isFirst || undefined },
    subscription: { ...joinSubscriptions(move.to, kept, dropped), ...trail },
  };
}

/** The new address starts with no failures. A `Retry-After` follows the feed only on its own host. */
function addressAt({ from, to }: Move, left: Address, there: Address = newAddress()): Address {
  const keepsWait = hostOf(from) === hostOf(to) && (left.notBefore ?? 0) > (there.notBefore ?? 0);
  const { notBefore, lastTried } = keepsWait ? left : there;
  return { ...there, notBefore, lastTried, failures: 0, lastError: undefined, isGone: undefined };
}

/** Whether the feed is still where its user sent it, and where it could go back to. */
function trailOf(
  { from, to, by }: Move,
  source: Subscription,
  target: Subscription | undefined,
): Pick<Subscription, "strayed" | "movedFrom"> {
  if (by === "user") return { strayed: undefined, movedFrom: undefined };
  const back = source.movedFrom?.url === to ? source.movedFrom : undefined;
  const hasStrayed = back
    ? back.strayed
    : source.strayed || !isSameSite(new URL(from), new URL(to));
  return {
    strayed: hasStrayed && (!target || target.strayed) || undefined,
    movedFrom: by === "discovery" || back ? undefined : { url: from, strayed: source.strayed },
  };
}

function joinPlans(source: Plan, { wake, pushedAt }: Plan): Plan {
  // With a new count, the poll that answers one of the two wakes does not pass for both.
  const both = wake && source.wake && { ...wake, count: wake.count + source.wake.count };
  return { ...source, wake: both ?? wake ?? source.wake, pushedAt: source.pushedAt ?? pushedAt };
}

/** What `first` knows, or `second` if only that has been read, with the history of both. */
export function joinPublishers(first: Publisher, second: Publisher): Publisher {
  const main = first.bodyHash === undefined && second.bodyHash !== undefined ? second : first;
  const since = Math.min(first.since ?? Infinity, second.since ?? Infinity);
  return {
    ...main,
    bodyHash: main.bodyHash || (second.bodyHash ?? main.bodyHash),
    since: since < Infinity ? since : undefined,
    history: mergeHistories(first.history, second.history),
  };
}

function joinSubscriptions(url: string, kept: Subscription, dropped: Subscription): Subscription {
  const { settings } = kept;
  // Whole, since half of each could make a minAge above the maxAge.
  const bounds = (settings?.minAge ?? settings?.maxAge) !== undefined &&
    { minAge: settings!.minAge, maxAge: settings!.maxAge };
  const owner = ownHeaders(url, kept) || !dropped.headersOrigin ? kept : dropped;
  const merged = { ...dropped.settings, ...settings, ...bounds, headers: owner.settings?.headers };
  if (!settings?.paused || !dropped.settings?.paused) delete merged.paused;
  return {
    settings: Object.values(merged).some((value) => value !== undefined) ? merged : undefined,
    headersOrigin: owner.headersOrigin,
    folder: kept.folder ?? dropped.folder,
    siteUrl: kept.siteUrl ?? dropped.siteUrl,
    webSub: kept.webSub ?? dropped.webSub,
  };
}

/** The feed's own headers, if `url` may see them. */
export function ownHeaders(
  url: string,
  { settings, headersOrigin }: Subscription,
): Record<string, string> | undefined {
  if (!headersOrigin || !isSameSite(new URL(headersOrigin), new URL(url))) return undefined;
  return settings?.headers;
}
