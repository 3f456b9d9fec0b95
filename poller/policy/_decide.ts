// What an answer means for a feed: its old state, the answer and the time go in, and its new state
// comes out. Nothing here touches the network, the store or the clock.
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
import { LONGEST_LINK, LONGEST_TITLE, type State } from "../record/_state.ts";
import { findHub } from "./_find_hub.ts";
import { judgeOverlap, type Overlap } from "./_gaps.ts";
import { extendHistory } from "./_history.ts";
import type { HostHealth } from "./_host_health.ts";
import { isDueForPush, judgeHub } from "./_pushes.ts";
import type { Wait } from "./_schedule.ts";
import { distrustAfter } from "./_validators.ts";

/** A longer validator is not kept, and the feed is then asked for whole. */
const LONGEST_VALIDATOR = 4096;
const LONGEST_ERROR = 500;

export type Answer =
  & { movedTo?: string; isDiscovered?: boolean }
  & (
    | { kind: "changed"; reply: Reply; bodyHash: string; document: FeedDocument }
    | { kind: "same"; reply: Reply }
    | { kind: "gone"; reply: Reply }
    | ErrorAnswer
  );

export interface ErrorAnswer {
  kind: "error";
  error: FetchError | FeedError;
  reply?: Reply;
  /** The rest that its host was given for this. */
  rest?: HostHealth;
  /** Set if our own network is down: when that will be probed next. */
  outageUntil?: number;
}

/** What a changed document held, with its older pages. */
export interface Reading extends Omit<Overlap, "fresh"> {
  /** The entries that had never been fetched. */
  fresh: Entry[];
  isSuddenlyEmpty: boolean;
}

/** What to store for a feed that is let go. With no `wait`, it keeps the time in its state. */
export interface Outcome {
  /** If absent, the feed stays as it is stored. */
  state?: State;
  wait?: Wait;
  seen?: Uint8Array;
}

export interface Decision extends Outcome {
  state: State;
  isGap?: boolean;
}

/** `asked` is `old` with what the request itself has settled. */
export function decide(
  old: State,
  asked: State,
  answer: Answer,
  reading: Reading | undefined,
  now: number,
): Decision {
  const headers = answer.reply?.headers ?? (answer as { error: FetchError }).error.headers;
  const stayAway = headers && retryAfter(headers, now);
  const state: State = { ...asked };
  state.notBefore = stayAway ? now + stayAway : 0;
  state.lastTried = now;
  state.wasForPush = isDueForPush(old) || undefined;
  state.waitingSince = state.interrupted = undefined;
  if (answer.kind === "error") return afterError(old, state, answer, now);
  state.failures = 0;
  state.lastError = undefined;
  if (answer.kind === "gone") return { state: { ...state, reason: "gone" } };

  const { reply } = answer;
  const isSameBody = answer.kind === "same" || answer.bodyHash === old.bodyHash;
  // A request without validators says nothing about whether they work.
  const hadValidators = state.checkedAt === old.checkedAt && !state.unconditionalUntil;
  const validators = validatorsAfter(reply, old, isSameBody && hadValidators);
  state.etag = storable(validators.etag);
  state.lastModified = storable(validators.lastModified);
  state.issuer = validators.issuer;
  state.form = validators.form || undefined;
  state.was304 = reply.status === 304 || undefined;
  state.lastPolled = now;
  state.lifetime = lifetimeAfter(reply, old.lifetime, now);
  const fresh = freshFor(state.lifetime, reply.headers);
  state.age = state.lifetime - fresh || undefined;
  const isGap = answer.kind === "changed" && learnFromDocument(old, state, answer, reading!, now);
  return { state, wait: { after: "poll", now, fresh }, isGap };
}

function afterError(old: State, state: State, answer: ErrorAnswer, now: number): Decision {
  const { error, rest, outageUntil } = answer;
  const pausedUntil = rest?.until ?? 0;
  // The handler's failures say nothing about the server, and must not lengthen its back-off.
  if (old.lastError?.code === "handler") state.failures = 0;
  // A feed that came one request too late keeps its place in the queue. One that is refused after
  // a rest does not, or a feed that is always refused would keep the others out for ever.
  if (rest && rest.strikes <= 1) state.waitingSince = old.waitingSince ?? old.next;
  state.lastError = errorRecord(error.code, error.message);
  if (outageUntil !== undefined) {
    // One outage is one failure, however many probes it takes.
    if (old.reason !== "offline") state.failures++;
    return { state, wait: { after: "outage", now, until: outageUntil } };
  }
  const paused = pausedUntil > state.notBefore;
  state.notBefore = Math.max(state.notBefore, pausedUntil);
  state.failures++;
  return { state, wait: { after: "error", now, paused } };
}

/** Fills in `state`, and tells whether entries have probably been missed. */
function learnFromDocument(
  old: State,
  state: State,
  { reply, bodyHash, document: { head } }: Answer & { kind: "changed" },
  reading: Reading,
  now: number,
): boolean {
  const { headers } = reply;
  const { fresh } = reading;
  state.bodyHash = bodyHash;
  state.size = reply.bytes.length;
  state.unconditionalUntil = distrustAfter(old, state, reading, now);
  // With no length to check, the connection may have cut it off, and 304s would hide the rest.
  const isFramed = headers.has("content-length") || headers.has("transfer-encoding");
  if (!isFramed && head.complaints.some(({ code }) => code === "cut-off")) {
    state.etag = state.lastModified = undefined;
  }
  state.title = head.title?.slice(0, LONGEST_TITLE) ?? old.title;
  state.homePage = (head.siteUrl?.length ?? 0) <= LONGEST_LINK ? head.siteUrl : undefined;
  // A copy, since the handler may do as it likes with the feed.
  state.hints = JSON.parse(JSON.stringify(head.hints));
  state.hub = findHub(reply, head);
  state.history = extendHistory(old, fresh, now);
  const { isGap, learned } = judgeOverlap(old, { ...reading, fresh: fresh.length }, now);
  Object.assign(state, learned, judgeHub(old, fresh));
  return isGap;
}

/** In place of `decision`, when the handler threw: the same answer must come again, but not soon. */
export function undelivered(
  old: State,
  decision: Decision,
  thrown: unknown,
  now: number,
): Decision {
  if (decision.state.failures > 0) return decision;
  const { reason, etag, lastModified, issuer, form } = old;
  // An empty hash says that it has been seen to be a feed, so discovery is over.
  const bodyHash = old.bodyHash ?? (decision.state.bodyHash && "");
  const kept = { reason, etag, lastModified, issuer, form, bodyHash, failures: old.failures };
  return afterHandlerError({ ...decision.state, ...kept }, thrown, now);
}

export function afterHandlerError(state: State, thrown: unknown, now: number): Decision {
  const failure = { failures: state.failures + 1, lastError: handlerError(thrown), lastTried: now };
  return { state: { ...state, ...failure }, wait: { after: "error", now, paused: false } };
}

export function handlerError(thrown: unknown): State["lastError"] {
  const isObject = typeof thrown === "object" && thrown !== null;
  const what = thrown instanceof Error ? thrown.message : isObject ? "an object" : String(thrown);
  return errorRecord("handler", `The handler threw: ${what}`);
}

function errorRecord(code: string, message: string): State["lastError"] {
  return { code, message: maskPasswords(message).slice(0, LONGEST_ERROR) };
}

function storable(validator: string | undefined): string | undefined {
  return validator && validator.length <= LONGEST_VALIDATOR ? validator : undefined;
}
