// processes_test.ts runs this file on Node too.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import zlib from "node:zlib";
import { SharedLink } from "../../fetch/body/_shared_link.ts";
import { ByteBudget, createClient, request } from "../../fetch/request_path.ts";
import { test, until } from "./_any_runtime.ts";

const MB = 1_000_000;
const BODY = Buffer.alloc(MB, "x");
const ZIPPED = zlib.gzipSync(BODY);

function publisher({ url }, response) {
  if (url === "/small") response.end("small");
  else if (url === "/moved") response.writeHead(302, { location: "/sized" }).end();
  else if (url === "/gzip") response.setHeader("content-encoding", "gzip").end(ZIPPED);
  else if (url === "/chunked") response.writeHead(200).end(BODY);
  else response.end(BODY);
}

const get = (url, share, { timeout, ...ask } = {}) =>
  request(createClient({ timeout }), { url: new URL(url), headers: {}, share, ...ask });

/** A budget whose room is all taken by `holder`. */
function fullBudget() {
  const budget = new ByteBudget(MB);
  const holder = budget.share();
  budget.resize(holder, MB);
  return { budget, holder };
}

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

for (const path of ["sized", "chunked", "gzip"]) {
  for (const [bytes, most] of [[2.6 * MB, 3], [0.3 * MB, 1]]) {
    test(`a budget of ${bytes} lets at most ${most} ${path} bodies be held`, async (listen) => {
      const { url } = await listen(publisher);
      const budget = new ByteBudget(bytes);
      let held = 0;
      await Promise.all(Array.from({ length: 8 }, async () => {
        const share = budget.share();
        assert.ok(BODY.equals((await get(url + path, share)).bytes));
        assert.ok(++held <= most);
        await pause(5);
        held--;
        share.release();
        share.release();
      }));
    });
  }
}

test("a small body never waits, and an expected large one waits unsent", async (listen) => {
  const server = await listen(publisher);
  const { budget, holder } = fullBudget();
  const large = get(`${server.url}sized`, budget.share(MB));
  assert.equal((await get(`${server.url}small`, budget.share(5))).bytes.length, 5);
  assert.equal(server.requests.length, 1);
  holder.release();
  assert.equal((await large).bytes.length, MB);
});

test("the wait for room is not timed", async () => {
  const { budget, holder } = fullBudget();
  const client = createClient({ timeout: 20, fetch: () => new Response(BODY) });
  const asking = request(client, { url: new URL("http://feed.invalid"), share: budget.share() });
  await pause(60);
  holder.release();
  assert.equal((await asking).bytes.length, MB);
});

test("room is given back by a small answer, a redirect's wait and an abort", async (listen) => {
  const { url } = await listen(publisher);
  const budget = new ByteBudget(MB);
  const isFree = () => {
    const probe = budget.share();
    const waiting = budget.resize(probe, MB);
    probe.release();
    return !waiting;
  };
  await get(`${url}small`, budget.share(MB));
  assert.ok(isFree());
  const seen = [];
  const pacer = { sending: () => seen.push(isFree()), waitAt: () => seen.push(isFree()) };
  const share = budget.share(MB);
  await get(`${url}moved`, share, { pacer });
  assert.deepEqual([...seen, isFree()], [false, true, false, false]);
  const stopper = new AbortController();
  const waiting = get(url, budget.share(MB), { signal: stopper.signal });
  stopper.abort();
  await assert.rejects(waiting, { name: "AbortError" });
  share.release();
  assert.ok(isFree());
});

test("a server that drops us while we make it wait is asked again", async (listen) => {
  const { budget, holder } = fullBudget();
  const server = await listen((_, response) => {
    if (server.requests.length > 1) return response.end(BODY);
    response.writeHead(200, { "content-length": MB }).write("x", () => response.socket.end());
  });
  let isWaiting = false;
  const resize = budget.resize.bind(budget);
  budget.resize = (...args) => {
    const waiting = resize(...args);
    isWaiting ||= !!waiting;
    return waiting;
  };
  const asking = get(server.url, budget.share());
  await until(() => isWaiting);
  holder.release();
  assert.deepEqual([(await asking).bytes.length, server.requests.length], [MB, 2]);
});

test("a request is refunded the share of time that our other bodies take", () => {
  const link = new SharedLink();
  const [small, ...large] = Array.from({ length: 4 }, () => ({
    refund: 0,
    extend(time) {
      this.refund += time;
    },
  }));
  link.set(small, false);
  for (const deadline of large) link.set(deadline, true, 800);
  link.received(MB, 2000);
  assert.deepEqual([small.refund, large[0].refund], [900, 800]);
  // A trickle does not fill the link, and a body that is alone has only itself to blame.
  link.delete(large[1]);
  link.delete(large[2]);
  link.received(64, 9000);
  assert.deepEqual([small.refund, large[0].refund], [901, 800]);
});

test("bodies that together take longer than the timeout on one link all arrive", async () => {
  const streams = [];
  const fetch = () =>
    new Response(new ReadableStream({ start: (stream) => void streams.push(stream) }), {
      headers: { "content-length": MB / 2 },
    });
  const [budget, client] = [new ByteBudget(), createClient({ timeout: 400, fetch })];
  const asking = Array.from(
    { length: 50 },
    () => request(client, { url: new URL("http://feed.invalid"), share: budget.share() }),
  );
  await until(() => streams.length === 50);
  for (const stream of [...streams, ...streams]) {
    await pause(5);
    stream.enqueue(BODY.subarray(0, MB / 4));
  }
  for (const stream of streams) stream.close();
  for (const { bytes } of await Promise.all(asking)) assert.equal(bytes.length, MB / 2);
});

/** A server whose bodies take turns on one link. `/hang` and `/trickle` are slow by themselves. */
function slowLink(body, headers) {
  const turns = [];
  let timer;
  function sendNext() {
    const [response, sent] = turns.shift();
    const end = sent + 1000;
    response.write(body.subarray(sent, end));
    if (end < body.length) turns.push([response, end]);
    else response.end();
    timer = turns.length > 0 ? setTimeout(sendNext, 2) : undefined;
  }
  return ({ url }, response) => {
    if (url === "/hang") return;
    if (url === "/trickle") {
      const drip = setInterval(() => response.write("x"), 10);
      return response.on("close", () => clearInterval(drip));
    }
    response.writeHead(200, headers).flushHeaders();
    turns.push([response, 0]);
    timer ??= setTimeout(sendNext, 2);
  };
}

const NOISE = randomBytes(30_000);
for (
  const [kind, body, headers] of [
    ["sized", NOISE, { "content-length": NOISE.length }],
    ["gzip", zlib.gzipSync(NOISE), { "content-encoding": "gzip" }],
  ]
) {
  test(`small ${kind} bodies outlast the timeout on a slow link, unlike a slow server`, async (listen) => {
    const { url } = await listen(slowLink(body, headers));
    const ends = [];
    await Promise.all(
      ["hang", "trickle", ...Array(20).fill("")].map((path) =>
        get(url + path, undefined, { timeout: 400 })
          .then(({ bytes }) => NOISE.equals(bytes), ({ code }) => code)
          .then((end) => ends.push(end))
      ),
    );
    assert.deepEqual(ends, ["timeout", "timeout", ...Array(20).fill(true)]);
  });
}
