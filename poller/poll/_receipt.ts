import type { Notes } from "../health/_notes.ts";
import type { UpdatedEvent } from "../events.ts";

/**
 * The link between the poller and a handler that takes entries one by one. It records which entries
 * were handled, so that only the others are given again.
 */
export class Receipt {
  /** By the event's body, which stays the same when a program passes on a copy of the event. */
  static readonly #byBody = new WeakMap<Uint8Array, Receipt>();

  /** What the calls for single entries threw. */
  readonly errors: unknown[] = [];
  /** By entry id, how many handlers have set out to take an entry and have not succeeded. */
  readonly #open = new Map<string, number>();
  /** The handler has timed out, and the poller no longer hears what it does. */
  isExpired = false;

  constructor(
    event: UpdatedEvent,
    /** Stands for the feed, and is the same on every try at an entry, even if the feed moves. */
    readonly feedKey: number,
    readonly poller: { signal: AbortSignal; notes: Notes; now(): number },
  ) {
    Receipt.#byBody.set(event.body, this);
  }

  /** Nothing if the event did not come from a poller. */
  static of(event: UpdatedEvent): Receipt | undefined {
    return Receipt.#byBody.get(event.body);
  }

  open(id: string): void {
    this.#open.set(id, (this.#open.get(id) ?? 0) + 1);
  }

  close(id: string): void {
    this.#open.set(id, this.#open.get(id)! - 1);
  }

  /** An entry that nobody took on its own is handled if the handler as a whole succeeded. */
  isHandled(id: string, handlerResolved: boolean): boolean {
    const open = this.#open.get(id);
    return open === undefined ? handlerResolved : open === 0;
  }
}
