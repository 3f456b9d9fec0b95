import type { ByteBudget } from "../../fetch/request_path.ts";
import type { Config } from "../_config.ts";
import type { CompleteStore } from "../health/_complete_store.ts";
import type { ClockWatch } from "../health/_clock.ts";
import type { CredentialWatch } from "../health/_credentials.ts";
import type { Hosts } from "../health/_hosts.ts";
import type { Network } from "../health/_network.ts";
import type { Notes } from "../health/_notes.ts";
import type { Mode } from "../policy/_hold_back.ts";
import type { Delivery } from "../poll/_delivery.ts";
import type { Subscriber } from "../websub/_subscriber.ts";
import type { Leases } from "./_leases.ts";
import type { RateLimiter } from "./_rate_limiter.ts";
import type { SharedTurns } from "./_shared_turns.ts";

/** What all rounds of one poller share. */
export interface PollerContext {
  config: Config;
  limiter: RateLimiter;
  bytes: ByteBudget;
  hosts: Hosts;
  network: Network;
  clock: ClockWatch;
  credentials: CredentialWatch;
}

/** What the feeds of one round share. */
export interface RoundContext extends PollerContext {
  mode: Mode;
  /** The poller's store. With `waitForStore`, its calls wait out an outage. */
  store: CompleteStore;
  notes: Notes;
  leases: Leases;
  turns: SharedTurns;
  delivery: Delivery;
  webSub?: Subscriber;
  /** Aborts when the round is to stop. */
  signal: AbortSignal;
}
