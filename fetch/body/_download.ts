import type { Deadline } from "../deadline/_deadline.ts";
import { type Share, SMALL_BODY } from "./_byte_budget.ts";

/** A body that outgrows its room asks for this much more than it needs, to ask less often. */
const GROWTH = 1.25;

/** One request's use of the byte budget. Every wait for room stops the request's clock. */
export class Download {
  /** Whether the server has been kept waiting in the middle of the current response. */
  hasStalledServer = false;
  readonly #share: Share;
  readonly #deadline: Deadline;
  readonly #maxBytes: number;
  #expected: number;
  #room = 0;

  constructor(share: Share, deadline: Deadline, maxBytes: number) {
    this.#share = share;
    this.#deadline = deadline;
    this.#maxBytes = Math.min(maxBytes, Number.MAX_SAFE_INTEGER / 2);
    this.#expected = share.expected;
  }

  /** Before a request is sent: makes room for the expected body. */
  start(): Promise<void> | undefined {
    this.hasStalledServer = false;
    return this.#resize(this.#expected);
  }

  /** Makes room for a body that will have at least `length` bytes. */
  expect(length: number): Promise<void> | undefined {
    if (!(length > SMALL_BODY)) return undefined;
    const waiting = length > this.#room ? this.#resize(length) : undefined;
    if (waiting) this.hasStalledServer = true;
    return waiting;
  }

  /** Makes room for a body that has grown to `length` bytes. */
  received(length: number): Promise<void> | undefined {
    this.#deadline.signal.throwIfAborted();
    if (length <= Math.max(this.#room, SMALL_BODY)) return undefined;
    return this.expect(Math.ceil(length * GROWTH));
  }

  /** Makes the next attempt wait before it is sent, for so much room that it never waits again. */
  expectLargest(): void {
    this.#expected = this.#maxBytes;
  }

  /** After a response: keeps room for the `length` bytes that the caller gets, and frees the rest. */
  stop(length: number): void {
    this.#share.budget.resize(this.#share, Math.min(length, this.#room));
    this.#room = 0;
  }

  #resize(bytes: number): Promise<void> | undefined {
    // A request that has already failed must not take room that nobody would give back.
    this.#deadline.signal.throwIfAborted();
    this.#room = Math.min(bytes, this.#maxBytes);
    const waiting = this.#share.budget.resize(this.#share, this.#room);
    return waiting && this.#deadline.excluding(waiting);
  }
}
