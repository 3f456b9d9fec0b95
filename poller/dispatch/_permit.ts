import { type Reply, retryAfter } from "../../fetch/request_path.ts";
import type { Config } from "../_config.ts";
import type { Pauses } from "../health/_hosts.ts";
import { holdBack, type Outcome } from "../policy/_hold_back.ts";
import type { Lease, Leases } from "./_leases.ts";
import type { RateLimiter, Waiter } from "./_rate_limiter.ts";

/** What the feeds of one round share. */
export interface RoundContext {
  config: Config;
  limiter: RateLimiter;
  pauses: Pauses;
  leases: Leases;
  signal: AbortSignal;
  /** When `pollDue` began; `undefined` in `run`. */
  began: number | undefined;
}

/** Thrown, through the request path if need be, when a feed is not to be sent after all. */
export class NotSent {
  constructor(readonly outcome: Outcome) {}
}

/** One poll's turns at its own host and at those it is redirected to. */
export class Permit implements Waiter {
  readonly #context: RoundContext;
  readonly #lease: Lease;
  #host = "";
  #refusal: Outcome | undefined;

  constructor(context: RoundContext, lease: Lease) {
    this.#context = context;
    this.#lease = lease;
  }

  isWanted(): boolean {
    const { config, pauses, signal, began } = this.#context;
    const { state, lost } = this.#lease;
    this.#refusal = lost || signal.aborted
      ? { state }
      : holdBack(state, config.client.now(), pauses.until(this.#host), began);
    return !this.#refusal;
  }

  /** Resolves at the moment when a request to `host` may be sent. */
  async waitAt(host: string): Promise<void> {
    const { limiter, leases, config: { client } } = this.#context;
    this.#host = host;
    // After the machine has slept, another worker may have had this feed.
    if (await limiter.enter(this, host) && this.#lease.end <= client.now()) {
      await leases.renew([this.#lease], client.now());
      await limiter.enter(this, host);
    }
    if (this.#refusal) throw new NotSent(this.#refusal);
    this.#lease.started = true;
  }

  sending(): void {
    this.#context.limiter.sending(this);
  }

  /** Frees the host. After a 429, gives the end of the pause that it has been given. */
  async answered(reply: Reply | undefined): Promise<number | undefined> {
    const { limiter, pauses, config } = this.#context;
    const host = this.#host;
    const now = config.client.now();
    // Before the limiter hears of it, or the host's next feed would be sent.
    const pausing = reply?.status === 429 &&
      pauses.pause(host, retryAfter(reply.headers, now), now);
    limiter.answered(this);
    if (pausing) return await pausing;
    if (reply && reply.status < 400 && pauses.until(host)) await pauses.resume(host, now);
    return undefined;
  }

  leave(): void {
    this.#context.limiter.leave(this);
  }
}
