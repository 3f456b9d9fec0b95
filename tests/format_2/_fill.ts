// What store.db and store.sql hold. They were written by this function in format 2, and stand for
// the stores of users: they are never written again.
import { eachEntry, Poller } from "../../mod.ts";
import { clockAt, DAY, HOUR, NOON } from "../_helpers.ts";
import { redirect, reply, rss } from "../_server.ts";

export const NAMESPACE = "kept";
export const SUBSCRIPTION = {
  folder: ["News", "Local"],
  siteUrl: "http://a.example/",
  settings: {
    name: "Mine",
    data: { room: [1], notes: "n".repeat(2000) },
    headers: { "X-Key": "k" },
    interval: 2 * HOUR,
  },
};
export const CALLBACK = { callbackUrl: "https://me.example/push" };
const HUB = '<atom:link rel="hub" href="https://hub.example/"/>' +
  '<atom:link rel="self" href="http://c.example/pushed"/>';

export function post(name, guid = name, text = "Text") {
  const date = new Date(NOON - name.length * DAY).toUTCString();
  return `<guid>${guid}</guid><title>${name}</title><link>http://a.example/${name}</link>` +
    `<pubDate>${date}</pubDate><description>${text} of ${name}</description>`;
}

export async function fill(store) {
  const clock = clockAt();
  const items = [post("thrown"), post("handled"), post("to-be-edited")];
  let form;
  const answers = {
    "a.example/old": () => redirect(301, "/feed"),
    "a.example/feed": () => reply(200, { etag: '"1"' }, rss(items)),
    "b.example/limited": () => reply(429, { "retry-after": "172800" }),
    "c.example/pushed": () => reply(200, {}, rss([1], HUB)),
    "hub.example/": ({ body }) => {
      form = new URLSearchParams(new TextDecoder().decode(body));
      return reply(202);
    },
  };
  const fetch = (url, init) => answers[url.replace(/^\w+:../, "")](init);
  const options = { store, fetch, now: clock.now, hostGap: 1, webSub: CALLBACK, onError() {} };
  const poller = new Poller(options);
  await poller.add([
    { url: "http://a.example/old", ...SUBSCRIPTION },
    { url: "http://a.example/paused", settings: { paused: true } },
    "http://b.example/limited",
    "http://c.example/pushed",
  ]);
  await poller.pollDue(eachEntry(({ id }) => id === "thrown" && Promise.reject("no")));

  const verification = new URL(form.get("hub.callback"));
  for (const name of ["hub.mode", "hub.topic", "hub.lease_seconds"]) {
    verification.searchParams.set(name, form.get(name));
  }
  verification.searchParams.set("hub.challenge", "x");
  await poller.handleWebSub(new Request(verification));
  const known = JSON.stringify([form.get("hub.callback"), form.get("hub.secret")]);
  await store.set("what the hub knows", new TextEncoder().encode(known));
}
