// processes_test.ts runs this file on Node too.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import net from "node:net";
import zlib from "node:zlib";
import { smartFetch, TimingBot } from "../../fetch/mod.ts";
import { createClient, request } from "../../fetch/request_path.ts";
import { test, until } from "./_any_runtime.ts";

const items = Array.from({ length: 400 }, (_, n) => `<item><guid>${n * 7919}</guid></item>`);
const FEED = `<?xml version="1.0"?><rss><channel>${items.join("")}</channel></rss>`;
const JSON_FEED = JSON.stringify({ version: "https://jsonfeed.org/version/1.1", items });
const half = (body) => body.slice(0, body.length >> 1);
const twoMembers = (text) =>
  Buffer.concat([zlib.gzipSync(half(text)), zlib.gzipSync(text.slice(text.length >> 1))]);

/** Answers in the same way whatever is asked. */
const always = (status, headers, body) => (_, response) =>
  response.writeHead(status, { etag: '"1"', ...headers }).end(body);
const coded = (coding, body) =>
  always(200, { "content-encoding": coding, "content-length": body.length }, body);

/** The three clients. The poller's requests are those of `request`. */
const CLIENTS = {
  smartFetch: async (url, options) => (await smartFetch(url, options)).content,
  TimingBot: async (url, options) =>
    await (await new TimingBot({ store: new Map(), ...options }).fetch(url)).text(),
  request: async (url, options) => {
    const client = createClient(options);
    const { bytes } = await request(client, { url: new URL(url), headers: client.headers });
    return new TextDecoder().decode(bytes);
  },
};
const OWN_FETCH = { fetch: (url, init) => fetch(url, init) };

for (
  const [name, handler, text] of [
    ["a gzip of two members", coded("gzip", twoMembers(FEED)), FEED],
    ["JSON in two members", coded("gzip", twoMembers(JSON_FEED)), JSON_FEED],
    ["plain text in two members", coded("gzip", twoMembers("one, two")), "one, two"],
    ["two chunked members", always(200, { "content-encoding": "gzip" }, twoMembers(FEED)), FEED],
    ["plain text labelled gzip", coded("gzip", Buffer.from(FEED)), FEED],
    ["plain text labelled br", coded("br", Buffer.from(FEED)), FEED],
    ["a broken feed in a sound gzip", coded("gzip", zlib.gzipSync(half(FEED))), half(FEED)],
    ["a 206 of the whole body", always(206, { "content-range": "bytes 0-2/3" }, "all"), "all"],
  ]
) {
  test(`every client reads ${name}`, async (listen) => {
    const { url } = await listen(handler);
    for (const read of Object.values(CLIENTS)) assert.equal(await read(url, {}), text);
  });
}

for (
  const [coding, encode] of [
    ["gzip", zlib.gzipSync],
    ["br", zlib.brotliCompressSync],
    ["deflate", zlib.deflateSync],
  ]
) {
  test(`no client takes a truncated ${coding} for a body`, async (listen) => {
    const { url } = await listen(coded(coding, encode(FEED).subarray(0, -100)));
    for (const read of Object.values(CLIENTS)) {
      for (const options of [{}, OWN_FETCH]) {
        await assert.rejects(read(url, options), { code: /^(encoding|connection)$/ });
      }
    }
  });
}

test("a small compressed body is read whatever it grows to, up to maxBytes", async (listen) => {
  const text = "x".repeat(3_000_000);
  for (const [coding, encode] of [["gzip", zlib.gzipSync], ["deflate", zlib.deflateRawSync]]) {
    const bomb = encode(text);
    assert.equal(await CLIENTS.smartFetch((await listen(coded(coding, bomb))).url), text);
    const neverEnds = await listen((_, response) =>
      response.writeHead(200, { "content-encoding": coding }).write(bomb)
    );
    await assert.rejects(smartFetch(neverEnds.url, { maxBytes: 2_000_000 }), { code: "too-large" });
  }
});

for (
  const [status, headers] of [
    [403, { "cf-mitigated": "challenge" }],
    [429, { "x-vercel-mitigated": "challenge" }],
    [202, { "x-amzn-waf-action": "challenge" }],
  ]
) {
  test(`a bot check that comes as a ${status} is named, with what to do`, async (listen) => {
    const { url } = await listen(always(status, headers, "<title>Just a moment</title>"));
    const message = new RegExp(`answered ${status} .*bot check.*Ask the site's owner`);
    await assert.rejects(smartFetch(url), { code: "http", httpStatus: status, message });
  });
}

test("a response may have 250 KB of headers", async (listen) => {
  const { url } = await listen(always(200, { link: Array(25).fill("x".repeat(10_000)) }, "hello"));
  assert.equal(await CLIENTS.smartFetch(url), "hello");
});

test("a sound gzip is asked for once", async (listen) => {
  for (const text of [FEED, JSON_FEED, "<p>no end tag", "plain ".repeat(99), "<feed/>"]) {
    const server = await listen(coded("gzip", zlib.gzipSync(text)));
    assert.deepEqual([await CLIENTS.smartFetch(server.url), server.requests.length], [text, 1]);
  }
});

