import { NO_BYTES } from "../../internal/bytes.ts";
import type { FeedRow } from "../../store/feed_store.ts";
import type { WaitReason } from "../feed_info.ts";
import { type Alias, decodeRecord, type FeedState } from "./_record.ts";

export type State = FeedState<WaitReason>;

/** The most that a store takes. */
export const LONGEST_URL = 8192;
export const LONGEST_TITLE = 200;

export function newState(now: number, title?: string): State {
  return {
    next: now,
    reason: "new",
    notBefore: 0,
    failures: 0,
    lifetime: 0,
    title: title?.slice(0, LONGEST_TITLE),
    hints: {},
    strayed: false,
    history: NO_BYTES,
  };
}

/** A row's record. A damaged one starts afresh; its hash says that it may have seen entries. */
export function recordOf({ record }: FeedRow, now: number): State | Alias {
  return decodeRecord(record) as State | Alias | undefined ?? { ...newState(now), bodyHash: "" };
}

/** When a row in this state may be claimed. */
export function dueOf({ reason, next }: State): number {
  return reason === "gone" ? Infinity : next;
}

/** A stamp that no other writer will choose. Zero is never one. */
export function newStamp(): number {
  // Not Math.random, which a test may have seeded alike in every worker.
  const [high, low] = crypto.getRandomValues(new Uint32Array(2));
  return (high >>> 12) * 2 ** 32 + low + 1;
}
