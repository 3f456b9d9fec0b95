import type { Poller, PollerStats, Store } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { type Address, httpUrl } from "../arguments/_values.ts";
import { explanationOf, outlookOf } from "../explain/_explanation.ts";
import { listen } from "./_listen.ts";
import { note } from "../terminal/_text.ts";
import type { Activity } from "../status/_activity.ts";
import { findFault, STORE_DOWN, storeAnswers } from "../status/_health.ts";
import { metricsText } from "../status/_metrics.ts";
import { SnapshotCache } from "../status/_snapshot_cache.ts";
import { type Survey, takeSurvey } from "../status/_survey.ts";
import { feedPage } from "../status/page/_feed_page.ts";
import { overviewPage } from "../status/page/_overview_page.ts";
import { searchPage } from "../status/page/_search_page.ts";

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

interface Site extends Watched {
  stats: SnapshotCache<PollerStats>;
  survey: SnapshotCache<Survey>;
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
    return route(request, { ...watched, stats, survey });
  });
  const stats = new SnapshotCache((signal) => watched.poller.stats({ signal }));
  const survey = new SnapshotCache((signal) => takeSurvey(watched.poller, signal));
  note(`The status page is at ${listener.url}`);
  if (!listener.isLoopback) {
    note(
      "Warning: the status page has no login. Anyone who can reach it sees your feeds.",
      "yellow",
    );
  }
  return { stop: () => Promise.all([listener.stop(), stats.stop(), survey.stop()]) };
}

async function route(request: Request, site: Site): Promise<Response> {
  const { store, activity, flags } = site;
  const { pathname, searchParams } = new URL(request.url);
  if (request.method !== "GET" && request.method !== "HEAD") {
    return new Response(null, { status: 405, headers: { allow: "GET, HEAD" } });
  }
  if (pathname === "/healthz") {
    const [answers, stats] = await Promise.all([storeAnswers(store), site.stats.get()]);
    const fault = answers ? findFault(activity, stats, flags) : STORE_DOWN;
    return respond(fault ? 503 : 200, `${fault ?? "ok"}\n`);
  }
  if (pathname === "/metrics") {
    const stats = await site.stats.get();
    const survey = stats?.undelivered ? await site.survey.get() : undefined;
    const text = metricsText(activity.counters, stats, survey?.reasons);
    return respond(200, text, "text/plain; version=0.0.4");
  }
  if (pathname !== "/") return respond(404, "There is only /, /healthz and /metrics.\n");
  const wanted = searchParams.get("feed")?.trim();
  if (wanted) return await findFeed(wanted, site);
  const [stats, survey] = await Promise.all([site.stats.get(), site.survey.get()]);
  const fault = findFault(activity, stats, flags);
  return respond(200, overviewPage({ stats, survey, activity, fault }), "text/html");
}

/** One feed's page, from the store alone, or else the feeds that match the words. */
async function findFeed(wanted: string, site: Site): Promise<Response> {
  const { poller, activity, flags } = site;
  const survey = await site.survey.get();
  const url = httpUrl(survey?.index.get(wanted)?.url ?? wanted);
  const info = url && await poller.get(url);
  if (!info) return respond(url ? 404 : 200, searchPage(wanted, survey), "text/html");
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
