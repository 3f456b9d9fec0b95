// Gives waiting feeds their turns at a host, and moves them up when their wait has become needless.
import { MINUTE } from "../../internal/units.ts";
import type { FeedStore } from "../../store/feed_store.ts";
import { afterAbsence, isTooSlow, type Line, takeTurn } from "../policy/_host_line.ts";
import { planned } from "../policy/_schedule.ts";
import { stateOf } from "../record/_record.ts";
import type { State } from "../record/_state.ts";
import { editWrite, rewriteRows } from "../subscriptions/_edit.ts";
import type { HostRecords } from "./_host_records.ts";
import { OUR_NETWORK } from "./_network.ts";

/** Whether a feed has to join the host's line although the host is not resting at this moment. */
export function mustJoinLine(
  records: HostRecords,
  host: string,
  { plan }: State,
  now: number,
): boolean {
  if (plan.waitsFor || plan.wake) return false;
  const { until = 0, line, rhythm } = records.get(records.groupOf(host)) ?? {};
  // A line whose turns go unused holds nobody back.
  return line !== undefined && line.end > now && now < until + 2 * (rhythm?.spacing ?? 0);
}

/** A feed's turn at a host that could not be asked, and the name of the line that it stands in. */
export function joinLine(
  records: HostRecords,
  host: string,
  { plan, address }: State,
  now: number,
): { next: number; waitsFor?: string } {
  const group = records.groupOf(host);
  // A subdomain may have to rest for longer than its group.
  const name = records.get(host)?.until! > Math.max(now, records.get(group)?.until!) ? host : group;
  const health = records.get(name);
  if (!health) return { next: now };
  const isNew = plan.waitsFor !== name;
  const comer = { isNew, isUrgent: !isNew || !!plan.wake, mayTest: address.failures === 0 };
  const [next, line] = takeTurn(health.line, health.rhythm, Math.max(health.until, now), comer);
  records.set(name, { ...health, line });
  return { next, waitsFor: name };
}

/**
 * Tells the lines that feeds are being polled from `began` on, which may be sooner than they have
 * come to expect. Gives the names of those that are too slow.
 */
export function slowLines(records: HostRecords, began: number, now: number): string[] {
  return records.all().flatMap(([name, health]) => {
    if (!health.line || !health.rhythm) return [];
    const rhythm = afterAbsence(health.rhythm, began);
    if (rhythm !== health.rhythm) records.set(name, { ...health, rhythm });
    return isTooSlow(health.line, rhythm, Math.max(health.until, now)) ? [name] : [];
  });
}

/** Lays a host's line anew, in the same order, from `due` on. Gives the URLs of the feeds that moved. */
export async function moveUp(
  store: FeedStore,
  records: HostRecords,
  name: string,
  now: number,
  due: number,
): Promise<string[]> {
  const waiting: { url: string; next: number; mayTest: boolean }[] = [];
  for await (const row of store.listFeeds()) {
    const { plan, address } = stateOf(row, now) ?? {};
    if (row.leased || plan?.waitsFor !== name) continue;
    waiting.push({ url: row.url, next: plan.next, mayTest: address!.failures === 0 });
  }
  const { until = 0, rhythm } = records.get(name) ?? {};
  // Turns are at least a millisecond apart, and at a free host all are to have come by `due`.
  const start = until > now ? until : due - waiting.length;
  const turns = new Map<string, number>();
  let line: Line | undefined;
  for (const { url, next, mayTest } of waiting.sort((a, b) => a.next - b.next)) {
    const [turn, longer] = takeTurn(line, rhythm, start, { isNew: true, isUrgent: false, mayTest });
    if (turn < next) turns.set(url, turn);
    line = longer;
  }
  const moved = await replan(store, name, now, (url) => turns.get(url), name);
  const health = records.get(name);
  if (health) records.set(name, { ...health, line });
  return moved;
}

/** Makes the feeds due that have waited for our network, but none within a minute of its last try. */
export function endOutageLine(store: FeedStore, now: number): Promise<string[]> {
  return replan(store, OUR_NETWORK, now, (_, { address }) => (address.lastTried ?? 0) + MINUTE);
}

/** Gives a new turn to the feeds in the line `name`, and has them wait for `waitsFor` from now on. */
function replan(
  store: FeedStore,
  name: string,
  now: number,
  turnOf: (url: string, state: State) => number | undefined,
  waitsFor?: string,
): Promise<string[]> {
  return rewriteRows(store, (row) => {
    const state = stateOf(row, now);
    const turn = state?.plan.waitsFor === name ? turnOf(row.url, state) : undefined;
    if (turn === undefined) return undefined;
    const { next, reason } = state!.plan;
    return editWrite(row, planned(state!, { next: Math.min(turn, next), reason }, now, waitsFor));
  });
}
