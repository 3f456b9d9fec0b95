// What must happen once the faults have stopped (invariants 3 and 6).
import { DAY, HOUR, MINUTE, SECOND } from "../../internal/units.ts";
import type { Feed } from "./feeds.ts";
import { UNNOTICED_SETBACK, type World } from "./world.ts";

const JITTER = 3 * MINUTE;
/** A host's waiting feeds move up within this many of its turns. */
const TURNS_TO_PROVE_QUICKER = 4;
/** A feed that misses its turn, because the line's pace was misjudged, may go to the back. */
const PASSES_OF_A_LINE = 2;
/** A request is a commit and the wait for the next turn, and perhaps a move. */
const WRITES_PER_REQUEST = 4;
const WRITES_PER_FEED = 6;

/** Gives a check that the writes from now on grow with the requests and the feeds alone. */
export function watchWrites(world: World): (steps: number) => void {
  const work = (): number => world.feeds.requests + world.occasions / 2;
  const [writesBefore, workBefore] = [world.rowsWritten, work()];
  return (steps) => {
    const [writes, feeds] = [world.rowsWritten - writesBefore, world.feeds.byData.size];
    // Any step may end or prolong a rest, or make the leases need renewing.
    const allowed = WRITES_PER_REQUEST * (work() - workBefore) + (WRITES_PER_FEED + steps) * feeds;
    if (writes > allowed) {
      world.timeline.fail(6, `${writes} rows were written, where ${allowed} would do`);
    }
  };
}

/** Polls by `round` until every feed has been asked and every entry taken, or should have been. */
export async function outlastCalm(world: World, round: () => Promise<void>): Promise<void> {
  const { feeds, entries, timeline, plan: { calm } } = world;
  const [began, requests] = [timeline.now, feeds.requests];
  const slack = slackOf(world);
  const longestWaits = new Map([...feeds.byUrl].map(([url, feed]) => [url, waitOf(world, feed)]));
  // A feed that was changed under a clock that no round saw waits for that clock's time.
  const isParked = ({ editedAt = 0 }: Feed): boolean =>
    (world.plan.hasOwnClock || !world.store.setNote) && editedAt > began + UNNOTICED_SETBACK;
  const isExcused = (feed: Feed): boolean =>
    feed.info.state === "paused" || feed.info.state === "gone" && feed.hasAnswered410 === true;

  for (let rounds = 1; !timeline.fault; rounds++) {
    const waited = timeline.now - began - slack;
    await round();
    const unasked = [...feeds.byUrl.values()]
      .filter((feed) => feed.lastRequest <= requests && !isExcused(feed) && !isParked(feed));
    const late = unasked.find(({ info }) => waited > (longestWaits.get(info.url) ?? DAY));
    if (late) {
      const { url, state, reason, nextPoll } = late.info;
      const due = `${state}, due ${nextPoll.toISOString()} for "${reason}"`;
      return timeline.fail(3, `${url} is not polled again (${due})`);
    }
    const owed = entries.owed().filter(([, feed]) => !isParked(feed));
    if (owed.length > 0 && waited > DAY + JITTER) {
      return timeline.fail(1, `${owed[0][0]} was read, and is never taken`);
    }
    const rows = [...feeds.rows.values()];
    const leased = rows.find(({ leased }) => leased);
    if (leased && waited > 0) return timeline.fail(3, `${leased.url} is still leased`);
    if (unasked.length + owed.length === 0 && !leased) return;

    // Rounds with nothing due are left out, but for the first few, which may have repairs to make.
    const idle = rounds < 3 ? 0 : Math.min(DAY, ...rows.map(({ due }) => due - timeline.now));
    world.jump(Math.max(1, Math.ceil(idle / calm.every)) * calm.every);
  }
}

/** The longest that a feed waits by its own schedule or back-off. */
function waitOf({ plan }: World, { info: { failures, lastError } }: Feed): number {
  const backOff = lastError?.code === "handler" ? DAY : 15 * MINUTE * 2 ** (failures - 1);
  return Math.max(plan.options.maxAge ?? DAY, Math.min(backOff, DAY) + JITTER);
}

/** What may come on top of that: rests, a turn for each feed at a limited host, and a lease. */
function slackOf({ plan, waits, feeds, setback }: World): number {
  let [rest, pace] = [HOUR, 0];
  for (const { longest, unnamed } of waits.asked.values()) {
    const doubled = unnamed && Math.min(15 * MINUTE * 2 ** (unnamed - 1), 7 * DAY);
    rest = Math.max(rest, (1 + TURNS_TO_PROVE_QUICKER) * longest, doubled);
    pace = Math.max(pace, unnamed && Math.min(2 * SECOND * 4 ** (unnamed - 1), HOUR));
  }
  const turns = PASSES_OF_A_LINE * (feeds.byUrl.size + 2) * (plan.calm.every + pace + MINUTE);
  return rest + turns + plan.options.lease! + Math.min(setback, UNNOTICED_SETBACK);
}
