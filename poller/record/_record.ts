// The `record` of a row: a line of JSON, then the publication times. docs/formats.md describes it.
import { frame, unframe } from "../../internal/bytes.ts";
import type { FeedRow } from "../../store/feed_store.ts";
import { fromFlatRecord } from "./_flat_record.ts";
import { dueOf, newState, type State } from "./_state.ts";

/** What a store is promised. */
const MOST_BYTES = 32_768;
/** WebSub subscriptions are rows on this made-up host, so they fall due and are leased as feeds are. */
export const WEBSUB_HOST = "websub.invalid";

/** What stays under a feed's old URL. */
export interface Alias {
  movedTo: string;
}

/** A feed as it is stored. */
export interface StoredFeed {
  row: FeedRow;
  state: State;
}

// By position, since the names would be half of each record. A new field goes at the end of its
// part. The parts that change least come last, where KV does not write them again.
// deno-fmt-ignore
const FIELDS: { [Part in keyof State]: (keyof State[Part])[] } = {
  plan: [
    "next", "reason", "plannedAt", "waitsFor", "wake", "pushedAt", "wasForPush", "interrupted",
    "carried",
  ],
  address: [
    "failures", "lifetime", "lastTried", "size", "issuer", "etag", "lastModified", "was304", "age",
    "form", "checkedAt", "lastError", "notBefore", "isGone", "unconditionalUntil", "announced",
  ],
  undelivered: [
    "count", "failures", "since", "retryAt", "plannedAt", "error", "documentAt", "hurry", "isFirst",
    "goneSince", "format2Key",
  ],
  publisher: [
    "lastPolled", "changedAt", "oldest", "bodyHash", "since", "hints", "title", "homePage", "hub",
    "pushAnswered", "provenBy", "ignoreHintsUntil", "ignoreFreshnessUntil", "batches",
  ],
  subscription: ["folder", "siteUrl", "settings", "headersOrigin", "strayed", "movedFrom", "webSub", "displaced"],
};
const PARTS = Object.keys(FIELDS) as (keyof State)[];
/** What a feed can do without, in the order in which it is dropped from too large a record. */
const EXPENDABLE: [keyof State, string][] = [
  ["subscription", "displaced"],
  ["publisher", "homePage"],
  ["address", "announced"],
  ["subscription", "movedFrom"],
  ["address", "lastModified"],
  ["address", "etag"],
  ["publisher", "hub"],
  ["undelivered", "error"],
];

type Loose = Record<keyof State, Record<string, unknown>>;

// Fields added one by one would make a part a hash table, which is slow to copy.
const BLANKS = PARTS.map((part) =>
  Object.fromEntries(FIELDS[part].map((field) => [field, undefined]))
);

export function encodeRecord(record: State | Alias): Uint8Array {
  if ("movedTo" in record) return frame(record.movedTo);
  const parts = record as unknown as Loose;
  const lists = PARTS.map((part) => {
    const values = FIELDS[part].map((field) => parts[part][field]);
    while (values.length > 0 && values.at(-1) === undefined) values.pop();
    return values;
  });
  const bytes = frame(lists, record.publisher.history);
  if (bytes.length <= MOST_BYTES) return bytes;
  const [part, field] = EXPENDABLE.find(([part, field]) => parts[part][field] !== undefined) ?? [];
  if (!part) return bytes;
  return encodeRecord({ ...record, [part]: { ...record[part], [field!]: undefined } });
}

/** A row's record. A damaged one starts afresh, with an empty hash as it may have seen entries. */
export function recordOf(row: FeedRow, now: number): State | Alias {
  try {
    return decodeRecord(row);
  } catch {
    const state = newState(now);
    return { ...state, publisher: { ...state.publisher, bodyHash: "" } };
  }
}

/** The feed in a row, if there is one and it is no alias. */
export function stateOf(row: FeedRow | undefined, now: number): State | undefined {
  const record = row && !isWebSubRow(row) ? recordOf(row, now) : undefined;
  return record && !("movedTo" in record) ? record : undefined;
}

function decodeRecord({ url, record }: FeedRow): State | Alias {
  const [lists, times] = unframe<string | unknown[][]>(record);
  if (typeof lists === "string") return { movedTo: lists };
  // A copy, so that a waiting feed does not keep all that was read with it in memory.
  const history = times.slice();
  if (!Array.isArray(lists[0])) return fromFlatRecord(url, lists, history);
  const state = {} as Loose;
  for (const [place, part] of PARTS.entries()) {
    const [fields, values] = [FIELDS[part], lists[place]];
    state[part] = { ...BLANKS[place] };
    for (let index = 0; index < Math.min(values.length, fields.length); index++) {
      state[part][fields[index]] = values[index] ?? undefined;
    }
  }
  state.publisher.history = history;
  return state as unknown as State;
}

/** The row of a feed that no worker holds. */
export function freeRow(state: State, stamp: number): Omit<FeedRow, "url"> {
  return { due: dueOf(state), leased: false, stamp, record: encodeRecord(state) };
}

export function isWebSubRow({ url }: Pick<FeedRow, "url">): boolean {
  return url.startsWith(`https://${WEBSUB_HOST}/`);
}
