// When a feed's 304s are not to be believed.
import { DAY, HOUR } from "../../internal/units.ts";
import type { Entry } from "../../feed/types.ts";
import type { Address, State } from "../record/_state.ts";
import { decodeTimes } from "../record/_times.ts";

/** More than a week, so that the check does not always fall on one weekday. */
const CHECK_EVERY = 8 * DAY;
/** A silence is far too long when it is this many of the feed's usual gaps. */
const USUAL_GAPS = 5;
const RECENT_TIMES = 20;
const FOR_GOOD = Number.MAX_SAFE_INTEGER;

export function distrustsValidators(
  { unconditionalUntil = -Infinity }: Address,
  now: number,
): boolean {
  return now < unconditionalUntil;
}

/** Whether to ask without validators this once, in case the server is stuck on 304. */
export function needsCheck({ address, publisher }: State, now: number): boolean {
  const [{ was304, checkedAt }, { changedAt, history }] = [address, publisher];
  if (!was304 || now - (checkedAt ?? -Infinity) < CHECK_EVERY) return false;
  if (now - (changedAt ?? -Infinity) < DAY) return false;
  const times = decodeTimes(history).slice(-RECENT_TIMES);
  const newest = times.at(-1) ?? 0;
  const tooLong = times.length > 1
    ? USUAL_GAPS * (newest - times[0]) / (times.length - 1)
    : CHECK_EVERY;
  return now - newest > Math.max(DAY, tooLong);
}

/** The feed's `unconditionalUntil` once it has sent a changed document. */
export function distrustAfter(
  old: State,
  address: Address,
  document: { fresh: Entry[]; isSuddenlyEmpty: boolean },
  now: number,
): number | undefined {
  const wasCheck = address.checkedAt !== old.address.checkedAt;
  if (address.unconditionalUntil === FOR_GOOD) return FOR_GOOD;
  if (wasCheck && hidEntries(old, address, document.fresh)) return FOR_GOOD;
  // A publisher's fault empties a feed, and its repair often leaves the validators as they are.
  return document.isSuddenlyEmpty ? now + CHECK_EVERY : undefined;
}

/** A check can also find an entry that was honestly published since the last 304. */
function hidEntries(old: State, { etag, lastModified }: Address, fresh: Entry[]): boolean {
  const areSame = etag === old.address.etag && lastModified === old.address.lastModified;
  return fresh.some(({ published, updated }) =>
    areSame || !(Number(published ?? updated) > old.publisher.lastPolled! - HOUR)
  );
}
