import { withoutUndefined } from "../../internal/without_undefined.ts";
import type { PollerContext } from "../dispatch/_context.ts";
import type { PollerStats } from "../feed_info.ts";
import { isDormant } from "../record/_state.ts";
import { listFeeds, statusOf } from "./_describe.ts";

export async function gatherStats(
  context: PollerContext,
  signal?: AbortSignal,
): Promise<PollerStats> {
  const now = context.config.client.now();
  const counts = { feeds: 0, active: 0, failing: 0, gone: 0, paused: 0, overdue: 0, leased: 0 };
  const errors = new Map<string, PollerStats["errors"][number]>();
  let [oldestDue, firstFree, lastLease] = [now, Infinity, -Infinity];
  for await (const { state, leasedUntil } of listFeeds(context, undefined, signal)) {
    const status = statusOf(state);
    counts.feeds++;
    counts[status]++;
    if (isDormant(state)) continue;
    if (state.next < now) counts.overdue++;
    oldestDue = Math.min(oldestDue, state.next);
    if (leasedUntil === undefined) firstFree = Math.min(firstFree, state.next);
    else [counts.leased, lastLease] = [counts.leased + 1, Math.max(lastLease, leasedUntil)];
    if (!state.lastError) continue;
    const { code, message } = state.lastError;
    const httpStatus = code === "http" && Number(/answered (\d+)/.exec(message)?.[1]) || undefined;
    const error = errors.get(code + httpStatus) ?? withoutUndefined({ code, httpStatus, count: 0 });
    errors.set(code + httpStatus, error);
    error.count++;
  }
  const dateOf = (time: number): Date | undefined => isFinite(time) ? new Date(time) : undefined;
  return withoutUndefined({
    ...counts,
    lateness: now - oldestDue,
    leasedUntil: dateOf(lastLease),
    nextPoll: dateOf(firstFree),
    restingHosts: context.hosts.resting(now),
    errors: [...errors.values()].sort((a, b) => b.count - a.count),
  });
}
