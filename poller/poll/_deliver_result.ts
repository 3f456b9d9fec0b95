// Gives a poll's result to the handler, and works out what to store from how that went.
import type { Entry } from "../../feed/types.ts";
import { hash48 } from "../../internal/hash.ts";
import type { RoundContext } from "../dispatch/_context.ts";
import type { Lease } from "../dispatch/_leases.ts";
import type { PollEvent, PollReport, UpdatedEvent } from "../events.ts";
import { type Answer, type Decision, handlerError, undelivered } from "../policy/_decide.ts";
import type { State } from "../record/_state.ts";
import { settingsOf } from "../subscriptions/_check_settings.ts";
import type { Failure } from "./_delivery.ts";
import type { News } from "./_read_entries.ts";
import { Receipt } from "./_receipt.ts";
import { updatedEvent } from "./_updated_event.ts";

/** About a week of back-off. After that, unhandled entries wait until the feed is revived. */
const TRIES_WHEN_GONE = 12;

/** All that a poll has found. */
export interface PollResult {
  old: State;
  answer: Answer;
  news: News | undefined;
  decision: Decision;
  now: number;
  /** What the handler threw at the feed's move. The entries are then kept, and not given to it. */
  refusal?: Failure;
}

export type Delivered = Pick<PollReport, "result" | "entries" | "gap"> & { outcome: Decision };

export async function deliverResult(
  context: RoundContext,
  lease: Lease,
  { old, answer, news, decision, now, refusal }: PollResult,
): Promise<Delivered> {
  const { url } = lease;
  const settings = settingsOf(lease.state);
  const update = news && updatedEvent(url, settings, answer, news, decision.isGap === true);
  const gap = update?.gap ?? false;
  const { state } = decision;
  const taken = update && await deliverEntries(context, update, answer, news, state, refusal);
  let failure = taken?.failure;
  if (news && !update) state.retries = state.firstUnhandled = undefined;

  // A feed that has gone is asked again while its last entries may yet be handled.
  const waitsForEntries = answer.kind === "gone" && state.retries && old.failures < TRIES_WHEN_GONE;
  if (waitsForEntries) failure ??= { error: taken?.firstError };
  else if (!update || answer.kind === "error" || answer.kind === "gone") {
    failure = await context.delivery.deliver(eventOf(url, settings, answer));
  }

  let outcome = failure ? undelivered(old, decision, failure.error, now) : decision;
  // What the handler had not taken when the round was stopped is due at once.
  const hasErrors = failure && !failure.isStop || taken?.hasErrors;
  const isCutShort = context.signal.aborted && !hasErrors && (state.retries || failure);
  if (isCutShort && (failure || answer.kind !== "error")) {
    const { failures, lastError } = old;
    const next = Math.max(old.next, state.notBefore);
    const reason = next > old.next ? "retry-after" : old.reason;
    outcome = { state: { ...outcome.state, failures, lastError, next, reason } };
  }
  // Entries that did not fit in the backlog come back only with the whole document.
  if (news?.memory.needsDocument) outcome.state.etag = outcome.state.lastModified = undefined;
  const hasFailed = hasErrors || answer.kind === "error";
  const result = hasFailed ? "failed" : resultOf(answer, update);
  return { outcome: { ...outcome, seen: taken?.seen }, result, entries: taken?.count ?? 0, gap };
}

interface Taken {
  count: number;
  seen: Uint8Array | undefined;
  /** What the handler as a whole threw. */
  failure: Failure | undefined;
  hasErrors: boolean;
  firstError: unknown;
}

/** Delivers an update. The entries that were not handled go to the backlog, and `state` says so. */
async function deliverEntries(
  { delivery, signal, notes, config }: RoundContext,
  event: UpdatedEvent,
  answer: Answer,
  { memory, isFirst }: News,
  state: State,
  refusal: Failure | undefined,
): Promise<Taken> {
  // Read before the call, since the handler may do as it likes with the event.
  const { gap, edited: [...edited] } = event;
  const given = event.entries.map((entry): [string, Entry] => [entry.id, entry]);
  const head = answer.kind === "changed" ? answer.document.head : memory.backlog.head!;
  const feedKey = state.backlogKey ?? hash48(event.url);
  const receipt = new Receipt(event, feedKey, {
    signal,
    notes,
    handlerTimeout: config.handlerTimeout,
    now: config.client.now,
  });
  const failure = refusal ?? await delivery.deliver(event, receipt);

  const left = given.filter(([id]) => !receipt.isHandled(id, !failure)).map(([, entry]) => entry);
  memory.keep(head, left, failure ? edited : [], gap && failure !== undefined);
  const seen = memory.encode();
  const hasBacklog = left.length > 0 || failure && edited.length > 0 || memory.needsDocument;
  state.retries = hasBacklog ? (state.retries ?? 0) + 1 : undefined;
  state.backlogKey = hasBacklog ? feedKey : undefined;
  state.firstUnhandled = isFirst && failure !== undefined || undefined;
  const hasErrors = receipt.errors.length > 0;
  if (hasErrors) state.lastError ??= handlerError(receipt.errors[0]);
  return {
    count: given.length - left.length,
    seen,
    failure,
    hasErrors,
    firstError: receipt.errors[0],
  };
}

function eventOf(url: string, settings: PollEvent["settings"], answer: Answer): PollEvent {
  if (answer.kind === "error") return { type: "failed", url, settings, error: answer.error };
  return { type: answer.kind === "gone" ? "gone" : "unchanged", url, settings };
}

function resultOf(answer: Answer, update: UpdatedEvent | undefined): PollReport["result"] {
  if (answer.kind === "gone") return "gone";
  if (update) return "updated";
  return answer.reply?.status === 304 ? "not-modified" : "unchanged";
}
