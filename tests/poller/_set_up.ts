import { openStore, Poller } from "../../mod.ts";
import { clockAt } from "../_helpers.ts";
import { closedPort, serve } from "../_server.ts";

/** A poller on a clock of its own, with a store and a server. `paths` are subscribed to. */
export async function setUp(handler, options = {}, paths = ["/"]) {
  const server = serve(handler);
  const store = await openStore(":memory:");
  const clock = clockAt();
  const newPoller = (more = {}) =>
    new Poller({ store, now: clock.now, hostGap: 0, ...options, ...more });
  const poller = newPoller();
  await poller.add(paths.map(server.url));
  const rig = {
    server,
    store,
    clock,
    poller,
    newPoller,
    feed: (path = "/") => poller.get(server.url(path)),
    paths: async () =>
      (await Array.fromAsync(poller.list())).map(({ url }) => new URL(url).pathname),
    /** Polls what is due, and gives each event as "type path ids". */
    async poll(pollOptions) {
      const events = [];
      await poller.pollDue((event) => void events.push(describe(event)), pollOptions);
      return events;
    },
    /** Moves the clock to a feed's next poll, and polls. */
    async pollNext(path = "/") {
      clock.time = +(await rig.feed(path)).nextPoll;
      return await rig.poll();
    },
    async wait(path = "/") {
      return (await rig.feed(path)).nextPoll - clock.time;
    },
    async [Symbol.asyncDispose]() {
      await server[Symbol.asyncDispose]();
      await store.close();
    },
  };
  return rig;
}

export function describe({ type, url, to, entries = [], error }) {
  const words = [type, new URL(url).pathname, to && new URL(to).pathname, error?.code];
  return [...words, ...entries.map(({ id }) => id)].filter(Boolean).join(" ");
}

/**
 * `setUp` for feeds on made-up hosts, all served by the one server, whose handler is given the URL
 * that was asked for. `rig.isOffline` sends every request to a closed port instead.
 */
export async function setUpHosts(handler, options, urls) {
  const [asked, notices, deadPort] = [[], [], closedPort()];
  const send = (url, init) => {
    asked.push(url);
    const path = `/${encodeURIComponent(url)}`;
    return fetch(rig.isOffline ? `http://127.0.0.1:${deadPort}/` : rig.server.url(path), init);
  };
  const route = (request, server) =>
    handler(new URL(decodeURIComponent(request.path.slice(1))), request, server);
  const onNotice = ({ code }) => notices.push(code);
  const rig = await setUp(route, { fetch: send, onNotice, ...options }, []);
  await rig.poller.add(urls);
  return Object.assign(rig, {
    asked,
    notices,
    /** Polls as cron would, with a new poller at each step. */
    async cron(span, step, pollHandler = () => {}) {
      for (const end = rig.clock.time + span; rig.clock.time < end; rig.clock.time += step) {
        await rig.newPoller().pollDue(pollHandler);
      }
    },
  });
}

export const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));

/** An item's XML, with a date. */
export function dated(id, time) {
  return `<guid>${id}</guid><title>Post ${id}</title><pubDate>${
    new Date(time).toUTCString()
  }</pubDate>`;
}

/** Runs a poller until the result is disposed of. */
export function running(poller, handler = () => {}, options = {}) {
  const stopper = new AbortController();
  const done = poller.run(handler, { ...options, signal: stopper.signal });
  return { [Symbol.asyncDispose]: () => (stopper.abort(), done) };
}
