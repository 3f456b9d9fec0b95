// One history, served as a feed to the real Poller through its `fetch` and `now` options.
import { DAY, SECOND } from "../../internal/units.ts";
import { Poller, type PollerOptions, type PollEvent } from "../../mod.ts";
import { Hub } from "../_hub.ts";
import { type Account, Ledger, numberOf } from "../_ledger.ts";
import { mapStore } from "./map_store.ts";
import type { History } from "./read_histories.ts";
import type { Tally } from "./replay_history.ts";

const ORIGIN = "http://127.0.0.1";
const HUB_URL = `${ORIGIN}/hub`;

/** How a history is served and polled. */
export interface Serving {
  /** The number of entries in a document. */
  items: number;
  /** Elements of the channel, such as hints. */
  channel?: string;
  /** The `max-age`, in milliseconds. */
  freshness?: number;
  /** Older pages are served, and `rel="next"` leads to them. */
  isPaged?: boolean;
  /** The feed has a hub, which pushes for this share of the replay and then falls silent. */
  hubShare?: number;
  options?: Partial<PollerOptions>;
}

export interface PollerReplay {
  /** Of the entries that were delivered after the first reading. Requests include the hub's. */
  tally: Tally;
  account: Account;
}

export async function replayPoller(
  { start, end, times: allTimes, id }: Pick<History, "start" | "end" | "times" | "id">,
  serving: Serving,
): Promise<PollerReplay> {
  const times = allTimes.filter((time) => time <= end);
  // The poller's jitter depends on the URL.
  const url = `${ORIGIN}/feeds/${encodeURIComponent(id)}`;
  const tally = { days: (end - start) / DAY, requests: 0, entries: 0, delay: 0 };
  const ledger = new Ledger();
  const backCatalogue = times.filter((time) => time <= start).length;
  let [now, published] = [start, backCatalogue];

  function answer(address: string, { headers, body }: RequestInit): Response {
    if (now > start && now <= end) tally.requests++;
    if (address === HUB_URL) {
      hub.accept(new TextDecoder().decode(body as Uint8Array));
      return new Response(null, { status: 202 });
    }
    const page = Number(new URL(address).searchParams.get("page"));
    const etag = `"${published}"`;
    const head = { etag, "cache-control": `max-age=${(serving.freshness ?? 0) / SECOND}` };
    if (new Headers(headers).get("if-none-match") === etag) {
      return new Response(null, { status: 304, headers: head });
    }
    const last = Math.max(0, published - page * serving.items);
    const first = Math.max(0, last - serving.items);
    ledger.served(first, last);
    const links = link("self", url) +
      (serving.isPaged && first > 0 ? link("next", `${url}?page=${page + 1}`) : "") +
      (serving.hubShare ? link("hub", HUB_URL) : "");
    const items = times.slice(first, last).map((time, index) => item(first + index, time));
    const channel = `<title>Feed</title>${links}${serving.channel ?? ""}${
      items.reverse().join("")
    }`;
    return new Response(`<rss ${NAMESPACES}><channel>${channel}</channel></rss>`, {
      headers: head,
    });
  }

  function handle(event: PollEvent): void {
    if (event.type === "failed") throw event.error;
    if (event.type !== "updated") return;
    const entries = event.entries.map(numberOf);
    if (event.gap) ledger.reportedGap(entries);
    for (const entry of entries) {
      ledger.delivered(entry);
      if (entry < backCatalogue) continue;
      tally.entries++;
      tally.delay += now - times[entry];
    }
  }

  const store = mapStore();
  const poller = new Poller({
    store,
    now: () => now,
    fetch: (address, init) => answer(String(address), init!),
    hostGap: 0,
    webSub: serving.hubShare ? { callbackUrl: `${ORIGIN}/push` } : undefined,
    ...serving.options,
  });
  const hub: Hub = new Hub((request) => poller.handleWebSub(request));
  const silentAt = start + (end - start) * (serving.hubShare ?? 0);
  await poller.add(url);
  // It goes on to the first poll after the end, which finds the last entries.
  for (let polledAt = start; polledAt <= end;) {
    const due = Math.max(now, await store.nextDue());
    if (times[published] <= due) {
      now = times[published++];
      if (now <= silentAt) await hub.push(url, now);
      continue;
    }
    now = due;
    const { polled, errors } = await poller.pollDue(handle);
    if (errors.length > 0) throw errors[0].error;
    if (polled > 0) polledAt = now;
    await hub.verify(now);
  }
  const account = ledger.close(times.length);
  return { tally, account: { ...account, entries: times.length - backCatalogue } };
}

const NAMESPACES = 'xmlns:atom="http://www.w3.org/2005/Atom" ' +
  'xmlns:sy="http://purl.org/rss/1.0/modules/syndication/"';

function link(rel: string, href: string): string {
  return `<atom:link rel="${rel}" href="${href}"/>`;
}

function item(number: number, time: number): string {
  return `<item><guid>${ORIGIN}/posts/${number}</guid><title>Entry ${number}</title>` +
    `<pubDate>${new Date(time).toUTCString()}</pubDate></item>`;
}
