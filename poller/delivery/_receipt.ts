import type { Entry } from "../../feed/types.ts";
import { SECOND } from "../../internal/units.ts";
import { atMost } from "../../internal/wait.ts";
import { ANYONE, type Debt, type Kept, newKept } from "../entries/_kept.ts";
import type { UpdatedEvent } from "../events.ts";
import type { Notes } from "../health/_notes.ts";

/** A call that is abandoned may have arrived, and is made again. So it gets this long to end. */
export const GRACE = 2 * SECOND;

/** What a handler for single entries may use of the poller. */
export interface HandlerContext {
  notes: Notes;
  signal?: AbortSignal;
  handlerTimeout?: number;
  /** How many more waits may be sat out at once. All the polls of a round share this. */
  seats: { free: number };
  now(): number;
  /** Whether an error was thrown only because the round is being stopped. */
  isStop(error: unknown): boolean;
}

/** One handler's dealings with one entry. */
export interface Account {
  kept: Kept;
  /** By destination, what is still owed, or nothing for one that has taken the entry. */
  debts: Map<number, Debt | undefined>;
  /** The program has not named the destinations, so the entry is for any that has not had it. */
  isOpen: boolean;
}

/** The entries of one event, and which of their debts are due. */
export interface Consignment {
  brought: Map<Entry, Kept>;
  /** All the feed's kept entries, brought or not. */
  backlog: Kept[];
  isDue(debt: Debt): boolean;
}

/**
 * The link between the poller and the handlers that take entries one by one. It records what each
 * has done, so that only the rest is given again.
 */
export class Receipt {
  /** By the event's body, which stays the same when a program passes on a copy of the event. */
  static readonly #byBody = new WeakMap<Uint8Array, Receipt>();

  /** What the calls for single entries threw. */
  readonly errors: unknown[] = [];
  /** The handlers that are taking entries. Meanwhile `handlerTimeout` applies to each call. */
  readonly takers = new Set<Promise<void>>();
  hasEnded = false;
  /** What the keys of new entries are made from. */
  readonly feedKey: number | string;
  readonly poller: HandlerContext;
  readonly isDue: Consignment["isDue"];
  readonly #consignment: Consignment;
  readonly #accounts = new Map<Kept, Account[]>();
  #byLikeness: Map<string, Kept> | undefined;

  constructor(feedKey: number | string, consignment: Consignment, poller: HandlerContext) {
    this.feedKey = feedKey;
    this.poller = poller;
    this.isDue = consignment.isDue;
    this.#consignment = consignment;
  }

  /** Lets the handlers of `event` find this receipt. */
  attachTo(event: UpdatedEvent): void {
    Receipt.#byBody.set(event.body, this);
  }

  /**
   * The event's entries will not come again, so a handler that is given it later is on its own. A
   * value in a WeakMap would also outlast the quick collections of garbage, with all its entries.
   */
  static detachFrom(event: UpdatedEvent): void {
    Receipt.#byBody.delete(event.body);
  }

  /** Nothing if the event did not come from a poller. */
  static of(event: UpdatedEvent): Receipt | undefined {
    return Receipt.#byBody.get(event.body);
  }

  /** Opens an account for an entry of the event, or a copy of one. It starts with the old debts. */
  open(entry: Entry): Account {
    // An entry that the program has made up can be tried, but not kept.
    const kept = this.keptOf(entry) ?? newKept(entry, this.poller.now());
    const account = { kept, debts: new Map(kept.debts), isOpen: true };
    this.#accounts.set(kept, [...this.#accounts.get(kept) ?? [], account]);
    return account;
  }

  keptOf(entry: Entry): Kept | undefined {
    return this.#consignment.brought.get(entry) ?? this.#originalOf(entry);
  }

  #originalOf(copy: Entry): Kept | undefined {
    const byLikeness = this.#byLikeness ??= new Map(
      [...this.#consignment.brought.values()]
        .flatMap((kept) => likenesses(kept.entry!).map((likeness) => [likeness, kept])),
    );
    return likenesses(copy).map((likeness) => byLikeness.get(likeness)).find(Boolean);
  }

  /** By destination, the debt that its later entries have to wait behind. */
  blocks(): Map<number, Debt> {
    const blocks = new Map<number, Debt>();
    for (const { debts } of this.#consignment.backlog) {
      for (const [destination, debt] of debts) {
        if (debt.block && !this.isDue(debt)) blocks.set(destination, debt);
      }
    }
    return blocks;
  }

  /** The handler is over. Leaves each entry with the debts that it still has. */
  async close(hasResolved: boolean): Promise<void> {
    this.hasEnded = true;
    if (this.takers.size > 0) await atMost(GRACE, Promise.allSettled(this.takers));
    for (const kept of this.#consignment.brought.values()) {
      const accounts = this.#accounts.get(kept) ?? [];
      // What no `eachEntry` has dealt with goes by the handler as a whole.
      const debts = new Map(hasResolved ? [] : this.#withNextPoll(kept, accounts));
      const paid = new Set(kept.paid);
      let isOpen = accounts.length === 0 || debts.has(ANYONE);
      for (const account of accounts) {
        for (const [destination, debt] of account.debts) {
          if (debt) debts.set(destination, debt);
          else paid.add(destination);
          isOpen ||= account.isOpen && debt !== undefined;
        }
      }
      kept.debts = debts;
      kept.paid = isOpen && kept.paid ? paid : undefined;
    }
  }

  /**
   * The debts of an entry that none of `accounts` is about, to be given again with the next poll.
   * One to anyone stays, since the handler may have thrown before it came to a further destination.
   */
  #withNextPoll({ debts }: Kept, accounts: Account[]): [number, Debt][] {
    const isTaken = (destination: number): boolean =>
      accounts.some((account) => account.debts.has(destination));
    return [...debts].filter(([destination]) => !isTaken(destination))
      .map(([destination, debt]) => [destination, this.isDue(debt) ? { tries: debt.tries } : debt]);
  }
}

/** The closest first, since entries may share an id, and a program may have changed its copy. */
function likenesses({ id, published, title }: Entry): string[] {
  return [[id, published, title], [id, published], [id]].map((traits) => JSON.stringify(traits));
}
