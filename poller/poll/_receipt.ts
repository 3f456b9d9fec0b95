import type { Entry } from "../../feed/types.ts";
import type { UpdatedEvent } from "../events.ts";
import type { Notes } from "../health/_notes.ts";
import { HandlerTimeout, withinTimeout } from "./_handler_timeout.ts";

/** After this many calls have timed out, the rest of an event's entries wait for a later try. */
const MOST_TIMEOUTS = 3;

/** What a handler for single entries may use of the poller. */
export interface HandlerContext {
  signal: AbortSignal;
  notes: Notes;
  handlerTimeout: number | undefined;
  now(): number;
}

/**
 * The link between the poller and a handler that takes entries one by one. It records which entries
 * were handled, so that only the others are given again.
 */
export class Receipt {
  /** By the event's body, which stays the same when a program passes on a copy of the event. */
  static readonly #byBody = new WeakMap<Uint8Array, Receipt>();

  /** What the calls for single entries threw. */
  errors: unknown[] = [];
  /** By entry id, how many handlers have set out to take an entry and have not succeeded. */
  readonly #open = new Map<string, number>();
  #takers = 0;
  #hasEnded = false;

  constructor(
    event: UpdatedEvent,
    /** Stands for the feed, and is the same on every try at an entry, even if the feed moves. */
    readonly feedKey: number,
    readonly poller: HandlerContext,
  ) {
    Receipt.#byBody.set(event.body, this);
  }

  /** Nothing if the event did not come from a poller. */
  static of(event: UpdatedEvent): Receipt | undefined {
    return Receipt.#byBody.get(event.body);
  }

  /** Entries are being taken, and `handlerTimeout` applies to each call instead of the whole. */
  get isTaking(): boolean {
    return this.#takers > 0;
  }

  /** Calls `action` for each entry in turn. Those that it does not reach are given again. */
  async take(entries: Entry[], action: (entry: Entry) => unknown): Promise<void> {
    const { signal, handlerTimeout } = this.poller;
    const ids = entries.map(({ id }) => id);
    for (const id of ids) this.#open.set(id, (this.#open.get(id) ?? 0) + 1);
    let timeouts = 0;
    this.#takers++;
    for (const [index, id] of ids.entries()) {
      if (this.#hasEnded || signal.aborted || timeouts === MOST_TIMEOUTS) break;
      try {
        await withinTimeout(action(entries[index]), handlerTimeout);
        this.#open.set(id, this.#open.get(id)! - 1);
      } catch (error) {
        this.errors.push(error);
        if (error instanceof HandlerTimeout) timeouts++;
      }
    }
    this.#takers--;
  }

  /** The handler is over. Keeps the errors that count, and gives them. */
  end(counts: (error: unknown) => boolean): unknown[] {
    this.#hasEnded = true;
    return this.errors = this.errors.filter(counts);
  }

  /** An entry that nobody took on its own is handled if the handler as a whole succeeded. */
  isHandled(id: string, handlerResolved: boolean): boolean {
    const open = this.#open.get(id);
    return open === undefined ? handlerResolved : open === 0;
  }
}
