import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { smartFetch, TimingBot } from "../../mod.ts";
import { createClient, request, validatorsAfter } from "../../fetch/request_path.ts";
import { tempFolder, until } from "../_helpers.ts";
import { closedPort, reply, rss, serve } from "../_server.ts";

const APACHE = "/usr/sbin/apache2";
const MONDAY = "Mon, 04 Mar 2024 10:00:00 GMT";

/** For each client, a function that polls `url` once more and gives the status. */
function clientsOf(url) {
  const [cache, bot, client] = [new Map(), new TimingBot({ store: new Map() }), createClient({})];
  let [validators, last] = [{}, ""];
  return [
    async () => (await smartFetch(url, { cache, transform: (text) => text.length })).httpStatus,
    async () => (await bot.fetch(url)).status,
    async () => {
      const reply = await request(client, {
        url: new URL(url),
        headers: client.headers,
        validators,
      });
      validators = validatorsAfter(reply, validators, reply.bytes.join() === last);
      if (reply.status === 200) last = reply.bytes.join();
      return reply.status;
    },
  ];
}

async function statuses(poll, count) {
  const all = [];
  while (all.length < count) all.push(await poll());
  return all;
}

let serial = 0;
for (
  const [name, etag, isMatch, expected] of [
    ["a working ETag with a suffix", () => '"x-gzip"', '"x-gzip"', [200, 304, 304, 304]],
    ["an ETag that works without its suffix", () => 'W/"x-br"', 'W/"x"', [200, 200, 304, 304]],
    ["an ETag that never works", () => '"x"', undefined, [200, 200, 304, 304]],
    ["a suffix that is not the trouble", () => '"x-gzip"', undefined, [200, 200, 200, 304]],
    ["a new ETag each time", () => `"${serial++}"`, undefined, [200, 200, 304, 304]],
  ]
) {
  Deno.test(`every client comes to get 304s from a server with ${name}`, async () => {
    await using server = serve(({ headers }) =>
      headers["if-modified-since"] && headers["if-none-match"] === isMatch
        ? reply(304)
        : reply(200, { etag: etag(), "last-modified": MONDAY }, rss())
    );
    for (const poll of clientsOf(server.url())) assert.deepEqual(await statuses(poll, 4), expected);
  });
}

Deno.test("a file that is rewritten with the same content keeps being sent its ETag", async () => {
  await using server = serve(() =>
    reply(
      200,
      { etag: `"${++serial}"`, "last-modified": new Date(serial * 1000).toUTCString() },
      rss(),
    )
  );
  for (const poll of clientsOf(server.url())) await statuses(poll, 3);
  assert.equal(server.requests.filter(({ headers }) => headers["if-none-match"]).length, 6);
});

Deno.test({
  name: "Apache with its default compression comes to answer 304, and still shows a change",
  ignore: !existsSync(APACHE),
}, async () => {
  using folder = tempFolder();
  const host = `127.0.0.1:${closedPort()}`;
  const modules = ["mpm_event", "authz_core", "filter", "deflate"];
  Deno.chmodSync(folder.path, 0o755);
  Deno.writeTextFileSync(
    `${folder.path}/conf`,
    `${
      modules.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`)
        .join("\n")
    }
    ServerName localhost
    Listen ${host}
    PidFile pid
    ErrorLog log
    DocumentRoot .
    SetOutputFilter DEFLATE`,
  );
  const publish = (items, time) => {
    Deno.writeTextFileSync(`${folder.path}/feed`, rss(items));
    Deno.utimeSync(`${folder.path}/feed`, time, time);
  };
  publish(["1", "2"], 1e9);
  await using _apache = new Deno.Command(APACHE, { args: ["-X", "-d", folder.path, "-f", "conf"] })
    .spawn();
  const url = `http://${host}/feed`;
  await until(() => smartFetch(url).catch(() => false));
  assert.match((await smartFetch(url)).etag, /-gzip"$/);
  const clients = clientsOf(url);
  for (const poll of clients) assert.deepEqual(await statuses(poll, 4), [200, 200, 304, 304]);
  publish(["1", "2", "3"], 1.1e9);
  for (const poll of clients) assert.deepEqual(await statuses(poll, 2), [200, 304]);
});
