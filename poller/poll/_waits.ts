// When a claimed feed may send a request, and until when it is put off if it may not.
import { MINUTE, SECOND } from "../../internal/units.ts";
import { hostOf } from "../../internal/url.ts";
import type { Config } from "../_config.ts";
import type { Lease, Leases } from "../dispatch/_leases.ts";
import { type NotSent, Permit, type Traffic } from "../dispatch/_permit.ts";
import { NO_HOST } from "../dispatch/_rate_limiter.ts";
import { joinLine, mustJoinLine } from "../health/_lines.ts";
import { type Network, OUR_NETWORK } from "../health/_network.ts";
import type { Answer } from "../policy/_decide.ts";
import { holdBack, type Mode } from "../policy/_hold_back.ts";
import { inOpenHours } from "../policy/_schedule.ts";
import type { PollResult } from "../policy/_settle.ts";
import { isDormant, isPaused } from "../record/_state.ts";

/** For this long after it was read, a feed is sent without a look for edits by other processes. */
const TRUSTED_FOR = SECOND;

export interface Dispatch extends Traffic {
  config: Config;
  leases: Leases;
  network: Network;
  mode: Mode;
  /** Aborts when the round is to stop. */
  signal: AbortSignal;
}

/** A poll's leave to send requests, which is checked again before each of them. */
export function permitFor(round: Dispatch, lease: Lease, poll: Pick<PollResult, "url">): Permit {
  const { config: { client }, hosts, leases, mode, signal } = round;
  const { plan, address } = lease.state;
  let readAt = Date.now();
  return new Permit(round, {
    kind: plan.interrupted || address.failures > 0 ? "suspect" : "sound",

    holdAt(host, isFirstRequest): ReturnType<typeof holdBack> {
      const { state } = lease;
      if (signal.aborted || lease.isLost || lease.row.url !== poll.url) return "unwanted";
      if (host === NO_HOST) return isPaused(state) ? "unwanted" : undefined;
      if (isDormant(state)) return "unwanted";
      const now = client.now();
      const isResting = hosts.restsUntil(host, now) > 0;
      // A feed that a redirect leads to another host must not take the turn of one that waits there.
      const hasHadTurn = !isFirstRequest && host === hostOf(poll.url);
      const isClosed = isResting || !hasHadTurn && mustJoinLine(hosts.records, host, state, now);
      if (!isFirstRequest) return isClosed ? "host" : undefined;
      return holdBack(state, now, mode, isClosed);
    },

    catchUp(): Promise<void> | undefined {
      // After the machine has slept, another worker may have had this feed.
      if (lease.row.due <= client.now()) return leases.renew([lease], client.now());
      if (Math.abs(Date.now() - readAt) < TRUSTED_FOR) return undefined;
      readAt = Date.now();
      return leases.reload(lease);
    },
  });
}

/** Until when a feed is put off whose request was held back. Nothing if it keeps its time. */
export function afterHold(
  { config, hosts, mode }: Dispatch,
  { row, state }: Lease,
  { hold, host }: NotSent,
): PollResult["putOff"] {
  const now = config.client.now();
  const { reason } = state.plan;
  if (hold === "host") {
    return { ...joinLine(hosts.records, host, state, mode, now), reason: "host-paused" };
  }
  if (hold === "skipped") return inOpenHours(row.url, state, { next: now, reason }, now, config);
  return hold === "descriptors" ? { next: now + MINUTE, reason } : undefined;
}

/** Until when a feed is put off whose failure was its host's affair, or our network's. */
export function afterFailure(
  { config, network }: Dispatch,
  { state }: Lease,
  answer: Answer,
): PollResult["putOff"] {
  if (answer.kind !== "error") return undefined;
  if (answer.restsUntil) return { next: answer.restsUntil, reason: "host-paused" };
  const next = answer.isOffline ? network.takeTurn(state, config.client.now()) : undefined;
  return next === undefined ? undefined : { next, reason: "offline", waitsFor: OUR_NETWORK };
}
