// A pause in our calls to a hub or a destination. Other workers and later runs obey it too.
import { LONGEST_ABSENCE } from "../../fetch/request_path.ts";
import { digest } from "../../internal/hash.ts";
import { isFromTheFuture } from "../policy/_clock_rule.ts";
import { type Notes, readNote, writeNote } from "./_notes.ts";

interface Pause {
  until: number;
  plannedAt: number;
}

/** The pause of `name`, if one is under way. */
export async function pauseOf(notes: Notes, name: string, now: number): Promise<Pause | undefined> {
  const noted = await readNote<Pause | number>(notes, keyOf(name)) ?? 0;
  // Format 2 noted only the end.
  const { until, plannedAt } = typeof noted === "number"
    ? { until: noted, plannedAt: noted - LONGEST_ABSENCE }
    : noted;
  if (!isFromTheFuture(plannedAt, now)) return until > now ? { until, plannedAt } : undefined;
  // Left as it is, it would hold again when the clock has caught up.
  await writeNote(notes, keyOf(name), null);
  return undefined;
}

/** Pauses for `wait` from now, unless a longer pause is under way. */
export async function pause(notes: Notes, name: string, now: number, wait: number): Promise<void> {
  const [until, old] = [Math.ceil(now + wait), await pauseOf(notes, name, now)];
  if (!old || old.until < until) await writeNote(notes, keyOf(name), { until, plannedAt: now });
}

function keyOf(name: string): string {
  return `pause-${digest(name)}`;
}
