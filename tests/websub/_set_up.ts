import { eachEntry, openStore, Poller } from "../../mod.ts";
import { clockAt } from "../_helpers.ts";
import { reply, rss, serve } from "../_server.ts";
import { startHub } from "./_hub.ts";

export const FEED = "https://blog.example/feed";
export const HUB = "https://hub.example/";

export function links(hub = HUB, self = FEED) {
  const link = (rel, href) =>
    href ? `<atom:link xmlns:atom="http://www.w3.org/2005/Atom" rel="${rel}" href="${href}"/>` : "";
  return link("hub", hub) + link("self", self);
}

/**
 * A poller with a feed, a hub and a callback, each on loopback. Its `fetch` takes the names
 * `hub*.example` to the hub, `me.example` to the callback, and every other to the feed.
 */
export async function setUp({ feed = FEED, store: given, ...options } = {}) {
  const clock = clockAt();
  const store = given ?? await openStore(":memory:");
  const site = { items: ["1"], channel: links(), headers: {}, answer: () => undefined, polls: [] };
  const siteServer = serve(async (request) => {
    site.polls.push(clock.time);
    const body = rss(site.items, site.channel);
    return await site.answer(request) ?? reply(200, site.headers, body);
  });
  const callback = serve(({ path, method, headers, body }, { origin }) =>
    rig.poller.handleWebSub(new Request(origin + path, { method, headers, body }))
  );
  const toLoopback = async (input, init) => {
    const { protocol, host, hostname, pathname, search } = new URL(input);
    rig.hosts.add(host);
    const isHub = hostname.startsWith("hub") || host === hub.server.host;
    const server = isHub ? hub.server : hostname === "me.example" ? callback : siteServer;
    if (isHub) hub.scheme = protocol.slice(0, -1);
    const response = await fetch(server.url(pathname + search), init);
    return new Response(response.body, response);
  };
  const hub = startHub(clock, toLoopback);
  const newPoller = (more) =>
    new Poller({
      store,
      now: clock.now,
      fetch: toLoopback,
      hostGap: 0,
      webSub: { callbackUrl: "https://me.example/push" },
      ...options,
      ...more,
    });
  const rig = {
    clock,
    store,
    site,
    hub,
    newPoller,
    poller: newPoller(),
    /** Every host that a request was meant for. */
    hosts: new Set(),
    feed: () => rig.poller.get(feed),
    wait: async () => (await rig.feed()).nextPoll - clock.time,
    /** How many of the store's rows are subscriptions at hubs. */
    rows: async () =>
      (await Array.fromAsync(store.listFeeds())).filter(({ url }) => url.includes("websub")).length,
    publish: (item) => void site.items.unshift(item),
    /** Lets `time` pass, polls what is due, and gives the ids of the new entries. */
    async poll(time = 0, poller = rig.poller) {
      clock.time += time;
      const ids = [];
      await poller.pollDue(eachEntry(({ id }) => ids.push(id)));
      return ids;
    },
    /** Lets `time` pass, with a round whenever something falls due. */
    async runFor(time) {
      const [end, ids] = [clock.time + time, []];
      for (let due; (due = await store.nextDue()) <= end;) {
        ids.push(...await rig.poll(Math.max(0, due - clock.time)));
      }
      clock.time = end;
      return ids;
    },
    async [Symbol.asyncDispose]() {
      for (const server of [siteServer, callback, hub.server]) await server[Symbol.asyncDispose]();
      if (!given) await store.close();
    },
  };
  await rig.poller.add(feed);
  return rig;
}

/** A rig whose feed has been read and subscribed to. */
export async function subscribed(options) {
  const rig = await setUp(options);
  await rig.poll();
  return rig;
}

/** A rig whose hub has pushed an entry. */
export async function proven(options) {
  const rig = await subscribed(options);
  rig.clock.time += 1000;
  rig.publish("2");
  await rig.hub.push();
  await rig.poll();
  return rig;
}
