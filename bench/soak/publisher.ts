// One simulated feed: what it publishes, declares and gets wrong.
import { DAY, HOUR, MINUTE } from "../../internal/units.ts";
import { DAY_NAMES } from "../../timing/day_names.ts";
import { Ledger } from "../_ledger.ts";

/** The mean time between entries. */
const GAPS = [
  10 * MINUTE,
  ...Array(4).fill(5 * HOUR),
  ...Array(15).fill(DAY),
  ...Array(30).fill(7 * DAY),
  ...Array(50).fill(60 * DAY),
];
const MANNERS = [
  "honest",
  "no validators",
  "a new ETag each time",
  "one ETag for ever",
  "stuck on 304",
  "a ten-year max-age",
  "a clock a year slow",
  "dates in the future",
  "new guids at each build",
  "guids that move to https",
] as const;

export interface Answer {
  status: number;
  headers?: Record<string, string>;
  body?: string;
  /** The entries in the body: from the first up to but not including the second. */
  entries?: [first: number, end: number];
}

export class Publisher {
  readonly ledger: Ledger = new Ledger();
  readonly manner: typeof MANNERS[number];
  /** Redirects for now, to a host of its own. */
  readonly detour: boolean;
  readonly movesAt: number;
  readonly goneAt: number;
  /** The URLs of its hub and topic. */
  webSub?: { hub: string; topic: string };
  readonly #times: number[] = [];
  readonly #items: number;
  readonly #isPaged: boolean;
  /** When the manners that set in later do so. */
  readonly #turnsAt: number;
  readonly #ttl: number;
  readonly #period: number;
  readonly #skipHours: number[];
  readonly #skipDays: number[];
  #published = 0;

  constructor(random: () => number, start: number, end: number) {
    const pick = <T>(choices: readonly T[]): T => choices[Math.floor(random() * choices.length)];
    const sometime = (chance: number): number =>
      random() < chance ? start + random() * (end - start) : Infinity;
    this.manner = random() < 0.5 ? "honest" : pick(MANNERS);
    // A long silence is all that gives a stuck feed away, and a slow one's would outlast the run.
    const gap = Math.min(pick(GAPS), this.manner === "stuck on 304" ? 12 * HOUR : Infinity);
    this.#items = pick([5, 10, 15]);
    this.#isPaged = random() < 0.3;
    this.#turnsAt = sometime(1);
    this.#ttl = pick([0, 0, 0, 0, 30, 240]);
    this.#period = pick([0, 0, 0, 0, 0, HOUR, DAY]);
    this.#skipHours = pick([[], [], [], [0, 1, 2, 3, 4, 5], [9, 13, 23]]);
    this.#skipDays = pick([[], [], [], [], [0, 6]]);
    this.detour = random() < 0.05;
    this.movesAt = sometime(0.1);
    this.goneAt = sometime(0.01);
    const nextGap = (): number => -gap * Math.log(1 - random());
    for (let time = start; this.#times.length < this.#items;) {
      this.#times.unshift(time -= nextGap());
    }
    for (let time = start; (time += nextGap()) < end;) this.#times.push(time);
  }

  /** How many entries it has published. */
  countAt(now: number): number {
    while (this.#times[this.#published] <= now) this.#published++;
    return this.#published;
  }

  isSkipped(now: number): boolean {
    const date = new Date(now);
    return this.#skipHours.includes(date.getUTCHours()) ||
      this.#skipDays.includes(date.getUTCDay());
  }

  /** The wait that its `ttl` or `updatePeriod` asks for, worked out without the poller's code. */
  hintedWait(now: number): number {
    return this.#period ? this.#period - now % this.#period : this.#ttl * MINUTE;
  }

  /** How long a document that ends with so many entries may be taken to be fresh. */
  freshWait(now: number, count: number): number {
    const lifetime = this.manner === "a ten-year max-age"
      ? 7 * DAY
      : this.manner === "a clock a year slow"
      ? 2 * HOUR
      : 0;
    return Math.min(lifetime, (now - this.#times[count - this.#items]) / 2);
  }

  answer(url: URL, ifNoneMatch: string | undefined, now: number): Answer {
    const { manner } = this;
    const count = this.countAt(now);
    const hasTurned = now >= this.#turnsAt;
    const headers: Record<string, string> = {};
    const version = manner === "a new ETag each time" || manner === "new guids at each build"
      ? now
      : manner === "one ETag for ever"
      ? 0
      : count;
    if (manner !== "no validators") headers.etag = `"${version}"`;
    const isCurrent = manner === "stuck on 304" && hasTurned ||
      manner !== "one ETag for ever" && ifNoneMatch === headers.etag;
    if (ifNoneMatch && isCurrent) return { status: 304 };
    if (manner === "a ten-year max-age") headers["cache-control"] = "max-age=315360000";
    if (manner === "a clock a year slow") {
      headers.date = new Date(now - 365 * DAY).toUTCString();
      headers.expires = new Date(now - 365 * DAY + 2 * HOUR).toUTCString();
    }

    const page = Number(url.searchParams.get("page"));
    const end = Math.max(0, count - page * this.#items);
    const first = Math.max(0, end - this.#items);
    const link = (rel: string, href: string | false | undefined): string =>
      href ? `<atom:link rel="${rel}" href="${href}"/>` : "";
    const links = link("hub", this.webSub?.hub) + link("self", this.webSub?.topic) +
      link("next", this.#isPaged && first > 0 && `${url.origin}${url.pathname}?page=${page + 1}`);
    const scheme = manner === "guids that move to https" && hasTurned ? "https" : "http";
    const shift = manner === "dates in the future" ? 400 * DAY : 0;
    const items = this.#times.slice(first, end).map((time, index) => {
      const address = `${scheme}://127.0.0.1/posts/${first + index}`;
      const guid = manner === "new guids at each build" ? `${now}-${index}-${page}` : address;
      return `<item><guid isPermaLink="false">${guid}</guid><link>${address}</link>` +
        `<title>Entry ${first + index}</title>` +
        `<pubDate>${new Date(time + shift).toUTCString()}</pubDate></item>`;
    });
    const body = '<rss xmlns:atom="http://www.w3.org/2005/Atom"><channel>' +
      `${links}${this.#hints()}${items.reverse().join("")}</channel></rss>`;
    return { status: 200, headers, body, entries: [first, end] };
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
