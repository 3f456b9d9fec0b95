// Cases that need a process to themselves: an empty pool, few descriptors and a certificate of
// ours in the environment. processes_test.ts runs them on Deno and on Node, with that KEY and CERT.
// LEAF is a certificate for that key, whose issuer is missing.
import assert from "node:assert/strict";
import { closeSync, openSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import net from "node:net";
import { devNull } from "node:os";
import process from "node:process";
import tls from "node:tls";
import { smartFetch } from "../../fetch/mod.ts";
import { isOutOfDescriptors } from "../../fetch/request_path.ts";
import { sendWithNodeHttp } from "../../fetch/transport/_node_http.ts";
import { IS_DENO, test, until } from "./_any_runtime.ts";

const hello = (_, response) => response.end("hello");

test("a busy host keeps its connection, and other hosts' are not all left open", async (listen) => {
  const busy = await listen(hello);
  const others = [];
  for (let n = 0; n < 30; n++) {
    others.push(await listen(hello));
    for (const { url } of [busy, others[n]]) await smartFetch(url);
  }
  await until(() => others.filter(({ sockets }) => sockets.size).length < 8);
  assert.ok(busy.connections <= 2);
});

// Before any other TLS server, whose session Deno would resume without seeing a certificate.
test("a missing intermediate certificate is named, with what to do", async (listen) => {
  const { KEY: key, LEAF: cert } = process.env;
  const { url } = await listen(https.createServer({ key, cert }, hello), "https");
  const message = IS_DENO ? /intermediate.*DENO_CERT/ : /intermediate.*NODE_EXTRA_CA_CERTS/;
  await assert.rejects(smartFetch(url), { code: "tls", message });
});

test("a TLS body without close_notify is read, unless it is cut off", async (listen) => {
  const secureContext = tls.createSecureContext({ key: process.env.KEY, cert: process.env.CERT });
  let body = "<rss><channel></channel></rss>";
  const server = net.createServer((plain) => {
    const socket = new tls.TLSSocket(plain, { isServer: true, secureContext });
    socket.on("error", () => {}).once("data", () => {
      socket.write(`HTTP/1.1 200 OK\r\netag: "1"\r\n\r\n${body}`, () => plain.destroy());
    });
  });
  const { url } = await listen(server, "https");
  const { content, etag } = await smartFetch(url);
  assert.deepEqual([content, etag], [body, '"1"']);
  const outgoing = { url, method: "GET", headers: {} };
  assert.equal((await sendWithNodeHttp(outgoing, ["127.0.0.1"])).status, 200);
  body = "<rss><channel>";
  if (IS_DENO) await assert.rejects(smartFetch(url), { code: "connection" });
  else assert.equal((await smartFetch(url)).etag, undefined);
});

test("a lack of descriptors is waited out, and is named if it lasts", async (listen) => {
  const { url } = await listen(http.createServer(hello));
  const urls = [url, url.replace("127.0.0.1", "localhost")];
  const hoard = [];
  assert.throws(() => {
    while (hoard.length < 9999) hoard.push(openSync(devNull, "r"));
  }, { code: "EMFILE" });
  const realTimeout = globalThis.setTimeout;
  globalThis.setTimeout = (run, delay) => realTimeout(run, delay < 2000 ? 1 : delay);
  for (const url of urls) await assert.rejects(smartFetch(url), isOutOfDescriptors);
  globalThis.setTimeout = realTimeout;
  const fetching = Promise.all(urls.map((url) => smartFetch(url)));
  setTimeout(() => hoard.forEach((descriptor) => closeSync(descriptor)), 10);
  assert.deepEqual((await fetching).map(({ content }) => content), ["hello", "hello"]);
});

if (!IS_DENO) {
  test("a dispatcher that the program has set gets every request", async (listen) => {
    const { url } = await listen(hello);
    const key = Object.getOwnPropertySymbols(globalThis)
      .find((symbol) => globalThis[symbol].constructor.name === "Agent");
    const original = globalThis[key];
    let connections = 0;
    const connect = ({ port }, done) => {
      connections++;
      const socket = net.connect(port, "127.0.0.1", () => done(null, socket));
    };
    globalThis[key] = new original.constructor({ connect });
    assert.deepEqual([(await smartFetch(url)).content, connections], ["hello", 1]);
    globalThis[key] = original;
    assert.deepEqual([(await smartFetch(url)).content, connections], ["hello", 1]);
  });
}
