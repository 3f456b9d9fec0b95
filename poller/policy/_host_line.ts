// The feeds that wait for a host stand in a line. Each is written once, due at its expected turn,
// so the store's due time keeps them in order. This file expects the turns, and is pure.
import { DAY, MINUTE } from "../../internal/units.ts";

/** A line is laid again only if it is this many times too slow, since that writes all its feeds. */
const TOO_SLOW = 2;
/** Requests this many times closer than the spacing count as one burst. */
const MUCH = 4;
/** A wrong guess of the spacing costs no more. The feeds beyond it are given real turns then. */
export const LONGEST_LINE = DAY;
/** After this many bursts' worth of turns, we test whether the host has lifted its limit. */
const BURSTS_PER_TEST = 4;

export interface Line {
  /** How many feeds stand in it. */
  waiting: number;
  /** The last turn that has been given, and how many there have been. */
  end: number;
  turns: number;
  /** How much later it would end if lines had no longest length. */
  excess?: number;
  /** When it was last laid anew, if no turn has been given since. */
  laidAt?: number;
  /** Each rest has one place at the front. This is the end of the last rest whose place is taken. */
  frontTaken?: number;
}

/** How fast a host's line moves, measured from one rest to the next. */
export interface Rhythm {
  /** When the last rest began and ended. */
  began: number;
  ended: number;
  /** How long that rest made us wait after a request. */
  wait: number;
  /** Requests that have been served since, and how many of them close together. */
  served: number;
  close: number;
  /** How many requests it has been seen to serve close together before it makes us wait. */
  burst: number;
  /** The time that a request takes up. One rest does not tell. */
  spacing?: number;
}

/** After a request was served, `gap` after the one before. */
export function afterServing(old: Rhythm, gap: number, namesWait: boolean): Rhythm {
  const isClose = gap < (old.spacing! / MUCH || Math.max(old.wait, MINUTE));
  const close = (isClose ? old.close : 0) + (namesWait ? 0 : 1);
  const hasProvedQuicker = !namesWait && close >= 2 * old.burst;
  const spacing = hasProvedQuicker ? undefined : old.spacing;
  return { ...old, served: old.served + 1, close, spacing };
}

/** When a rest begins. `old` is left out if no feed has waited since the last one. */
export function afterResting(
  old: Rhythm | undefined,
  began: number,
  ended: number,
  lastServed: number,
): Rhythm {
  const wait = ended - (old?.served ? lastServed : began);
  const rest = { began, ended, wait, served: 0, close: 0 };
  if (!old) return { ...rest, burst: 0 };
  // The shorter of the two, so that one long rest teaches no pace.
  const cycle = Math.min(began - old.began, ended - old.ended);
  const burst = old.served > 0 ? Math.max(old.burst, old.close) : 0;
  return { ...rest, burst, spacing: cycle / Math.max(1, old.served) };
}

/** A measured spacing includes the time between rounds, which has now proved to be only `away`. */
export function afterAbsence(old: Rhythm, away: number): Rhythm {
  const longest = Math.max(old.wait, away);
  return old.spacing! > longest ? { ...old, spacing: longest } : old;
}

/** At least a millisecond, which keeps the feeds in order. */
export function spacingOf(rhythm: Rhythm | undefined): number {
  return Math.max(1, Math.ceil(rhythm?.spacing ?? 0));
}

/** What a feed's turn depends on. */
export interface Comer {
  /** If it has missed its turn or is asked for out of turn: the time of the place at the front. */
  front?: number;
  isNew: boolean;
  /** A refusal would do it little harm. */
  mayTest: boolean;
}

/** The next turn at a host that can be asked from `start`, and the line with that turn given. */
export function takeTurn(
  old: Line | undefined,
  rhythm: Rhythm | undefined,
  start: number,
  { front, isNew, mayTest }: Comer,
): [turn: number, Line] {
  const { end = -Infinity, turns = 0, excess = 0, frontTaken } = old ?? {};
  const waiting = (old?.waiting ?? 0) + Number(isNew);
  const line = end < start ? { waiting, end: start, turns } : { waiting, end, turns, excess };
  if (front !== undefined && frontTaken !== start) return [front, { ...line, frontTaken: start }];
  if (end < start) return [start, { ...line, frontTaken: start }];
  // A test is twice as many requests at once as the host has taken so far.
  const burst = rhythm?.burst ?? 0;
  const joinsTest = mayTest && burst > 0 && turns % (BURSTS_PER_TEST * burst) < 2 * burst - 1;
  const wanted = end + (joinsTest ? 1 : spacingOf(rhythm));
  const turn = Math.max(end + 1, Math.min(wanted, start + LONGEST_LINE));
  return [turn, {
    waiting,
    end: turn,
    turns: turns + 1,
    excess: excess + wanted - turn,
    frontTaken,
  }];
}

/** Whether the feeds in the line could have their turns much sooner than they were given. */
export function isTooSlow(
  { waiting, end, excess = 0 }: Line,
  rhythm: Rhythm | undefined,
  start: number,
): boolean {
  return end + excess - start > TOO_SLOW * waiting * spacingOf(rhythm) + MINUTE;
}
