import { Ledger } from "../_ledger.ts";

/** How many entries a document keeps of those that the poller has stored. */
const OVERLAP = 2;

/**
 * A feed that gains an entry at each request. It drops entries as soon as an `If-None-Match` shows
 * that their poll was committed, so from then on only the store has the unhandled ones.
 */
export class GrowingFeed {
  readonly ledger: Ledger = new Ledger();
  count = 1;
  isGrowing = true;
  hasMoved = false;
  #first = 0;

  answer({ url, headers }: Request): Response {
    if (this.hasMoved && url.includes("/home/")) {
      return Response.redirect(url.replace("/home/", "/moved/"), 301);
    }
    const committed = Number(headers.get("if-none-match")?.slice(1, -1) ?? 0);
    this.#first = Math.max(this.#first, committed - OVERLAP);
    if (this.isGrowing) this.count++;
    this.ledger.served(this.#first, this.count);
    let items = "";
    for (let entry = this.count - 1; entry >= this.#first; entry--) {
      items += `<item><guid>${entry}</guid><title>Entry ${entry}</title></item>`;
    }
    const etag = `"${this.count}"`;
    return new Response(`<rss><channel>${items}</channel></rss>`, { headers: { etag } });
  }
}
