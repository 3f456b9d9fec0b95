import { LONGEST_ABSENCE } from "../../fetch/request_path.ts";
import { digest } from "../../internal/hash.ts";
import { CLOCK_SLACK } from "../policy/_clock_jump.ts";
import type { Notes } from "./_notes.ts";

/** A pause in our posts to a hub or a webhook's receiver. Other workers and later runs obey it too. */
export class NotedPause {
  readonly #key: string;
  /** For the requests that start before the note has been written, or with no store at hand. */
  #until = 0;

  constructor(url: string) {
    this.#key = `pause-${digest(url)}`;
  }

  /** The milliseconds left; 0 if there is no pause. */
  async left(notes: Notes | undefined, now: number): Promise<number> {
    const noted = await notes?.get<number>(this.#key) ?? 0;
    return Math.max(timeLeft(noted, now), timeLeft(this.#until, now));
  }

  /** Pauses for `wait` from now, unless a longer pause is under way. */
  async extend(notes: Notes | undefined, now: number, wait: number): Promise<void> {
    this.#until = now + Math.max(wait, timeLeft(this.#until, now));
    await notes?.set(this.#key, now + await this.left(notes, now));
  }
}

function timeLeft(until: number, now: number): number {
  // Only a clock that has been set back leaves an end further ahead than any `Retry-After`.
  return until > now && until < now + LONGEST_ABSENCE + CLOCK_SLACK ? until - now : 0;
}
