import { DAY, WEEK } from "../../internal/units.ts";
import { learnCadence } from "../../timing/learn_cadence.ts";
import type { FeedForecast } from "../feed_info.ts";
import { type Pace, schedule, type Wait } from "../policy/_schedule.ts";
import { isDormant, type State } from "../record/_state.ts";
import { decodeTimes } from "../record/_times.ts";

/** Plays the poller's own rule forward for many feeds at once, as if every poll succeeded. */
export function forecastFeeds(
  feeds: { url: string; state: State }[],
  pace: Pace,
  { now, until, limit }: { now: number; until: number; limit: number },
): FeedForecast[] {
  const courses = feeds.map(({ url, state }) => ({
    url,
    state: goingWell(state),
    reach: state.oldest && (state.lastPolled ?? now) - state.oldest,
    cadence: learnCadence(goingOn(decodeTimes(state.history), now, until)),
    plan: {
      next: isDormant(state) ? Infinity : Math.max(now, state.next),
      reason: state.reason,
    },
    polls: [] as FeedForecast["polls"],
  }));
  for (let open = courses, count = 0; open.length > 0 && count < limit; count++) {
    open = open.filter(({ plan }) => plan.next <= until);
    const plans = schedule(
      open.map(({ url, state, reach, cadence, plan }) => {
        // As the feed goes on publishing, its document reaches about as far back as it does now.
        state.oldest = reach && plan.next - reach;
        const wait: Wait = { after: "poll", now: plan.next, fresh: state.lifetime, cadence };
        return { url, state, wait };
      }),
      pace,
    );
    for (const [index, course] of open.entries()) {
      course.polls.push({ time: new Date(course.plan.next), reason: course.plan.reason });
      course.plan = plans[index];
    }
  }
  return courses.map(({ url, polls }) => ({ url, polls }));
}

/** A copy of a state, without what only its next poll has to deal with. */
function goingWell(state: State): State {
  const { wake, pushedAt, webSub } = state;
  const answered = { woken: wake?.count, pushAnswered: pushedAt, retries: undefined };
  return { ...state, ...answered, notBefore: 0, webSub: webSub && { ...webSub, until: Infinity } };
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
