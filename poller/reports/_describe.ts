import { LAST_DATE } from "../../internal/units.ts";
import { hostOf } from "../../internal/url.ts";
import { withoutUndefined } from "../../internal/without_undefined.ts";
import type { FeedInfo } from "../feed_info.ts";
import type { Pauses } from "../health/_hosts.ts";
import { type Pace, schedule } from "../policy/_schedule.ts";
import { decodeTimes } from "../record/_record.ts";
import type { State } from "../record/_state.ts";

/** A feed's state as it will be once its host's pause has caught up with it. */
export function underPause(
  url: string,
  state: State,
  pauses: Pauses,
  pace: Pace,
  now: number,
): State {
  const notBefore = pauses.until(hostOf(url));
  if (notBefore <= Math.max(now, state.next) || state.reason === "gone") return state;
  const held = { ...state, notBefore };
  const [plan] = schedule([{ url, state: held, wait: { after: "hold", now, paused: true } }], pace);
  return { ...held, ...plan };
}

export function describe(url: string, state: State): FeedInfo {
  const { title, reason, hints, lastPolled, failures, lastError, history } = state;
  const isGone = reason === "gone";
  const info = withoutUndefined({
    url,
    title,
    state: isGone ? "gone" : failures > 0 ? "failing" : "active",
    nextPoll: new Date(isGone ? LAST_DATE : state.next),
    reason,
    hints,
    lastPolled: lastPolled === undefined ? undefined : new Date(lastPolled),
    failures,
    lastError,
    freshness: state.lifetime,
  });
  // On demand: 256 dates for each feed would be most of the cost of a listing.
  const get = (): Date[] => decodeTimes(history).map((time) => new Date(time));
  return Object.defineProperty(info, "published", { get }) as FeedInfo;
}
