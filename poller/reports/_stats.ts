import { withoutUndefined } from "../../internal/without_undefined.ts";
import type { PollerStats } from "../feed_info.ts";
import { dueOf } from "../record/_state.ts";
import { listFeeds, type Sources, statusOf } from "./_describe.ts";

export async function gatherStats(
  sources: Sources,
  signal?: AbortSignal,
): Promise<PollerStats> {
  const now = sources.config.client.now();
  const counts = { feeds: 0, active: 0, failing: 0, gone: 0, paused: 0, overdue: 0, leased: 0 };
  const errors = new Map<string, PollerStats["errors"][number]>();
  let [undelivered, oldestDue, firstFree, lastLease] = [0, now, Infinity, -Infinity];
  for await (const { state, leasedUntil } of listFeeds(sources, undefined, signal)) {
    const status = statusOf(state);
    counts.feeds++;
    counts[status]++;
    undelivered += state.undelivered.count;
    const due = dueOf(state);
    if (due === Infinity) continue;
    if (due < now) counts.overdue++;
    oldestDue = Math.min(oldestDue, due);
    if (leasedUntil === undefined) firstFree = Math.min(firstFree, due);
    else [counts.leased, lastLease] = [counts.leased + 1, Math.max(lastLease, leasedUntil)];
    const lastError = state.address.lastError ?? state.undelivered.error;
    if (!lastError) continue;
    const { code, message } = lastError;
    const httpStatus = code === "http" && Number(/answered (\d+)/.exec(message)?.[1]) || undefined;
    const error = errors.get(code + httpStatus) ?? withoutUndefined({ code, httpStatus, count: 0 });
    errors.set(code + httpStatus, error);
    error.count++;
  }
  const dateOf = (time: number): Date | undefined => isFinite(time) ? new Date(time) : undefined;
  return withoutUndefined({
    ...counts,
    undelivered,
    lateness: now - oldestDue,
    leasedUntil: dateOf(lastLease),
    nextPoll: dateOf(firstFree),
    restingHosts: sources.hosts.resting(now),
    errors: [...errors.values()].sort((a, b) => b.count - a.count),
  });
}
