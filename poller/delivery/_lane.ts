// One destination's share of an event: its entries in order, and what each failure leaves owing.
import type { Entry } from "../../feed/types.ts";
import { LONGEST_ABSENCE } from "../../fetch/request_path.ts";
import { show } from "../../internal/arguments.ts";
import { DAY, MINUTE, SECOND } from "../../internal/units.ts";
import { sleep } from "../../internal/wait.ts";
import type { Debt } from "../entries/_kept.ts";
import { pause, type pauseOf } from "../health/_noted_pause.ts";
import { HandlerTimeout } from "./_handler_timeout.ts";
import type { Account, Receipt } from "./_receipt.ts";

const FIRST_RETRY = MINUTE;
/** One entry's many refusals must not turn a short outage into a day's wait for all the others. */
const LONGEST_FIRST_BLOCK = 15 * MINUTE;
/** An entry's waits for a `retryAfter` are sat out while they come to no more than this. */
const LONGEST_SITTING = MINUTE;
/** After this many calls have timed out, a destination is taken to be down. */
const MOST_TIMEOUTS = 3;
/** A short wait is left to a retry, which is no error to report. */
const PUT_OFF = Symbol();

export interface Job {
  entry: Entry;
  account: Account;
}

export interface Lane {
  /** The destination's name, which its pause goes by, and the hash that its debts go by. */
  name: string;
  id: number;
  jobs: Job[];
  /** The debt that they have to wait behind, if there is one. */
  block: Debt | undefined;
  giveUpAfter: number;
  readPause(): ReturnType<typeof pauseOf>;
  call(job: Job): Promise<unknown>;
}

/** Why an entry was not taken. Without a `dueAt`, it is tried again on its own schedule. */
type Failure = { error: unknown } & Pick<Debt, "dueAt" | "block">;

export async function runLane(receipt: Receipt, lane: Lane): Promise<void> {
  const { poller } = receipt;
  const sitting = { satOutUntil: 0 };
  let { block } = lane;
  let timeouts = 0;
  for (const job of lane.jobs) {
    if (receipt.hasEnded || poller.signal?.aborted) return;
    if (block) {
      const debt = { ...block, tries: job.account.debts.get(lane.id)!.tries };
      owe(receipt, job.account, lane, debt, undefined);
      continue;
    }
    const failure = await attempt(receipt, lane, job, sitting);
    if (!failure) job.account.debts.set(lane.id, undefined);
    else if (!poller.isStop(failure.error)) {
      if (failure.error instanceof HandlerTimeout && ++timeouts >= MOST_TIMEOUTS) {
        failure.block = "down";
      }
      const debt = fail(receipt, job.account, lane, failure);
      if (debt.block) block = debt;
    }
  }
}

/** Records a failed try, and gives the debt that it leads to. */
export function fail(
  receipt: Receipt,
  account: Account,
  lane: Pick<Lane, "id" | "giveUpAfter">,
  { error, dueAt, block }: Failure,
): Debt {
  const tries = account.debts.get(lane.id)?.tries ?? 0;
  const goesDown = block === "down" && !account.kept.debts.get(lane.id)?.block;
  // A wait that the destination has named does not lengthen our own.
  const debt = dueAt !== undefined ? { tries, dueAt, block } : {
    tries: tries + 1,
    dueAt: receipt.poller.now() +
      Math.min(FIRST_RETRY * 2 ** tries, goesDown ? LONGEST_FIRST_BLOCK : DAY),
    block,
  };
  owe(receipt, account, lane, debt, error === PUT_OFF ? undefined : { error });
  return debt;
}

/** Leaves a debt on an entry, unless that has waited for so long that it is given up. */
function owe(
  { errors, poller }: Receipt,
  { kept, debts }: Account,
  { id, giveUpAfter }: Pick<Lane, "id" | "giveUpAfter">,
  debt: Debt,
  failure: { error: unknown } | undefined,
): void {
  const end = kept.since + giveUpAfter;
  if (poller.now() < end) {
    // Its last try comes at the end of its time, unless it has to keep its place in order.
    debts.set(id, debt.block ? debt : { ...debt, dueAt: Math.min(debt.dueAt!, Math.ceil(end)) });
    if (failure) errors.push(failure.error);
    return;
  }
  debts.set(id, undefined);
  const cause = failure?.error;
  const why = failure ? messageOf(cause) : "its destination takes nothing";
  const message = `The entry ${show(kept.entry!.id)} is given up after ${giveUpAfter} ms: ${why}`;
  errors.push(Object.assign(new Error(message, { cause }), { code: "given-up" }));
}

/** Calls the action for one entry, and again after each wait that is short enough to sit out. */
async function attempt(
  receipt: Receipt,
  { name, id, readPause, call }: Lane,
  job: Job,
  sitting: { satOutUntil: number },
): Promise<Failure | undefined> {
  const { notes, now, signal, seats } = receipt.poller;
  let error: unknown;
  // It counts even if it is over before it has been noted.
  let asked = { until: 0, plannedAt: 0 };
  for (let waited = 0;;) {
    const { until, plannedAt } = await readPause() ?? asked;
    // A program's own clock may have stood still while we slept.
    if (until > sitting.satOutUntil) {
      const left = until - now();
      // Each wait counts as at least a second, which bounds the number of calls.
      waited += Math.max(until - plannedAt, SECOND);
      error ??= new Error(
        `The destination asked us to wait, for ${Math.ceil(left / SECOND)} s more`,
      );
      const putOff: Failure = { error: PUT_OFF, dueAt: until, block: "retry-after" };
      if (waited > LONGEST_SITTING) return { ...putOff, error };
      if (seats.free <= 0) return putOff;
      seats.free--;
      try {
        await sleep(Math.max(left, 0), signal);
      } catch (reason) {
        return { error: reason };
      } finally {
        seats.free++;
      }
      if (receipt.hasEnded) return putOff;
      sitting.satOutUntil = until;
      continue;
    }
    try {
      await call(job);
      return undefined;
    } catch (thrown) {
      const { retryAfter, isDown } = Object(error = thrown);
      const isTold = typeof retryAfter === "number";
      if (!(isTold && retryAfter > 0)) {
        return { error, block: isDown || isTold ? "down" : undefined };
      }
      const [wait, plannedAt] = [Math.min(retryAfter, LONGEST_ABSENCE), now()];
      asked = { until: Math.ceil(plannedAt + wait), plannedAt };
      // Owed before it is noted, so that the wait holds if the store fails or the round is stopped.
      const { tries } = job.account.debts.get(id)!;
      job.account.debts.set(id, { tries, dueAt: asked.until, block: "retry-after" });
      await pause(notes, name, plannedAt, wait);
      sitting.satOutUntil = 0;
    }
  }
}

export function messageOf(thrown: unknown): string {
  const isObject = typeof thrown === "object" && thrown !== null;
  return thrown instanceof Error ? thrown.message : isObject ? "an object" : String(thrown);
}
