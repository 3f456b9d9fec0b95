import { SECOND } from "../../internal/units.ts";
import { hostOf } from "../../internal/url.ts";
import type { Outcome } from "../policy/_decide.ts";
import { holdBack, holdForOutage, RELEASE } from "../policy/_hold_back.ts";
import type { State } from "../record/_state.ts";
import type { RoundContext } from "./_context.ts";
import type { Lease } from "./_leases.ts";
import type { Waiter } from "./_rate_limiter.ts";

/** For this long after its claim, a feed is sent without a look for edits by other processes. */
const TRUSTED_FOR = SECOND;

/** Thrown, through the request path if need be, when a poll ends without a result. */
export class NotSent {
  constructor(readonly outcome: Outcome) {}
}

/** Whether a feed is likely to hold its slot until the time-out. */
export function isSuspect({ failures, lastError, interrupted }: State): boolean {
  return interrupted === true || failures > 0 && lastError?.code !== "handler";
}

/** One poll's leave to send requests: to its feed's host, and to those that it is led to. */
export class Permit implements Waiter {
  readonly isSuspect: boolean;
  /** The host of the latest request. */
  hostName = "";
  readonly #context: RoundContext;
  readonly #lease: Lease;
  readonly #url: string;
  #refusal: Outcome | undefined;
  #endProbe: (() => void) | undefined;
  #readAt = Date.now();

  constructor(context: RoundContext, lease: Lease) {
    this.#context = context;
    this.#lease = lease;
    this.#url = lease.url;
    this.isSuspect = isSuspect(lease.state);
  }

  isWanted(): boolean {
    const { config, hosts, signal, mode } = this.#context;
    const { state, lost, started } = this.#lease;
    const now = config.client.now();
    this.#refusal = signal.aborted || !started && (lost || this.#lease.url !== this.#url)
      ? RELEASE
      : holdBack(state, now, hosts.restsUntil(this.hostName, now), mode);
    return !this.#refusal;
  }

  /** Resolves when the feed itself may be asked. */
  async waitForFirst(): Promise<void> {
    const { config, network } = this.#context;
    const { state } = this.#lease;
    // A feed that has not failed in this outage is always tried, since it may prove us wrong.
    if (state.reason === "offline" && network.isDown) {
      this.#endProbe = network.startProbe(config.client.now());
      const until = this.#endProbe ? undefined : await network.downAfterProbes();
      if (until) throw new NotSent(holdForOutage(state, config.client.now(), until));
    }
    await this.waitAt(hostOf(this.#url));
  }

  /** Resolves at the moment when a request to `host` may be sent. */
  async waitAt(host: string): Promise<void> {
    const { config, limiter, hosts, turns } = this.#context;
    this.hostName = host;
    while (true) {
      const name = hosts.groupOf(host);
      if (!await limiter.enter(this, name)) throw new NotSent(this.#refusal!);
      if (!this.#lease.started && await this.#catchUp() && !this.isWanted()) continue;
      const wait = config.hostGap > 0 ? await turns.take(name) : 0;
      if (wait === 0) break;
      limiter.postpone(this, wait);
    }
    this.#lease.started = true;
  }

  /** After a long wait, reads the feed again. False if there was no need. */
  #catchUp(): Promise<boolean> | false {
    const { config: { client }, leases } = this.#context;
    const lease = this.#lease;
    // After the machine has slept, another worker may have had this feed.
    if (lease.end <= client.now()) return leases.renew([lease], client.now()).then(() => true);
    if (Date.now() - this.#readAt < TRUSTED_FOR) return false;
    this.#readAt = Date.now();
    return leases.reload([lease.url]).then(() => true);
  }

  /** Throws if the feed has been removed, or moved by its user, since it was claimed. */
  checkStillOurs(): void {
    if (this.#lease.lost || this.#lease.url !== this.#url) throw new NotSent(RELEASE);
  }

  sending(): void {
    this.#context.limiter.sending(this);
  }

  /** Frees the host, and keeps the slot. */
  answered(): void {
    this.#context.limiter.answered(this);
    this.#endProbe?.();
  }

  release(): void {
    this.#context.limiter.leave(this);
    this.#endProbe?.();
  }
}
