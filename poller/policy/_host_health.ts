// How a host's answers change its rest and its pace. All of it is pure.
import { LONGEST_ABSENCE } from "../../fetch/request_path.ts";
import { HOUR, MINUTE, SECOND } from "../../internal/units.ts";
import { afterResting, afterServing, type Line, type Rhythm } from "./_host_line.ts";

const FIRST_REST = 15 * MINUTE;
/** A probe costs one time-out, so a host that hangs can be probed this often for ever. */
const LONGEST_TIMEOUT_REST = HOUR;
const FIRST_PACE = 2 * SECOND;
const SLOWEST_PACE = HOUR;
/** Each success quickens the pace a little, so that a limit that was lifted is noticed. */
const PACE_KEPT = 0.98;

/** When a host may be asked again. */
export interface Rest {
  /** No request is sent before this time. */
  until: number;
  /** Why: it answered 429, it hangs, or we are keeping to its limit. */
  cause: "rate-limit" | "timeout" | "pace";
  /** Rests in a row with no success between them. */
  strikes: number;
  /** The time between requests that it has been found to accept. */
  pace?: number;
  /** Its 429 named no time, and we have not seen it serve anything that would show a pace. */
  isUnexplained?: boolean;
}

/** What is known of a host that cannot be asked freely. Other hosts have no record. */
export interface HostHealth extends Rest {
  /** When `until` was planned, which is at its last answer or time-out. */
  plannedAt: number;
  /** It can be asked at once, and by several feeds at a time. */
  isFree?: boolean;
  /** It limits us with 503, or a hash of the one feed whose 503 has only just suggested so. */
  limitsBy503?: true | number;
  rhythm?: Rhythm;
  line?: Line;
}

/** What a host's rate-limit headers say. `reset` is a duration. */
export interface Quota {
  remaining: number;
  reset: number;
}

/** After a 429. `asked` is the wait that it named, and `wasServing` tells of a recent success. */
export function afterRefusal(
  old: Rest | undefined,
  asked: number | undefined,
  wasServing: boolean,
  now: number,
): Rest {
  // Requests that were under way together are refused together: that is one strike.
  if (old?.cause === "rate-limit" && old.until > now) {
    const wait = asked || rest(Math.max(1, old.strikes), LONGEST_ABSENCE);
    return { ...old, until: Math.max(old.until, now + wait) };
  }
  const strikes = (old?.cause === "rate-limit" ? old.strikes : 0) + 1;
  const until = Math.max(old?.until ?? 0, now + (asked || rest(strikes, LONGEST_ABSENCE)));
  const wasTooFast = !asked && (wasServing || old?.strikes === 0);
  const pace = wasTooFast ? slower(old?.pace) : old?.pace;
  return { until, cause: "rate-limit", strikes, pace, isUnexplained: !asked && !wasTooFast };
}

/** After any answer but a 429. Nothing if the host can be asked freely again. */
export function afterAnswer(
  old: Rest | undefined,
  quota: Quota | undefined,
  perHost: number,
  now: number,
): Rest | undefined {
  const refillAt = quota?.remaining === 0 ? now + quota.reset : now;
  if (old?.cause === "rate-limit" && old.until > now) {
    // A 429 overtook this answer. The rest stands, but the host does serve us.
    const pace = old.isUnexplained ? slower(old.pace) : old.pace;
    return { until: Math.max(old.until, refillAt), cause: old.cause, strikes: 0, pace };
  }
  const quickened = Math.floor((old?.pace ?? 0) * PACE_KEPT);
  const pace = quickened >= SECOND ? quickened : undefined;
  const until = Math.max(old?.cause === "pace" ? old.until : now, refillAt, now + (pace ?? 0));
  // With so few requests left, those that are sent together could pass the limit.
  const isScarce = quota !== undefined && quota.remaining < perHost;
  return until > now || isScarce ? { until, cause: "pace", strikes: 0, pace } : undefined;
}

/** After several time-outs in a row, or that of a probe. */
export function afterTimeouts(old: Rest | undefined, now: number): Rest {
  if (old && old.until > now) return old;
  const strikes = (old?.cause === "timeout" ? old.strikes : 0) + 1;
  const until = now + rest(strikes, LONGEST_TIMEOUT_REST);
  return { until, cause: "timeout", strikes, pace: old?.pace };
}

/** The host's health after one more request, which has led to `rest`, or to none. */
export function afterRequest(
  old: HostHealth | undefined,
  rest: Rest | undefined,
  { wasServed, wasInLine }: { wasServed: boolean; wasInLine: boolean },
  now: number,
): HostHealth {
  const until = Math.ceil(rest?.until ?? now);
  const beginsRest = until > now && !(old && old.until > now);
  const gap = now - (old?.plannedAt ?? now);
  let rhythm = old?.rhythm && wasServed ? afterServing(old.rhythm, gap, until > now) : old?.rhythm;
  if (beginsRest) {
    rhythm = afterResting(old?.line && rhythm, now, until, wasServed ? now : now - gap);
  }
  // Once its last turn has passed, any request shortens a line, whose feeds may have been removed.
  const waiting = old?.line ? old.line.waiting - Number(wasInLine || old.line.end <= now) : 0;
  const { cause = "pace", strikes = 0, pace, isUnexplained } = rest ?? {};
  return {
    ...{ until, cause, strikes, pace, isUnexplained, plannedAt: now, rhythm },
    isFree: !rest && rhythm?.spacing === undefined && (rhythm?.close ?? Infinity) > 1,
    limitsBy503: old?.limitsBy503 === true || undefined,
    line: waiting > 0 ? { ...old!.line!, waiting } : undefined,
  };
}

function rest(strikes: number, longest: number): number {
  return Math.min(FIRST_REST * 2 ** (strikes - 1), longest);
}

/** Each wrong guess costs a rest, so the pace falls fast while it is still quick. */
function slower(pace: number | undefined): number {
  if (pace === undefined) return FIRST_PACE;
  return Math.min(pace * (pace < 30 * SECOND ? 4 : 2), SLOWEST_PACE);
}
