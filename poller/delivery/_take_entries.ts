// Shares an event's entries out among their destinations, which then run side by side.
import type { Entry } from "../../feed/types.ts";
import { refuse } from "../../internal/arguments.ts";
import { digest, hash48 } from "../../internal/hash.ts";
import { ANYONE, type Debt, isOwedTo, keyOf } from "../entries/_kept.ts";
import { pauseOf } from "../health/_noted_pause.ts";
import { withinTimeout } from "./_handler_timeout.ts";
import { fail, type Job, type Lane, runLane } from "./_lane.ts";
import type { Account, Receipt } from "./_receipt.ts";

/** With these, one entry's debts are a small part of the backlog's room. */
const MOST_DESTINATIONS = 2000;
const LONGEST_DESTINATION = 2048;
/** Enough that a few destinations that hang do not hold up the others. */
const CALLS_AT_ONCE = 64;

export interface Taker {
  action(entry: Entry, attempt: { key: string; to?: string }): unknown;
  /** An entry's destinations, or else the name of the only one that this handler has. */
  to: ((entry: Entry) => unknown) | string;
  /** Makes a call when its turn has come. That wait does not count against `handlerTimeout`. */
  inTurn?(call: () => unknown): Promise<unknown>;
  giveUpAfter: number;
}

/** `entries` are in the order in which each destination is to get them. */
export function takeEntries(receipt: Receipt, entries: Entry[], taker: Taker): Promise<void> {
  const jobs = entries.map((entry): Job => ({ entry, account: receipt.open(entry) }));
  const taking = runJobs(receipt, jobs, taker).finally(() => receipt.takers.delete(taking));
  receipt.takers.add(taking);
  return taking;
}

async function runJobs(receipt: Receipt, jobs: Job[], taker: Taker): Promise<void> {
  const lanes = await shareOut(receipt, jobs, taker);
  // No call may outlast the handler, even if the store has failed another destination.
  const results = await Promise.allSettled(lanes.map((lane) => runLane(receipt, lane)));
  for (const result of results) if (result.status === "rejected") throw result.reason;
}

async function shareOut(receipt: Receipt, jobs: Job[], taker: Taker): Promise<Lane[]> {
  const { to, giveUpAfter, inTurn = limit(CALLS_AT_ONCE) } = taker;
  const { handlerTimeout, notes, now, signal } = receipt.poller;
  const [lanes, blocks] = [new Map<string, Lane>(), receipt.blocks()];
  let lastRead: ReturnType<Lane["readPause"]> | undefined;

  function laneFor(name: string): Lane {
    const id = hash48(`to ${name}`);
    // Reads end in the order in which they began, so that calls start in the order of the names.
    const readPause: Lane["readPause"] = () => {
      const read = pauseOf(notes, name, now());
      return lastRead = Promise.allSettled([lastRead, read]).then(() => read);
    };
    const call: Lane["call"] = ({ entry, account }) => {
      const key = account.kept.otherKeys?.find(([destination]) => destination === id)?.[1] ??
        keyOf(account.kept, receipt.feedKey);
      const attempt = typeof to === "string"
        ? { key }
        : { key: `msg_${digest(key + name)}`, to: name };
      return inTurn(() => {
        signal?.throwIfAborted();
        return withinTimeout(taker.action(entry, attempt), handlerTimeout);
      });
    };
    const lane = { name, id, jobs: [], block: blocks.get(id), giveUpAfter, readPause, call };
    lanes.set(name, lane);
    return lane;
  }

  for (const job of jobs) {
    const { entry, account } = job;
    let names: string[];
    try {
      names = typeof to === "string"
        ? [to]
        : checkNames(await withinTimeout(to(entry), handlerTimeout));
    } catch (error) {
      postpone(receipt, account, giveUpAfter, error);
      continue;
    }
    // The debts to destinations that are no longer named end here.
    account.debts = new Map();
    account.isOpen = typeof to === "string";
    for (const name of names) {
      const lane = lanes.get(name) ?? laneFor(name);
      if (!isOwedTo(account.kept, lane.id)) continue;
      const debt: Debt = account.kept.debts.get(lane.id) ?? { tries: 0 };
      const isDue = debt.dueAt === undefined || receipt.isDue(debt);
      // If the round is stopped before its call, it is due at once.
      account.debts.set(lane.id, isDue ? { tries: debt.tries, dueAt: now() } : debt);
      if (isDue) lane.jobs.push(job);
    }
  }
  return [...lanes.values()];
}

/** `to` has failed, so it is not known who is owed the entry. Its debts stay, and are tried later. */
function postpone(receipt: Receipt, account: Account, giveUpAfter: number, error: unknown): void {
  const due = [...account.kept.debts].filter(([, debt]) => receipt.isDue(debt));
  const reported = receipt.errors.length;
  for (const id of due.length > 0 ? due.map(([id]) => id) : [ANYONE]) {
    fail(receipt, account, { id, giveUpAfter }, { error });
  }
  receipt.errors.length = reported + 1;
}

/** No message here shows a name, as it may be a secret. */
function checkNames(given: unknown): string[] {
  const field = "The destinations that `to` gives";
  if (!Array.isArray(given) && !(given instanceof Set)) {
    return refuse("invalid-option", field, "an array of strings", typeof given);
  }
  const names = [...new Set<unknown>(given)];
  if (names.length > MOST_DESTINATIONS) {
    refuse("invalid-option", field, `at most ${MOST_DESTINATIONS} in number`, names.length);
  }
  return names.map((name) => {
    if (typeof name !== "string") return refuse("invalid-option", field, "strings", name);
    if (name.length <= LONGEST_DESTINATION) return name;
    const allowed = `at most ${LONGEST_DESTINATION} characters long`;
    return refuse("invalid-option", field, allowed, name.length);
  });
}

/** Gives a function that runs tasks in order, at most `most` at a time. */
function limit(most: number): (task: () => unknown) => Promise<unknown> {
  const waiting: (() => void)[] = [];
  let running = 0;
  return async (task) => {
    if (running < most) running++;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await task();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else running--;
    }
  };
}
