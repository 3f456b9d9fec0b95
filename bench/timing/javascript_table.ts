import { DAY_NAMES } from "../../timing/day_names.ts";
import type { Feed } from "./feeds.ts";

// Not imported, since V8 folds only a module's own constants into its code.
const HOUR = 3_600_000;
const WEEK = 168 * HOUR;
const LENGTHS: Record<string, number> = { hourly: HOUR, daily: 24 * HOUR, weekly: WEEK };
/** The hours to the epoch from the Sunday before it. */
const EPOCH_HOUR = 4 * 24;

/**
 * The baselines: the same job in JavaScript, over typed arrays and with no allocation. They know
 * only what the benchmark feeds them, which is fixed periods, finite bounds and polls after 1970.
 */
export class JavaScriptTable {
  readonly #lastPolled: Float64Array;
  readonly #base: Float64Array;
  readonly #length: Int32Array;
  readonly #frequency: Int32Array;
  readonly #wait: Float64Array;
  readonly #skips: Int32Array;
  readonly #withSkips: Int32Array;
  #countWithSkips = 0;

  constructor(size: number) {
    this.#lastPolled = new Float64Array(size);
    this.#base = new Float64Array(size);
    this.#length = new Int32Array(size);
    this.#frequency = new Int32Array(size);
    this.#wait = new Float64Array(size);
    this.#skips = new Int32Array(size);
    this.#withSkips = new Int32Array(size);
  }

  set(row: number, { hints, lastPolled }: Feed): void {
    this.#lastPolled[row] = lastPolled;
    this.#base[row] = Date.parse(hints.updateBase!);
    this.#length[row] = LENGTHS[hints.updatePeriod!];
    this.#frequency[row] = hints.updateFrequency!;
    this.#wait[row] = waitForSlot(
      lastPolled - this.#base[row],
      this.#length[row],
      this.#frequency[row],
    );
    for (const hour of hints.skipHours ?? []) this.#skips[row] |= 1 << hour;
    for (const day of hints.skipDays ?? []) this.#skips[row] |= 1 << 24 + DAY_NAMES.indexOf(day);
    if (this.#skips[row] !== 0) this.#withSkips[this.#countWithSkips++] = row;
  }

  /** The rules as they are stated, with skips as bit masks. */
  loop(minAge: number, maxAge: number, into: Float64Array): void {
    const polls = this.#lastPolled, bases = this.#base, skips = this.#skips;
    const lengths = this.#length, frequencies = this.#frequency;
    for (let row = 0; row < into.length; row++) {
      const wait = waitForSlot(polls[row] - bases[row], lengths[row], frequencies[row]);
      into[row] = polls[row] + clamp(wait, minAge, maxAge);
    }
    // In a loop of their own, since V8 compiles the one above worse with another inside it.
    for (let row = 0; row < into.length; row++) {
      if (skips[row] !== 0) into[row] = leaveSkips(into[row], skips[row]);
    }
  }

  /** The core's own method: waits worked out when a row is set, and skips with no branch. */
  port(minAge: number, maxAge: number, into: Float64Array): void {
    const polls = this.#lastPolled, waits = this.#wait, skips = this.#skips;
    for (let row = 0; row < into.length; row++) {
      into[row] = polls[row] + clamp(waits[row], minAge, maxAge);
    }
    const marked = this.#withSkips;
    for (let index = 0; index < this.#countWithSkips; index++) {
      const row = marked[index];
      into[row] = leaveSkipsWithoutBranches(into[row], skips[row]);
    }
  }
}

function waitForSlot(sinceBase: number, length: number, frequency: number): number {
  const elapsed = sinceBase - Math.floor(sinceBase / length) * length;
  const slot = Math.floor(elapsed * frequency / length) + 1;
  return Math.ceil(slot * length / frequency) - elapsed;
}

/** `Math.min` and `Math.max` compile to branches, which would double the time of either loop. */
function clamp(wait: number, least: number, most: number): number {
  return (Math.abs(wait - least) - Math.abs(wait - most) + least + most) / 2;
}

/** Jumps over a whole run of skipped hours, or a skipped day, at a time. */
function leaveSkips(time: number, skips: number): number {
  const first = Math.floor(time / HOUR) + EPOCH_HOUR | 0;
  let day = first / 24 | 0;
  let open = ~skips & 0xff_ffff & -1 << first - day * 24;
  while (open === 0 || skips >> 24 + day % 7 & 1) {
    day++;
    open = ~skips & 0xff_ffff;
  }
  const hour = day * 24 + lowestBit(open);
  return hour === first ? time : (hour - EPOCH_HOUR) * HOUR;
}

function leaveSkipsWithoutBranches(time: number, skips: number): number {
  const first = time / HOUR + EPOCH_HOUR >>> 0;
  const day = first / 24 >>> 0;
  const openHours = ~skips & 0xff_ffff;
  const openDays = (~skips >> 24 & 0x7f) * 0x81 >> day % 7;
  const leftToday = openHours & -1 << first - day * 24 & ~(openDays & 1) + 1;
  const isOver = leftToday - 1 >> 31;
  const firstDay = day + lowestBit(openDays & -1 + isOver) | 0;
  const open = (firstDay * 24 + lowestBit(leftToday | openHours & isOver) - EPOCH_HOUR) * HOUR;
  return (time + open + Math.abs(time - open)) / 2;
}

function lowestBit(bits: number): number {
  return 31 - Math.clz32(bits & ~bits + 1);
}
