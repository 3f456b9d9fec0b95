import { HOUR } from "../internal/units.ts";
import type { FeedStore } from "./feed_store.ts";

/** What the workers of a store share besides its feeds: host pauses, host turns and notes. */
export type SharedState = Required<
  Pick<FeedStore, "listPauses" | "pauseHost" | "resumeHost" | "takeTurns" | "getNote" | "setNote">
>;

/** How long a turn is kept after its gap has passed, in case the next caller has a longer gap. */
export const TURN_RETENTION = HOUR;

/** How long a turn has to wait, given the time of its host's last turn. 0 if it can be granted. */
export function waitForTurn(last: number, gap: number, now: number): number {
  return Math.abs(now - last) >= gap ? 0 : last + gap - now;
}
