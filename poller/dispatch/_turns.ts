import { retryAfter } from "../../fetch/request_path.ts";
import type { Reply } from "../../fetch/request_path.ts";
import type { Settings } from "../_settings.ts";
import { holdBack, type Outcome } from "../policy/_hold_back.ts";
import type { Gate, Ticket } from "./_gate.ts";
import type { Lease, Leases } from "./_leases.ts";
import type { Pauses } from "./_pauses.ts";

/** What the feeds of one round share. */
export interface Surroundings {
  settings: Settings;
  gate: Gate;
  pauses: Pauses;
  leases: Leases;
  signal: AbortSignal;
  /** When `pollDue` began; `undefined` in `run`. */
  began: number | undefined;
}

/** Thrown, through the request path if need be, when a feed is not to be sent after all. */
export class TurnedAway {
  constructor(readonly outcome: Outcome) {}
}

/** One poll's turns at its own host and at those it is redirected to. */
export class Turns implements Ticket {
  readonly #around: Surroundings;
  readonly #lease: Lease;
  #host = "";
  #refusal: Outcome | undefined;

  constructor(around: Surroundings, lease: Lease) {
    this.#around = around;
    this.#lease = lease;
  }

  isWanted(): boolean {
    const { settings, pauses, signal, began } = this.#around;
    const { state, lost } = this.#lease;
    this.#refusal = lost || signal.aborted
      ? { state }
      : holdBack(state, settings.client.now(), pauses.until(this.#host), began);
    return !this.#refusal;
  }

  /** Resolves at the moment when a request to `host` may be sent. */
  async waitAt(host: string): Promise<void> {
    const { gate, leases, settings: { client } } = this.#around;
    this.#host = host;
    // After the machine has slept, another worker may have had this feed.
    if (await gate.enter(this, host) && this.#lease.end <= client.now()) {
      await leases.renew([this.#lease], client.now());
      await gate.enter(this, host);
    }
    if (this.#refusal) throw new TurnedAway(this.#refusal);
    this.#lease.started = true;
  }

  sending(): void {
    this.#around.gate.sending(this);
  }

  /** Frees the host. After a 429, gives the end of the pause that it has been given. */
  async answered(reply: Reply | undefined): Promise<number | undefined> {
    const { gate, pauses, settings } = this.#around;
    const host = this.#host;
    const now = settings.client.now();
    // Before the gate hears of it, or the host's next feed would be sent.
    const pausing = reply?.status === 429 &&
      pauses.pause(host, retryAfter(reply.headers, now), now);
    gate.answered(this);
    if (pausing) return await pausing;
    if (reply && reply.status < 400 && pauses.until(host)) await pauses.resume(host, now);
    return undefined;
  }

  leave(): void {
    this.#around.gate.leave(this);
  }
}
