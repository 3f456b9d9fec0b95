import { hostOf } from "../../internal/url.ts";
import type { ClaimRequest } from "../feed_store.ts";
import { type Database, KEYS_AT_ONCE, LAST } from "./_database.ts";
import { mayHaveWork, type Page, type PageRow } from "./_page.ts";
import type { PageEdit, Pages } from "./_pages.ts";

/** About, with records of the usual size. */
const ROWS_IN_A_PAGE = 64;

/** What a claim has taken so far. */
class Haul {
  readonly rows: PageRow[] = [];
  readonly closedHosts: Set<string>;
  readonly #perHost = new Map<string, number>();
  readonly #request: ClaimRequest;

  constructor(request: ClaimRequest, rows: PageRow[] = []) {
    this.#request = request;
    this.closedHosts = new Set(request.skipHosts);
    for (const row of rows) this.#add(row, hostOf(row.url));
  }

  get full(): boolean {
    return this.rows.length >= this.#request.limit;
  }

  /** Leases the page's qualifying rows, in memory. No edit if it has none. */
  takeFrom(page: Page): PageEdit[] {
    const { until, now, skipStamp, stamp, leaseEnd } = this.#request;
    const before = this.rows.length;
    const rows = page.rows.map((row) => {
      if (row.due > until || (row.leased && row.due > now) || this.full) return row;
      const host = hostOf(row.url);
      if (row.stamp === skipStamp || row.stamp === stamp || this.closedHosts.has(host)) return row;
      return this.#add({ ...row, due: leaseEnd, leased: true, stamp }, host);
    });
    return this.rows.length > before ? [{ page, rows }] : [];
  }

  #add(row: PageRow, host: string): PageRow {
    const count = (this.#perHost.get(host) ?? 0) + 1;
    this.#perHost.set(host, count);
    if (count >= this.#request.perHost) this.closedHosts.add(host);
    this.rows.push(row);
    return row;
  }
}

/** Walks the due index and leases rows, up to ten pages to a commit. */
export async function claim(
  database: Database,
  pages: Pages,
  request: ClaimRequest,
): Promise<PageRow[]> {
  let haul = new Haul(request);
  const takeFrom = async (starts: string[]): Promise<void> => {
    const committed = haul.rows.length;
    while (true) {
      const edits = (await pages.getMany(starts)).flatMap((page) => haul.takeFrom(page));
      if (edits.length === 0 || await pages.save(edits)) return;
      haul = new Haul(request, haul.rows.slice(0, committed));
    }
  };

  let starts: string[] = [];
  // Few at first: when most feeds are due, a few pages fill the claim and more would be read in vain.
  let pagesAtOnce = Math.min(Math.ceil(request.limit / ROWS_IN_A_PAGE), KEYS_AT_ONCE);
  for await (const { key, value } of database.scan(["due"], ["due", request.until, LAST], 500)) {
    const start = String(key[3]);
    // A page that another worker wrote during our walk can come by twice.
    if (!mayHaveWork(value, request.until, haul.closedHosts) || starts.includes(start)) continue;
    if (starts.push(start) < pagesAtOnce) continue;
    await takeFrom(starts);
    starts = [];
    pagesAtOnce = KEYS_AT_ONCE;
    // Enough to go on with, and whole pages are the cheapest to commit.
    if (haul.rows.length >= request.limit / 2) break;
  }
  if (starts.length > 0) await takeFrom(starts);
  return haul.rows;
}
