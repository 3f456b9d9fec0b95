// The events of one poll: first the entries that are due, and then what else the answer says.
import { hash48 } from "../../internal/hash.ts";
import type { Delivery } from "../delivery/_delivery.ts";
import { type HandlerContext, Receipt } from "../delivery/_receipt.ts";
import type { Backlog } from "../entries/_backlog.ts";
import type { Debt } from "../entries/_kept.ts";
import type { PollEvent, PollReport } from "../events.ts";
import type { Answer, Decision } from "../policy/_decide.ts";
import { GONE_WAITS_FOR, type Handling } from "../policy/_settle.ts";
import type { State } from "../record/_state.ts";
import { settingsOf } from "../subscriptions/_check_settings.ts";
import type { News } from "./_read_entries.ts";
import { updatedEvent } from "./_updated_event.ts";

/** What there is to tell. A retry alone has no `answer`, and only a changed document has `news`. */
export interface Findings {
  url: string;
  state: State;
  now: number;
  answer?: Answer;
  decision?: Decision;
  news?: News;
  /** Left out if the feed has no entries to give. */
  backlog?: Backlog;
  isFirst: boolean;
}

export interface Told extends Pick<PollReport, "result" | "entries" | "gap"> {
  /** Absent if there was nothing to tell. */
  handling?: Handling;
  /** The handler has resolved for an `"updated"` event. */
  tookUpdate: boolean;
}

export async function tellHandler(
  delivery: Delivery,
  context: HandlerContext,
  findings: Findings,
): Promise<Told> {
  const { answer, state, backlog, now } = findings;
  const update = backlog && await giveEntries(delivery, context, findings, backlog);
  let handling = update?.handling;
  const tookUpdate = handling?.ending === "resolved";

  const goneSince = answer?.kind === "gone" ? now : state.undelivered.goneSince;
  const isGoneDue = goneSince !== undefined &&
    (!backlog?.kept.length || now - goneSince >= GONE_WAITS_FOR);
  const event = otherEvent(findings, isGoneDue, update !== undefined);
  if (event) {
    const { ending, error = handling?.error } = await delivery.deliver(event);
    const heardGone = event.type === "gone" && ending === "resolved";
    handling = { ending: !handling || tookUpdate ? ending : handling.ending, error, heardGone };
  }

  let result: Told["result"] = answer?.reply?.status === 304 ? "not-modified" : "unchanged";
  if (handling?.error || answer?.kind === "error") result = "failed";
  else if (answer?.kind === "gone" || isGoneDue && !update) result = "gone";
  else if (update) result = "updated";
  return { handling, tookUpdate, result, entries: update?.entries ?? 0, gap: update?.gap ?? false };
}

/** Gives the `"updated"` event, unless there is neither a document nor an entry that is due. */
async function giveEntries(
  delivery: Delivery,
  context: HandlerContext,
  findings: Findings,
  backlog: Backlog,
): Promise<{ handling: Handling; entries: number; gap: boolean } | undefined> {
  const { url, state, answer, decision, news, isFirst, now } = findings;
  const changed = answer?.kind === "changed" ? answer : undefined;
  const isDue = dueTest(findings);
  const brought = backlog.bring(isDue);
  if (!changed && brought.size === 0) return undefined;
  for (const kept of brought.values()) {
    if (isFirst) kept.isFirst = true;
    // The clock may have been set back.
    kept.since = Math.min(kept.since, now);
  }
  const entries = [...brought].filter(([, { isEdit }]) => !isEdit);
  const gap = backlog.isLost;
  const event = updatedEvent(
    {
      url,
      settings: settingsOf(state.subscription),
      entries: entries.map(([entry]) => entry),
      first: isFirst,
      edited: [...brought].filter(([, { isEdit }]) => isEdit).map(([entry]) => entry),
      gap,
      repeats: news?.repeats ?? [],
      since: new Date((decision ?? state).publisher.since ?? now),
    },
    changed,
    backlog.head,
  );
  const receipt = new Receipt(hash48(url), { brought, backlog: backlog.kept, isDue }, context);
  receipt.attachTo(event);
  // `eachEntry` finds the receipt by the event. `deliver` closes it, which rewrites the debts.
  const handling = await delivery.deliver(event, receipt);
  backlog.dropDelivered();
  if (handling.ending === "resolved") {
    backlog.isLost = false;
    Receipt.detachFrom(event);
  }
  return { handling, gap, entries: entries.filter(([, { debts }]) => debts.size === 0).length };
}

function dueTest({ state, answer, now }: Findings): (debt: Debt) => boolean {
  const { hurry } = state.undelivered;
  // What waits for a poll is better given with its document, so it waits out a single failure.
  const isPollGoodEnough = answer?.kind !== "error" || state.address.failures > 0;
  return ({ dueAt, block }) => {
    if (hurry && (block !== "retry-after" || hurry.reason === "clock-jump")) return true;
    return dueAt === undefined ? isPollGoodEnough : dueAt <= now;
  };
}

function otherEvent(
  { url, state, answer }: Findings,
  isGoneDue: boolean,
  hadUpdate: boolean,
): PollEvent | undefined {
  const settings = settingsOf(state.subscription);
  if (isGoneDue) return { type: "gone", url, settings };
  if (answer?.kind === "error") return { type: "failed", url, settings, error: answer.error };
  const isUnchanged = answer && answer.kind !== "gone" && !hadUpdate;
  return isUnchanged ? { type: "unchanged", url, settings } : undefined;
}
