// What Node does badly by itself: connecting, and looking up names. processes_test.ts runs these.
import assert from "node:assert/strict";
import dns from "node:dns";
import { once } from "node:events";
import net from "node:net";
import process from "node:process";
import { Worker } from "node:worker_threads";
import { smartFetch } from "../../fetch/mod.ts";
import { sendWithNodeHttp } from "../../fetch/transport/_node_http.ts";
import { test } from "./_any_runtime.ts";

const hello = (_, response) => response.end("hello");
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Runs `work` with `resolve` for a name server, which is asked two names at a time, as by libuv. */
async function withNames(resolve, work) {
  const original = dns.lookup;
  const queue = [];
  let running = 0;
  function next() {
    if (running === 2 || queue.length === 0) return;
    const [name, done] = queue.shift();
    running++;
    resolve(name)
      .then((found) => done(null, found.map((address) => ({ address, family: 4 }))), done)
      .finally(() => (running--, next()));
  }
  dns.lookup = (name, _options, done) => (queue.push([name, done]), next());
  try {
    await work();
  } finally {
    dns.lookup = original;
  }
}

const named = (url, name) => url.replace("127.0.0.1", `${name}.test`);

/** A server on 127.0.0.2 whose backlog is full, so that it ignores connections until `wake`. */
async function deafServer(port) {
  const gate = new Int32Array(new SharedArrayBuffer(4));
  const code = `const { parentPort, workerData: { gate, port } } = require("node:worker_threads");
    const server = require("node:http").createServer((_, response) => response.end("distant"));
    server.listen({ host: "127.0.0.2", port, backlog: 1 }, () => {
      parentPort.postMessage("listening");
      Atomics.wait(gate, 0, 0);
    });`;
  const worker = new Worker(code, { eval: true, workerData: { gate, port } });
  await once(worker, "message");
  const fillers = Array.from(
    { length: 3 },
    () => net.connect(port, "127.0.0.2").on("error", () => {}),
  );
  await once(fillers[0], "connect");
  return {
    wake: () => (Atomics.store(gate, 0, 1), Atomics.notify(gate, 0)),
    close: () => (fillers.forEach((socket) => socket.destroy()), worker.terminate()),
  };
}

test("an address that is slow to accept is waited for, while the next is tried", async (listen) => {
  const { url } = await listen(hello);
  const deaf = await deafServer(Number(new URL(url).port));
  // Nothing listens on 127.0.0.3.
  const seconds = { "near.test": "127.0.0.1", "far.test": "127.0.0.3" };
  await withNames((name) => Promise.resolve(["127.0.0.2", seconds[name]]), async () => {
    assert.equal((await smartFetch(named(url, "near"))).content, "hello");
    const far = smartFetch(named(url, "far"));
    setTimeout(deaf.wake, 400);
    assert.equal((await far).content, "distant");
  }).finally(deaf.close);
});

test("slow names time out, and a name that waits behind them does not", async (listen) => {
  const { url } = await listen(hello);
  const asked = [];
  async function resolve(name) {
    asked.push(name);
    if (name.startsWith("slow")) await pause(450);
    return ["127.0.0.1"];
  }
  await withNames(resolve, async () => {
    const ends = ["slow1", "slow1", "slow2", "slow3", "quick"].map((name) =>
      smartFetch(named(url, name), { timeout: 300 }).then(
        ({ content }) => content,
        ({ code }) => code,
      )
    );
    assert.deepEqual(await Promise.all(ends), [...Array(4).fill("timeout"), "hello"]);
  });
  assert.equal(asked.length, 4);
});

test("a request to addresses that publicOnly has checked goes through no proxy", async (listen) => {
  const [origin, proxy] = [await listen(hello), await listen(hello)];
  process.env.HTTP_PROXY = proxy.url;
  const outgoing = { url: named(origin.url, "checked"), method: "GET", headers: {} };
  const sent = [sendWithNodeHttp(outgoing, ["127.0.0.1"]), sendWithNodeHttp(outgoing)];
  delete process.env.HTTP_PROXY;
  for (const incoming of await Promise.all(sent)) incoming.discard();
  const paths = ({ requests }) => requests.map(({ url }) => url);
  assert.deepEqual([paths(origin), paths(proxy)], [["/"], [outgoing.url]]);
});
