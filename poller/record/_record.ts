// The `record` of a row: a line of JSON, then the publication times. docs/formats.md describes it.
import { frame, NO_BYTES, unframe } from "../../internal/bytes.ts";
import type { Hints } from "../../timing/types.ts";

/** All that the poller remembers of a feed, its seen entries aside. */
export interface FeedState<Reason extends string = string> {
  next: number;
  reason: Reason;
  /** Before this time not even a tolerance may poll it. */
  notBefore: number;
  /** When it last answered with a feed or a 304. */
  lastPolled?: number;
  /** When it was last asked, whatever came of it. */
  lastTried?: number;
  /** Errors in a row. */
  failures: number;
  lastError?: { code: string; message: string };
  /** Of the last body delivered. Absent until a feed has been read, and then empty if there is none. */
  bodyHash?: string;
  etag?: string;
  lastModified?: string;
  /** The `hash48` of the URL that gave the validators, which a redirect may have led to. */
  issuer?: number;
  /** The HTTP freshness lifetime last stated. */
  lifetime: number;
  title?: string;
  hints: Hints;
  /** It has moved to an origin that the user did not name, which must see no credentials. */
  strayed: boolean;
  /** Its publication times, in the form of `encodeTimes`. */
  history: Uint8Array;
}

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
] as const;
// Fields added one by one would make each state a hash table, which is slow to copy.
const BLANK = Object.fromEntries([...FIELDS, "history"].map((field) => [field, undefined]));

export function encodeRecord(record: FeedState | Alias): Uint8Array {
  if ("movedTo" in record) return frame(record.movedTo);
  return frame(FIELDS.map((field) => record[field]), record.history);
}

/** Nothing if `bytes` is no record. */
export function decodeRecord(bytes: Uint8Array): FeedState | Alias | undefined {
  try {
    const [values, history] = unframe<string | unknown[]>(bytes);
    if (typeof values === "string") return { movedTo: values };
    if (values.length < FIELDS.length) return undefined;
    const state: Record<string, unknown> = { ...BLANK };
    for (let index = 0; index < FIELDS.length; index++) {
      state[FIELDS[index]] = values[index] ?? undefined;
    }
    // A copy, so that a feed that waits does not keep its whole page in memory.
    state.history = history.slice();
    return state as unknown as FeedState;
  } catch {
    return undefined;
  }
}

/** Ascending whole seconds after 1970, given in milliseconds, as LEB128 differences. */
export function encodeTimes(times: readonly number[]): Uint8Array {
  if (times.length === 0) return NO_BYTES;
  const bytes: number[] = [];
  let previous = 0;
  for (const time of times) {
    let rest = (time - previous) / 1000;
    for (; rest >= 128; rest = Math.floor(rest / 128)) bytes.push(rest % 128 + 128);
    bytes.push(rest);
    previous = time;
  }
  return new Uint8Array(bytes);
}

export function decodeTimes(bytes: Uint8Array): number[] {
  const times: number[] = [];
  let time = 0;
  let unit = 1000;
  for (let index = 0; index < bytes.length; index++) {
    time += (bytes[index] & 127) * unit;
    if (bytes[index] >= 128) unit *= 128;
    else {
      times.push(time);
      unit = 1000;
    }
  }
  return times;
}
