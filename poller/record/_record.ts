// The `record` of a row: a line of JSON, then the publication times. docs/formats.md describes it.
import { frame, unframe } from "../../internal/bytes.ts";
import type { FeedRow } from "../../store/feed_store.ts";
import { dueOf, newState, type State } from "./_state.ts";

/** What a store is promised. */
const MOST_BYTES = 32_768;
/** WebSub subscriptions are rows on this made-up host, so they fall due and are leased as feeds are. */
export const WEBSUB_HOST = "websub.invalid";

/** What stays under a feed's old URL. */
export interface Alias {
  movedTo: string;
}

// By position, since the names would be half of each record. A new field goes at the end.
const FIELDS = [
  "next",
  "reason",
  "notBefore",
  "lastPolled",
  "lastTried",
  "failures",
  "lastError",
  "bodyHash",
  "etag",
  "lastModified",
  "issuer",
  "lifetime",
  "title",
  "hints",
  "strayed",
  "size",
  "was304",
  "changedAt",
  "oldest",
  "homePage",
  "form",
  "age",
  "checkedAt",
  "folder",
  "siteUrl",
  "settings",
  "headersOrigin",
  "wake",
  "woken",
  "waitingSince",
  "interrupted",
  "unconditionalUntil",
  "ignoreHintsUntil",
  "ignoreFreshnessUntil",
  "batches",
  "retries",
  "backlogKey",
  "firstUnhandled",
  "movedFrom",
  "moves",
  "announced",
  "hub",
  "webSub",
  "pushedAt",
  "pushAnswered",
  "hubProven",
  "wasForPush",
] as const satisfies (keyof State)[];
/** Every record has the fields of format 1. Later ones are left off the end when they are empty. */
const LEAST_FIELDS = 15;
/** What a feed can do without, in the order in which it is dropped from too large a record. */
const EXPENDABLE = ["homePage", "announced", "movedFrom", "lastModified", "etag", "hub"] as const;
// Fields added one by one would make each state a hash table, which is slow to copy.
const BLANK = Object.fromEntries([...FIELDS, "history"].map((field) => [field, undefined]));

export function encodeRecord(record: State | Alias): Uint8Array {
  if ("movedTo" in record) return frame(record.movedTo);
  const values = FIELDS.map((field) => record[field]);
  while (values.length > LEAST_FIELDS && values.at(-1) === undefined) values.pop();
  const bytes = frame(values, record.history);
  if (bytes.length <= MOST_BYTES) return bytes;
  const field = EXPENDABLE.find((field) => record[field] !== undefined);
  return field ? encodeRecord({ ...record, [field]: undefined }) : bytes;
}

/** A row's record. A damaged one starts afresh, with an empty hash as it may have seen entries. */
export function recordOf({ record }: FeedRow, now: number): State | Alias {
  return decodeRecord(record) ?? { ...newState(now), bodyHash: "" };
}

function decodeRecord(bytes: Uint8Array): State | Alias | undefined {
  try {
    const [values, history] = unframe<string | unknown[]>(bytes);
    if (typeof values === "string") return { movedTo: values };
    if (!(values.length >= LEAST_FIELDS)) return undefined;
    const state: Record<string, unknown> = { ...BLANK };
    for (let index = 0; index < Math.min(values.length, FIELDS.length); index++) {
      state[FIELDS[index]] = values[index] ?? undefined;
    }
    // A copy, so that a waiting feed does not keep all that was read with it in memory.
    state.history = history.slice();
    return state as unknown as State;
  } catch {
    return undefined;
  }
}

/** The row of a feed that no worker holds. */
export function freeRow(state: State, stamp: number): Omit<FeedRow, "url"> {
  return { due: dueOf(state), leased: false, stamp, record: encodeRecord(state) };
}

export function isWebSubRow({ url }: Pick<FeedRow, "url">): boolean {
  return url.startsWith(`https://${WEBSUB_HOST}/`);
}
