// What an answer means for a feed: its old state, the answer and the time go in, and what is now
// known of its address and its publisher comes out. Nothing here touches the network or the store.
import type { FeedError } from "../../feed/feed_error.ts";
import type { Entry } from "../../feed/types.ts";
import type { FetchError } from "../../fetch/fetch_error.ts";
import {
  freshFor,
  lifetimeAfter,
  type Reply,
  retryAfter,
  validatorsAfter,
} from "../../fetch/request_path.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import type { FeedDocument } from "../entries/_document.ts";
import {
  type Address,
  type ErrorRecord,
  LONGEST_LINK,
  LONGEST_TITLE,
  type Publisher,
  type State,
} from "../record/_state.ts";
import { findHub } from "./_find_hub.ts";
import { judgeOverlap, type Overlap } from "./_gaps.ts";
import { extendHistory } from "./_history.ts";
import { judgeHub } from "./_pushes.ts";
import { distrustAfter } from "./_validators.ts";

/** A longer validator is not kept, and the feed is then asked for whole. */
const LONGEST_VALIDATOR = 4096;
const LONGEST_ERROR = 500;

export type Answer =
  & { movedTo?: string; isDiscovered?: boolean }
  & (Changed | { kind: "same" | "gone"; reply: Reply } | ErrorAnswer);

export interface Changed {
  kind: "changed";
  reply: Reply;
  bodyHash: string;
  document: FeedDocument;
}

export interface ErrorAnswer {
  kind: "error";
  error: FetchError | FeedError;
  reply?: Reply;
  /** Set if the host has refused the request for its limit: the end of its rest. */
  restsUntil?: number;
  /** Our own network seems to be down. */
  isOffline?: boolean;
}

/** What a changed document held, with its older pages. */
export interface Reading extends Omit<Overlap, "fresh"> {
  /** The entries that had never been fetched. */
  fresh: Entry[];
  isSuddenlyEmpty: boolean;
}

export interface Decision {
  address: Address;
  publisher: Publisher;
  /** Entries have probably been missed. */
  isGap?: boolean;
}

/** `requested` is the address's part of `old`, with what the request itself has settled. */
export function decide(
  old: State,
  requested: Address,
  answer: Answer,
  reading: Reading | undefined,
  now: number,
): Decision {
  const headers = answer.reply?.headers ?? (answer as { error: FetchError }).error.headers;
  const stayAway = headers && retryAfter(headers, now);
  const address = {
    ...requested,
    lastTried: now,
    notBefore: stayAway ? now + stayAway : undefined,
  };
  if (answer.kind === "error") {
    // One outage is one failure, however often the feed is tried during it.
    if (!(answer.isOffline && old.plan.reason === "offline")) address.failures++;
    address.lastError = errorRecord(answer.error.code, answer.error.message);
    return { address, publisher: old.publisher };
  }
  address.failures = 0;
  address.lastError = undefined;
  if (answer.kind === "gone") {
    return { address: { ...address, isGone: true }, publisher: old.publisher };
  }

  const { reply } = answer;
  const isSameBody = answer.kind !== "changed" || answer.bodyHash === old.publisher.bodyHash;
  // A request without validators says nothing about whether they work.
  const hadValidators = requested.checkedAt === old.address.checkedAt &&
    !requested.unconditionalUntil &&
    !(old.undelivered.documentAt! <= now);
  const validators = validatorsAfter(reply, requested, isSameBody && hadValidators);
  address.etag = storable(validators.etag);
  address.lastModified = storable(validators.lastModified);
  address.issuer = validators.issuer;
  address.form = validators.form || undefined;
  address.was304 = reply.status === 304 || undefined;
  address.lifetime = lifetimeAfter(reply, requested.lifetime, now);
  address.age = address.lifetime - freshFor(address.lifetime, reply.headers) || undefined;
  const decision: Decision = { address, publisher: { ...old.publisher, lastPolled: now } };
  if (answer.kind === "changed") learnFromDocument(old, decision, answer, reading!, now);
  return decision;
}

/** Fills in `decision`. */
function learnFromDocument(
  old: State,
  decision: Decision,
  { reply, bodyHash, document: { head } }: Changed,
  reading: Reading,
  now: number,
): void {
  const { address, publisher } = decision;
  const { headers } = reply;
  const { fresh } = reading;
  address.size = reply.bytes.length;
  address.unconditionalUntil = distrustAfter(old, address, reading, now);
  // With no length to check, the connection may have cut it off, and 304s would hide the rest.
  const isFramed = headers.has("content-length") || headers.has("transfer-encoding");
  if (!isFramed && head.complaints.some(({ code }) => code === "cut-off")) {
    address.etag = address.lastModified = undefined;
  }
  publisher.since ??= now;
  publisher.bodyHash = bodyHash;
  publisher.title = head.title?.slice(0, LONGEST_TITLE) ?? publisher.title;
  publisher.homePage = (head.siteUrl?.length ?? 0) <= LONGEST_LINK ? head.siteUrl : undefined;
  // A copy, since the handler may do as it likes with the feed.
  publisher.hints = JSON.parse(JSON.stringify(head.hints));
  publisher.hub = findHub(reply, head);
  publisher.history = extendHistory(old.publisher, fresh, now);
  // The 304s that hid these entries made the feed look as if it stood still between batches.
  const wasHidden = address.unconditionalUntil! > (old.address.unconditionalUntil ?? now);
  const overlap = { ...reading, fresh: fresh.length, scrolls: reading.scrolls || wasHidden };
  const { isGap, learned } = judgeOverlap(old, overlap, now);
  Object.assign(publisher, learned, judgeHub(old, fresh));
  decision.isGap = isGap;
}

/** An error as it is stored and shown: short, and without passwords. */
export function errorRecord(code: string, message: string): ErrorRecord {
  return { code, message: maskPasswords(message).slice(0, LONGEST_ERROR) };
}

function storable(validator: string | undefined): string | undefined {
  return validator && validator.length <= LONGEST_VALIDATOR ? validator : undefined;
}
