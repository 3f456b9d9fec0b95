// What a hub's pushes mean for a feed's schedule.
import { HOUR, MINUTE } from "../../internal/units.ts";
import type { State } from "../record/_state.ts";

/** However often a hub pushes, its feed is asked at most this often. */
export const PUSH_GAP = MINUTE;
/** Feeds often lag their pushes, because of a cache in front of them. */
const LONGEST_LAG = HOUR;

/** When to ask again for an entry that was pushed and has not appeared. Each wait doubles. */
export function pushRetryAt({ pushedAt, pushAnswered }: State, now: number): number {
  if (pushedAt === undefined || pushedAt === pushAnswered) return Infinity;
  const next = Math.min(now + Math.max(PUSH_GAP, now - pushedAt), pushedAt + LONGEST_LAG);
  return next >= now + PUSH_GAP ? next : Infinity;
}

/** What a poll that found new entries proves about the feed's hub. */
export function judgeHub({ pushedAt, pushAnswered, lastTried = 0 }: State): Partial<State> {
  if (pushedAt === undefined) return {};
  const wasPushed = pushedAt !== pushAnswered && lastTried < pushedAt + LONGEST_LAG - PUSH_GAP;
  return { pushAnswered: pushedAt, hubProven: wasPushed };
}
