import { DAY, WEEK } from "../../internal/units.ts";
import { learnCadence } from "../../timing/learn_cadence.ts";
import type { FeedForecast } from "../feed_info.ts";
import { type Pace, schedule } from "../policy/_schedule.ts";
import { newState, pollTime, type State } from "../record/_state.ts";
import { decodeTimes } from "../record/_times.ts";

/** Plays the poller's own rule forward for a feed, as if every poll succeeded. */
export function forecastFeed(
  { url, state: stored }: { url: string; state: State },
  pace: Pace,
  { now, until, limit }: { now: number; until: number; limit: number },
): FeedForecast {
  const state = goingWell(stored, now);
  const { oldest, lastPolled = now, history } = stored.publisher;
  const cadence = learnCadence(goingOn(decodeTimes(history), now, until));
  const polls: FeedForecast["polls"] = [];
  let [next, { reason }] = [Math.max(now, pollTime(stored)), stored.plan];
  while (next <= until && polls.length < limit) {
    polls.push({ time: new Date(next), reason });
    // As the feed goes on publishing, its document reaches about as far back as it does now.
    state.publisher.oldest = oldest && next - (lastPolled - oldest);
    ({ next, reason } = schedule(url, state, next, pace, cadence));
  }
  return { url, polls };
}

/** A copy of a state, without what only its next poll has to deal with. */
function goingWell({ address: { lifetime }, publisher, subscription }: State, now: number): State {
  const blank = newState(now);
  const webSub = subscription.webSub && { ...subscription.webSub, until: Infinity };
  return {
    ...blank,
    address: { ...blank.address, lifetime },
    publisher: { ...publisher },
    subscription: { ...subscription, webSub },
  };
}

/**
 * A history continued to `until` by repeating its last week. Without that, every feed would seem to
 * fall silent today, and a busy one to need ever fewer polls.
 */
function goingOn(times: number[], now: number, until: number): number[] {
  if (times.length < 2) return times.length === 0 ? [now] : times;
  // A busy feed's history covers less than a week.
  const period = Math.min(WEEK, Math.max(1, Math.floor((now - times[0]) / DAY)) * DAY);
  const recent = times.filter((time) => time > now - period);
  const all = [...times];
  for (let shift = period; shift < Math.min(until - now, 4 * WEEK) + period; shift += period) {
    all.push(...recent.map((time) => time + shift));
  }
  return all;
}
