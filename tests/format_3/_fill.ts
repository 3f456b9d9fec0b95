// What store.db and store.sql hold. They were written by this program in format 3, and stand for
// the stores of users: once that format is released, they are never written again.
//   FEEDCLOCK_TEST_PG_BIN=FOLDER deno run -A tests/format_3/_fill.ts
import { createHash } from "node:crypto";
import { eachEntry, openStore, Poller } from "../../mod.ts";
import { clockAt, HOUR, ROOT, tempFolder } from "../_helpers.ts";
import { startPostgres } from "../_postgres.ts";
import { redirect, reply, rss } from "../_server.ts";
import { CALLBACK, NAMESPACE, post, SUBSCRIPTION } from "../format_2/_fill.ts";

export const HERE = `${ROOT}tests/format_3`;
export const CHANNELS = { to: () => ["took", "refused", "asked"] };
export const LINE = [1, 2, 3].map((n) => `http://b.example/${n}`);
const NOISE = createHash("shake256", { outputLength: 700_000 }).digest("base64");
export const TOO_LARGE = post("big", undefined, NOISE);
const HUB = '<atom:link rel="hub" href="https://hub.example/"/>' +
  '<atom:link rel="self" href="http://c.example/pushed"/>';

async function fill(store) {
  const clock = clockAt();
  const owed = `${post("owed")}<yt:videoId>7</yt:videoId>`;
  const items = [TOO_LARGE, owed, post("handled"), post("to-be-edited")];
  const keys = {};
  let form;
  const answers = {
    "a.example/old": () => redirect(301, "/feed"),
    "a.example/feed": () => reply(200, { etag: '"1"' }, rss(items)),
    "b.example/1": () => reply(429, { "retry-after": "172800" }),
    "c.example/pushed": () => reply(200, {}, rss([1], HUB)),
    "hub.example/": ({ body }) => {
      form = new URLSearchParams(new TextDecoder().decode(body));
      return reply(202);
    },
  };
  const poller = new Poller({
    store,
    fetch: (url, init) => answers[url.replace(/^\w+:../, "")](init),
    now: clock.now,
    hostGap: 0,
    perHost: 1,
    extra: ["yt:videoId"],
    webSub: CALLBACK,
    onError() {},
    onNotice() {},
  });
  await poller.add([
    { url: "http://a.example/old", ...SUBSCRIPTION },
    { url: "http://a.example/paused", settings: { paused: true } },
    "http://c.example/pushed",
  ]);
  await poller.pollDue(eachEntry(({ id }, _, { to, key }) => {
    if (to === "took" || id !== "owed" && id !== "big") return;
    keys[`${to} ${id}`] = key;
    const wait = to === "asked" && id === "big" && { retryAfter: HOUR };
    throw Object.assign(new Error("No"), wait);
  }, CHANNELS));
  for (const url of LINE) {
    await poller.add(url);
    await poller.pollDue(() => {});
  }

  const verification = new URL(form.get("hub.callback"));
  for (const name of ["hub.mode", "hub.topic", "hub.lease_seconds"]) {
    verification.searchParams.set(name, form.get(name));
  }
  verification.searchParams.set("hub.challenge", "x");
  await poller.handleWebSub(new Request(verification));
  const known = { callback: form.get("hub.callback"), secret: form.get("hub.secret"), keys };
  await store.set("what others know", new TextEncoder().encode(JSON.stringify(known)));
}

if (import.meta.main) {
  using folder = tempFolder();
  await using postgres = await startPostgres();
  const [file, database] = [`${folder.path}/store.db`, await postgres.create()];
  for (const location of [file, database]) {
    await using store = await openStore(location, { namespace: NAMESPACE });
    await fill(store);
  }
  await Deno.copyFile(file, `${HERE}/store.db`);
  const dump = await postgres.dump(database);
  await Deno.writeTextFile(`${HERE}/store.sql`, `${dump.replace(/^(--.*)?\n/gm, "").trim()}\n`);
}
