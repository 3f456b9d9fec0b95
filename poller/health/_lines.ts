// Gives waiting feeds their turns at a host, and moves them up when their wait has become needless.
import { MINUTE } from "../../internal/units.ts";
import type { FeedStore } from "../../store/feed_store.ts";
import type { HostHealth } from "../policy/_host_health.ts";
import {
  afterAbsence,
  isTooSlow,
  type Line,
  LONGEST_LINE,
  type Rhythm,
  spacingOf,
  takeTurn,
} from "../policy/_host_line.ts";
import type { Mode } from "../policy/_hold_back.ts";
import { planned } from "../policy/_schedule.ts";
import { stateOf } from "../record/_record.ts";
import { pollTime, type State } from "../record/_state.ts";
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
  const health = records.get(records.groupOf(host));
  return health?.line?.end! > now && !hasStalled(health!, now);
}

/** Whether two turns have gone unused, as when the feeds that had them were removed. */
function hasStalled({ until, rhythm, line }: HostHealth, now: number): boolean {
  return now >= Math.max(until, line?.laidAt ?? 0) + 2 * (rhythm?.spacing ?? 0);
}

/** A feed's turn at a host that could not be asked, and the name of the line that it stands in. */
export function joinLine(
  records: HostRecords,
  host: string,
  { plan, address }: State,
  mode: Mode,
  now: number,
): { next: number; waitsFor?: string } {
  const group = records.groupOf(host);
  // A subdomain may have to rest for longer than its group.
  const name = records.get(host)?.until! > Math.max(now, records.get(group)?.until!) ? host : group;
  const health = records.get(name);
  if (!health) return { next: now };
  const isNew = plan.waitsFor !== name;
  const { until, rhythm } = health;
  const start = Math.max(until, now);
  // If rounds are further apart than rests are long, the front is now: other turns may fall within
  // the rest, and the next round would take those feeds first.
  const areRoundsSlow = mode.name === "pollDue" && rhythm?.spacing! > rhythm?.wait!;
  const earliest = areRoundsSlow ? now : start;
  // A feed that has lost at the front has shared that turn with another, and would do so for ever.
  const hasMissedTurn = !isNew && plan.next !== health.line?.frontTaken;
  const front = hasMissedTurn || plan.wake ? earliest : undefined;
  // A feed that has come through the whole line in vain is not risked in a test again.
  const cycle = Math.max(rhythm?.wait ?? 0, spacingOf(rhythm));
  const hasWaitedLong = !isNew && plan.next - plan.plannedAt! > 2 * cycle;
  const mayTest = address.failures === 0 && !hasWaitedLong;
  const [next, line] = takeTurn(health.line, rhythm, start, { isNew, front, mayTest });
  records.set(name, { ...health, line });
  // Rounds this far apart find every feed due anyway, and only its old time keeps it in order.
  const keepsTime = areRoundsSlow && 2 * rhythm!.spacing! > LONGEST_LINE;
  return { next: keepsTime ? Math.min(plan.next, now) : next, waitsFor: name };
}

/** Tells each line how long nobody has been polling its host, if `awayFrom` knows that. */
export function noteAbsence(
  records: HostRecords,
  awayFrom: (health: HostHealth, rhythm: Rhythm) => number | undefined,
): void {
  for (const [name, health] of records.all()) {
    const rhythm = health.rhythm &&
      afterAbsence(health.rhythm, awayFrom(health, health.rhythm) ?? Infinity);
    if (rhythm !== health.rhythm) records.set(name, { ...health, rhythm });
  }
}

/** The names of the lines whose feeds could have their turns much sooner. */
export function slowLines(records: HostRecords, now: number): string[] {
  return records.all().filter(([, health]) => {
    const { line, rhythm, until } = health;
    if (!line) return false;
    return isTooSlow(line, rhythm, Math.max(until, now)) ||
      line.end > now + MINUTE && hasStalled(health, now - MINUTE);
  }).map(([name]) => name);
}

/** Lays a host's line anew, in the same order, from `due` on. */
export async function moveUp(
  store: FeedStore,
  records: HostRecords,
  name: string,
  now: number,
  due: number,
): Promise<void> {
  const waiting: { url: string; next: number; mayTest: boolean }[] = [];
  for await (const row of store.listFeeds()) {
    const state = row.leased ? undefined : stateOf(row, now);
    // A feed that is paused, or has a longer wait of its own, would leave its turn unused.
    if (state?.plan.waitsFor !== name || pollTime(state) > state.plan.next) continue;
    waiting.push({ url: row.url, next: state.plan.next, mayTest: state.address.failures === 0 });
  }
  const { until = 0, rhythm } = records.get(name) ?? {};
  // Turns are at least a millisecond apart, and at a free host all are to have come by `due`.
  const start = until > now ? until : due - waiting.length;
  const turns = new Map<string, number>();
  let line: Line | undefined;
  for (const { url, next, mayTest } of waiting.sort((a, b) => a.next - b.next)) {
    const [turn, longer] = takeTurn(line, rhythm, start, { isNew: true, mayTest });
    if (turn < next) turns.set(url, turn);
    line = longer;
  }
  await replan(store, name, now, (url) => turns.get(url), name);
  const health = records.get(name);
  if (health) records.set(name, { ...health, line: line && { ...line, laidAt: now } });
}

/** Makes the feeds due that have waited for our network, but none within a minute of its last try. */
export function endOutageLine(store: FeedStore, now: number): Promise<void> {
  return replan(store, OUR_NETWORK, now, (_, { address }) => (address.lastTried ?? 0) + MINUTE);
}

/** Gives a new turn to the feeds in the line `name`, and has them wait for `waitsFor` from now on. */
async function replan(
  store: FeedStore,
  name: string,
  now: number,
  turnOf: (url: string, state: State) => number | undefined,
  waitsFor?: string,
): Promise<void> {
  await rewriteRows(store, (row) => {
    const state = stateOf(row, now);
    const turn = state?.plan.waitsFor === name ? turnOf(row.url, state) : undefined;
    if (turn === undefined) return undefined;
    const { next, reason } = state!.plan;
    return editWrite(row, planned(state!, { next: Math.min(turn, next), reason }, now, waitsFor));
  });
}
