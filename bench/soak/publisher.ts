// One simulated feed: what it publishes, declares and gets wrong.
import { DAY, HOUR, MINUTE } from "../../internal/units.ts";
import { DAY_NAMES } from "../../timing/day_names.ts";

const WINDOW = 15;
const GAPS = [
  10 * MINUTE,
  ...Array(4).fill(5 * HOUR),
  ...Array(15).fill(DAY),
  ...Array(30).fill(7 * DAY),
  ...Array(50).fill(60 * DAY),
];
const MANNERS = [
  ...Array(6).fill("honest"),
  "no validators",
  "a new ETag each time",
  "one ETag for ever",
  "a ten-year max-age",
  "a clock a year slow",
  "dates in the future",
];

/** A seeded source of numbers from 0 up to 1. */
export function randomFrom(seed: number): () => number {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

export class Publisher {
  readonly manner: string;
  readonly gap: number;
  /** How often each entry has been delivered. */
  readonly deliveries: Uint8Array;
  /** Redirects for now, to a host of its own. */
  readonly detour: boolean;
  readonly movesAt: number;
  readonly goneAt: number;
  readonly #times: number[] = [];
  readonly #ttl: number;
  readonly #period: number;
  readonly #skipHours: number[];
  readonly #skipDays: number[];
  #published = 0;

  constructor(random: () => number, start: number, end: number) {
    const pick = <T>(choices: T[]): T => choices[Math.floor(random() * choices.length)];
    const sometime = (chance: number): number =>
      random() < chance ? start + random() * (end - start) : Infinity;
    this.gap = pick(GAPS);
    this.manner = pick(MANNERS);
    this.#ttl = pick([0, 0, 0, 0, 30, 240]);
    this.#period = pick([0, 0, 0, 0, 0, HOUR, DAY]);
    this.#skipHours = pick([[], [], [], [0, 1, 2, 3, 4, 5], [9, 13, 23]]);
    this.#skipDays = pick([[], [], [], [], [0, 6]]);
    this.detour = random() < 0.05;
    this.movesAt = sometime(0.1);
    this.goneAt = sometime(0.01);
    for (let time = start - WINDOW * this.gap; (time -= this.gap * Math.log(1 - random())) < end;) {
      this.#times.push(time);
    }
    this.deliveries = new Uint8Array(this.#times.length);
  }

  /** The numbers of the entries in the feed: from the first up to but not including the second. */
  window(now: number): [first: number, end: number] {
    while (this.#times[this.#published] <= now) this.#published++;
    return [Math.max(0, this.#published - WINDOW), this.#published];
  }

  isSkipped(now: number): boolean {
    const date = new Date(now);
    return this.#skipHours.includes(date.getUTCHours()) ||
      this.#skipDays.includes(date.getUTCDay());
  }

  /** The soonest that it may be asked again, worked out without the poller's code. */
  nextAllowed(now: number): number {
    const hinted = this.#period ? this.#period - now % this.#period : this.#ttl * MINUTE;
    const fresh = { "a ten-year max-age": 7 * DAY, "a clock a year slow": 2 * HOUR }[this.manner] ??
      0;
    return now + Math.max(15 * MINUTE, hinted, fresh);
  }

  answer(request: Request, now: number): Response {
    const { manner } = this;
    const [first, end] = this.window(now);
    const headers = new Headers();
    const version = { "a new ETag each time": now, "one ETag for ever": 0 }[manner] ?? end;
    if (manner !== "no validators") headers.set("etag", `"${version}"`);
    if (manner !== "one ETag for ever" && request.headers.get("if-none-match") === `"${version}"`) {
      return new Response(null, { status: 304 });
    }
    if (manner === "a ten-year max-age") headers.set("cache-control", "max-age=315360000");
    if (manner === "a clock a year slow") {
      headers.set("date", new Date(now - 365 * DAY).toUTCString());
      headers.set("expires", new Date(now - 365 * DAY + 2 * HOUR).toUTCString());
    }
    const shift = manner === "dates in the future" ? 400 * DAY : 0;
    const items = this.#times.slice(first, end).map((time, index) =>
      `<item><guid>${first + index}</guid><pubDate>${
        new Date(time + shift).toUTCString()
      }</pubDate></item>`
    );
    return new Response(
      `<rss><channel>${this.#hints()}${items.reverse().join("")}</channel></rss>`,
      { headers },
    );
  }

  #hints(): string {
    const element = (name: string, value: unknown): string =>
      value ? `<${name}>${value}</${name}>` : "";
    return element("ttl", this.#ttl) +
      element("sy:updatePeriod", this.#period && (this.#period === DAY ? "daily" : "hourly")) +
      element("skipHours", this.#skipHours.map((hour) => `<hour>${hour}</hour>`).join("")) +
      element("skipDays", this.#skipDays.map((day) => `<day>${DAY_NAMES[day]}</day>`).join(""));
  }
}
