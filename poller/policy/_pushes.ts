// What a hub's pushes mean for a feed's schedule.
import type { Entry } from "../../feed/types.ts";
import { HOUR, MINUTE } from "../../internal/units.ts";
import type { Publisher, State } from "../record/_state.ts";

/** However often a hub pushes, that leads to a poll at most this often. */
export const PUSH_GAP = MINUTE;
/** Feeds often lag their pushes, because of a cache in front of them. */
const LONGEST_LAG = HOUR;

/** Whether the hub has pushed since a poll last found new entries. */
export function isPushOpen({ plan: { pushedAt }, publisher }: State): boolean {
  return pushedAt !== undefined && pushedAt !== publisher.pushAnswered;
}

/** Whether the poll that is due is for a push. */
export function isDueForPush({ plan }: State): boolean {
  return plan.reason === "push" || plan.wake?.reason === "push";
}

/** Whether the feed's present subscription has shown that its hub pushes. */
export function isHubProven({ subscription: { webSub }, publisher }: State): boolean {
  return webSub !== undefined && webSub.id === publisher.provenBy;
}

/** When to ask again for an entry that was pushed and has not appeared. Each wait doubles. */
export function pushRetryAt(state: State, now: number): number {
  if (!isPushOpen(state)) return Infinity;
  const pushedAt = state.plan.pushedAt!;
  const next = Math.min(now + Math.max(PUSH_GAP, now - pushedAt), pushedAt + LONGEST_LAG);
  return next >= now + PUSH_GAP ? next : Infinity;
}

/** What a poll's new entries prove about the feed's hub. `old` is the state before that poll. */
export function judgeHub(old: State, fresh: Entry[]): Partial<Publisher> {
  const { plan: { pushedAt }, address: { lastTried = 0 } } = old;
  const { lastPolled = Infinity } = old.publisher;
  if (pushedAt === undefined || fresh.length === 0) return {};
  const isAwaited = isPushOpen(old) && lastTried < pushedAt + LONGEST_LAG - PUSH_GAP;
  // One push accounts for one entry, and for others only if they came at about the same time.
  const hasUnpushed = fresh.length > 1 &&
    fresh.some(({ published }) => +published! > lastPolled && +published! < pushedAt - LONGEST_LAG);
  const provenBy = isAwaited && !hasUnpushed ? old.subscription.webSub?.id : undefined;
  return { pushAnswered: pushedAt, provenBy };
}
