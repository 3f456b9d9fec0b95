import type { Poller, Store } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { type Address, httpUrl } from "../arguments/_values.ts";
import { explanationOf, outlookOf } from "../explain/_explanation.ts";
import { listen } from "../serving/_listen.ts";
import { note } from "../terminal/_text.ts";
import type { Activity } from "./_activity.ts";
import { findFault, STORE_DOWN, storeAnswers } from "./_health.ts";
import { metricsText } from "./_metrics.ts";
import { Snapshots } from "./_snapshots.ts";
import { feedPage } from "./page/_feed_page.ts";
import { overviewPage } from "./page/_overview_page.ts";
import { searchPage } from "./page/_search_page.ts";

const LOOPBACK_NAME = /^(localhost|127(\.\d{1,3}){3}|\[::1\])$/;
const POLICY =
  "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; " +
  "frame-ancestors 'none'";

/** The running `watch`. */
interface Watched {
  poller: Poller;
  store: Store;
  activity: Activity;
  flags: Flags;
}

/** Serves the status page, /healthz and /metrics until it is stopped. */
export async function serveStatus(
  address: Address,
  watched: Watched,
): Promise<{ stop(): Promise<unknown> }> {
  const listener = await listen(address, (request): Promise<Response> | Response => {
    // A web page could reach loopback by pointing a name of its own at 127.0.0.1.
    const name = (request.headers.get("host") ?? "").toLowerCase().replace(/:\d*$/, "");
    if (listener.isLoopback && !LOOPBACK_NAME.test(name) && name !== address.host.toLowerCase()) {
      return respond(403, "This listener answers only to localhost.\n");
    }
    return route(request, watched, snapshots);
  });
  const snapshots = new Snapshots(watched.poller);
  note(`The status page is at ${listener.url}`);
  if (!listener.isLoopback) {
    note(
      "Warning: the status page has no login. Anyone who can reach it sees your feeds.",
      "yellow",
    );
  }
  return { stop: () => Promise.all([listener.stop(), snapshots.stop()]) };
}

async function route(request: Request, watched: Watched, snapshots: Snapshots): Promise<Response> {
  const { store, activity, flags } = watched;
  const { pathname, searchParams } = new URL(request.url);
  if (request.method !== "GET" && request.method !== "HEAD") {
    return new Response(null, { status: 405, headers: { allow: "GET, HEAD" } });
  }
  if (pathname === "/healthz") {
    const [answers, snapshot] = await Promise.all([storeAnswers(store), snapshots.get()]);
    const fault = answers ? findFault(activity, snapshot, flags) : STORE_DOWN;
    return respond(fault ? 503 : 200, `${fault ?? "ok"}\n`);
  }
  if (pathname === "/metrics") {
    const stats = (await snapshots.get())?.stats;
    return respond(200, metricsText(activity.counters, stats), "text/plain; version=0.0.4");
  }
  if (pathname !== "/") return respond(404, "There is only /, /healthz and /metrics.\n");
  const wanted = searchParams.get("feed")?.trim();
  if (wanted) return await findFeed(wanted, watched, snapshots);
  const snapshot = await snapshots.get();
  const fault = findFault(activity, snapshot, flags);
  return respond(200, overviewPage(snapshot, activity, fault), "text/html");
}

/** One feed's page, from the store alone, or else the feeds that match the words. */
async function findFeed(wanted: string, watched: Watched, snapshots: Snapshots): Promise<Response> {
  const { poller, activity, flags } = watched;
  const snapshot = await snapshots.get();
  const url = snapshot?.index.get(wanted)?.url ?? wanted;
  const info = httpUrl(url) ? await poller.get(url) : undefined;
  if (!info) return respond(httpUrl(url) ? 404 : 200, searchPage(wanted, snapshot), "text/html");
  const outlook = await outlookOf(poller, info, flags.maxAge);
  return respond(
    200,
    feedPage(explanationOf(outlook, activity.readings.get(info.url))),
    "text/html",
  );
}

function respond(status: number, body: string, type: string = "text/plain"): Response {
  const headers = {
    "content-type": `${type}; charset=utf-8`,
    "cache-control": "no-store",
    "content-security-policy": POLICY,
    "x-content-type-options": "nosniff",
  };
  return new Response(body, { status, headers });
}