test("a 206 is a success only if a range was asked for", async (listen) => {
  const { url } = await listen(always(206, { "content-range": "bytes 0-3/99" }, "part"));
  for (const read of [CLIENTS.smartFetch, CLIENTS.request]) {
    await assert.rejects(read(url, {}), { code: "http", httpStatus: 206 });
    assert.equal(await read(url, { headers: { range: "bytes=0-3" } }), "part");
  }
  const { status, etag } = await smartFetch(url, { forceResponse: true });
  assert.deepEqual([status, etag], ["error", undefined]);
});

test("a document that its connection may have cut off leaves no validators", async (listen) => {
  let body = half(FEED);
  const { url } = await listen(
    net.createServer((socket) =>
      socket.once("data", () => socket.end(`HTTP/1.1 200 OK\r\netag: "1"\r\n\r\n${body}`))
    ),
  );
  const remembered = async () => {
    const [cache, bot] = [new Map(), new TimingBot({ store: new Map() })];
    await bot.fetch(url);
    return [(await smartFetch(url, { cache })).etag, cache.size, (await bot.getState(url)).etag];
  };
  assert.deepEqual(await remembered(), [undefined, 0, undefined]);
  body = FEED;
  assert.deepEqual(await remembered(), ['"1"', 1, '"1"']);
});

test("a 406 is asked again with text/html, unless the caller chose Accept", async (listen) => {
  const server = await listen(({ headers }, response) =>
    response.writeHead(headers.accept.includes("text/html") ? 200 : 406).end(FEED)
  );
  for (const read of Object.values(CLIENTS)) assert.equal(await read(server.url, {}), FEED);
  await assert.rejects(smartFetch(server.url, { headers: { accept: "a/b" } }), { httpStatus: 406 });
  assert.equal(server.requests.length, 7);
});

test("a GET on a connection that the server has closed is sent once more", async (listen) => {
  const used = new WeakSet();
  const server = await listen(({ socket }, response) => {
    if (used.has(socket)) return socket.destroy();
    used.add(socket);
    response.end("hello");
  });
  for (let n = 0; n < 4; n++) assert.equal(await CLIENTS.smartFetch(server.url), "hello");

  const rude = await listen(({ socket }) => socket.destroy());
  await assert.rejects(smartFetch(rude.url), { code: "connection" });
  const bot = new TimingBot({ store: new Map() });
  await assert.rejects(bot.fetch(rude.url, { method: "POST" }), { code: "connection" });
  assert.deepEqual(rude.requests.map(({ method }) => method), ["GET", "GET", "POST"]);
});

test("a replaced global fetch sends every request, with no client of ours", async (listen) => {
  const { url } = await listen(always(200, {}, "hello"));
  const original = globalThis.fetch;
  const seen = [];
  globalThis.fetch = (url, init) => (seen.push("client" in init), original(url, init));
  try {
    assert.deepEqual([await CLIENTS.smartFetch(url), seen], ["hello", [false]]);
  } finally {
    globalThis.fetch = original;
  }
});

test("a body past maxBytes or the deadline is stopped", async (listen) => {
  const server = await listen((_, response) => response.write(FEED));
  await assert.rejects(smartFetch(server.url, { maxBytes: 99 }), { code: "too-large" });
  await assert.rejects(smartFetch(server.url, { timeout: 50 }), { code: "timeout" });
  await until(() => server.sockets.size === 0);
});

test("interim responses are skipped, and a 101 is an error at once", async (listen) => {
  const raw = (text) =>
    listen(net.createServer((socket) => socket.once("data", () => socket.write(text))));
  const hints = "HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.1 200 OK\r\ncontent-length: 2\r\n\r\nok";
  assert.equal(await CLIENTS.smartFetch((await raw(hints)).url), "ok");
  const { url } = await raw("HTTP/1.1 101 Go\r\nconnection: upgrade\r\nupgrade: x\r\n\r\n");
  await assert.rejects(smartFetch(url), { code: "http", httpStatus: 101 });
});

test("a header that was sent twice counts once", async (listen) => {
  const twice = (value) => [value, value];
  const { url } = await listen(({ url }, response) =>
    url === "/"
      ? response.writeHead(301, { location: twice("/new") }).end()
      : response.writeHead(200, { etag: twice('"1"'), "retry-after": twice("60") }).end(FEED)
  );
  const bot = new TimingBot({ store: new Map(), now: () => 0 });
  await bot.fetch(url);
  const { movedTo, etag, nextUpdate } = await bot.getState(url);
  assert.deepEqual([movedTo, etag, +nextUpdate], [`${url}new`, '"1"', 60_000]);
});

test("a request's body is framed, and a range is asked for uncompressed", async (listen) => {
  const server = await listen((request, response) => request.pipe(response));
  const bot = new TimingBot({ store: new Map() });
  const init = { method: "DELETE", body: "why", headers: { range: "bytes=0-" } };
  assert.equal(await (await bot.fetch(server.url, init)).text(), "why");
  assert.equal(server.requests[0].headers["accept-encoding"], "identity");
});
