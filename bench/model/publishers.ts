// The made-up hosts. Every address has a feed of its own, with its newest entries.
import { DAY, MINUTE, SECOND } from "../../internal/units.ts";
import type { Limit, Manner } from "./plan.ts";
import { START } from "./timeline.ts";

const LISTED = 3;
export const LATENCY = 20;

export interface Answer {
  response: Response;
  /** The titles in its document, each of which is its address and a number. */
  entries: string[];
}

export class Publishers {
  readonly manners = new Map<string, Manner>();
  readonly limits = new Map<string, Limit | undefined>();
  isReachable = true;
  /** The number of the newest entry, which is the same in all feeds. */
  newest = 1;
  readonly #lastServed = new Map<string, number>();

  answer(url: string, request: Headers, now: number): Answer {
    const { status = 200, location, retryAfter } = this.manners.get(url) ?? {};
    const headers = new Headers(location ? { location } : {});
    const bare = (status: number): Answer => (
      { response: new Response(null, { status, headers }), entries: [] }
    );
    if (retryAfter) headers.set("retry-after", `${retryAfter / SECOND}`);
    if (status !== 200) return bare(status);

    const { host } = new URL(url);
    const limit = this.limits.get(host);
    if (limit?.by === "quota") {
      headers.set("x-ratelimit-remaining", "0");
      headers.set("x-ratelimit-reset", `${limit.pace / SECOND}`);
    } else if (limit && Math.abs(now - this.#lastServed.get(host)!) < limit.pace) {
      headers.set("retry-after", `${limit.pace / SECOND}`);
      return bare(limit.by);
    }
    this.#lastServed.set(host, now);

    headers.set("etag", `"${this.newest}"`);
    if (request.get("if-none-match") === headers.get("etag")) return bare(304);
    const numbers = Array.from({ length: LISTED }, (_, age) => this.newest - age)
      .filter((number) => number > 0);
    const items = numbers.map((number) => itemOf(url, number)).join("");
    return {
      response: new Response(`<rss><channel>${items}</channel></rss>`, { headers }),
      entries: numbers.map((number) => `${url} ${number}`),
    };
  }

  /** Redirects, 410s and limits stay, because they are no faults. */
  recover(): void {
    this.isReachable = true;
    for (const [url, { status, location }] of this.manners) {
      if (location || status === 410) this.manners.set(url, { status, location });
      else this.manners.delete(url);
    }
  }
}

function itemOf(url: string, number: number): string {
  const date = new Date(START - 30 * DAY + number * MINUTE).toUTCString();
  return `<item><guid>${url}/${number}</guid><title>${url} ${number}</title>` +
    `<pubDate>${date}</pubDate></item>`;
}
