// What an answer means for a feed: its old state, the answer and the time go in, an intent comes
// out. Nothing here touches the network, the store or the clock.
import type { FeedError } from "../../feed/feed_error.ts";
import type { Feed } from "../../feed/types.ts";
import type { FetchError } from "../../fetch/fetch_error.ts";
import {
  freshFor,
  lifetimeAfter,
  type Reply,
  retryAfter,
  validatorsOf,
} from "../../fetch/request_path.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import type { PollEvent } from "../events.ts";
import { LONGEST_TITLE, type State } from "../record/_state.ts";
import { extendHistory } from "./_history.ts";
import type { Wait } from "./_schedule.ts";
import { sift } from "./_seen.ts";

/** A longer validator is not kept, and the feed is then asked for whole. */
const LONGEST_VALIDATOR = 4096;
const LONGEST_ERROR = 500;

export type Answer =
  | { kind: "changed"; reply: Reply; bodyHash: string; feed: Feed; movedTo?: string }
  | { kind: "same"; reply: Reply; movedTo?: string }
  | { kind: "gone"; reply: Reply }
  | { kind: "error"; error: FetchError | FeedError; reply?: Reply; pausedUntil?: number };

export interface Intent {
  event: PollEvent;
  /** To be stored once the event has been handled, with its next poll set by `wait`. */
  state: State;
  wait?: Wait;
  seen?: Uint8Array;
}

export function decide(
  url: string,
  old: State,
  seen: Uint8Array,
  answer: Answer,
  now: number,
): Intent {
  const stayAway = answer.reply && retryAfter(answer.reply.headers, now);
  const notBefore = stayAway ? now + stayAway : 0;
  if (answer.kind === "gone") {
    const state: State = { ...old, ...HEALTHY, notBefore, lastTried: now, reason: "gone" };
    return { event: { type: "gone", url }, state };
  }
  if (answer.kind === "error") {
    const { error, pausedUntil = 0 } = answer;
    const state = { ...failed(old, error, now), notBefore: Math.max(notBefore, pausedUntil) };
    const paused = pausedUntil > notBefore;
    return { event: { type: "failed", url, error }, state, wait: { after: "error", now, paused } };
  }

  const { status, headers, bytes: body } = answer.reply;
  // A 304 need not repeat what the 200 said, and many do not.
  const kept = status === 304 ? old : undefined;
  const { etag, lastModified, issuer } = validatorsOf(answer.reply, kept);
  const lifetime = lifetimeAfter(answer.reply, old.lifetime, now);
  const state: State = {
    ...old,
    ...HEALTHY,
    notBefore,
    lastPolled: now,
    lastTried: now,
    lifetime,
    issuer,
  };
  state.etag = storable(etag);
  state.lastModified = storable(lastModified);
  const wait: Wait = { after: "poll", now, fresh: freshFor(lifetime, headers) };
  if (answer.kind === "same") return { event: { type: "unchanged", url }, state, wait };

  const { feed, bodyHash } = answer;
  const { unseen: entries, seen: nowSeen } = sift(feed.entries, seen);
  state.bodyHash = bodyHash;
  // With no length to check, the connection may have cut it off, and 304s would hide the rest.
  const isFramed = headers.has("content-length") || headers.has("transfer-encoding");
  if (!isFramed && feed.complaints.some(({ code }) => code === "cut-off")) {
    state.etag = state.lastModified = undefined;
  }
  state.title = feed.title?.slice(0, LONGEST_TITLE) ?? old.title;
  // A copy, since the handler may do as it likes with the feed.
  state.hints = JSON.parse(JSON.stringify(feed.hints));
  state.history = extendHistory(old, entries, now);
  const event: PollEvent = { type: "updated", url, feed, body, entries };
  const contentType = headers.get("content-type");
  if (contentType) event.contentType = contentType;
  return { event, state, wait, seen: nowSeen };
}

/** In place of `intent`, when its handler threw: the same answer must come again, but not soon. */
export function undelivered(old: State, intent: Intent, thrown: unknown, now: number): Intent {
  if (intent.event.type === "failed") return intent;
  const message = `The handler threw: ${
    thrown instanceof Error ? thrown.message : describe(thrown)
  }`;
  // What the publisher asked of us holds, whatever became of the entries.
  const { hints, notBefore } = intent.state;
  const state = { ...failed(old, { code: "handler", message }, now), hints, notBefore };
  // It has been seen to be a feed, so discovery is over.
  if (intent.event.type === "updated") state.bodyHash ??= "";
  return { event: intent.event, state, wait: { after: "error", now, paused: false } };
}

const HEALTHY = { failures: 0, lastError: undefined };

function failed(
  old: State,
  { code, message }: { code: string; message: string },
  now: number,
): State {
  const lastError = { code, message: maskPasswords(String(message)).slice(0, LONGEST_ERROR) };
  return { ...old, failures: old.failures + 1, lastError, lastTried: now };
}

function describe(thrown: unknown): string {
  return typeof thrown === "object" && thrown !== null ? "an object" : String(thrown);
}

function storable(validator: string | undefined): string | undefined {
  return validator && validator.length <= LONGEST_VALIDATOR ? validator : undefined;
}
