import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import net from "node:net";
import { gzipSync } from "node:zlib";
import { KeepAliveLimit } from "../../fetch/transport/_keep_alive.ts";
import { smartFetch } from "../../mod.ts";
import { rss } from "../_server.ts";
import { test } from "./_any_runtime.ts";

Deno.test("the pool holds twice the requests in flight, and idle hosts make way", () => {
  const limit = new KeepAliveLimit();
  const atOnce = (origins, now) =>
    origins.map((origin) => [origin, limit.begin(origin, true, now)])
      .filter(([origin, pooled]) => (limit.end(origin, pooled, now), pooled)).length;
  const ten = (name) => Array.from({ length: 10 }, (_, n) => name + n);
  const busy = Array(10).fill("busy");
  assert.deepEqual([busy, ten("a"), ten("b"), busy].map((hosts) => atOnce(hosts, 0)), [
    10,
    10,
    0,
    10,
  ]);
  assert.equal(atOnce(busy, 5000), 10);
  assert.deepEqual([ten("b"), ten("c"), busy].map((hosts) => atOnce(hosts, 9000)), [10, 0, 10]);
});

const [DATA, HEADERS, RST_STREAM, SETTINGS] = [0, 1, 3, 4];
const END_HEADERS = 4;
const frame = (type, flags, stream, bytes) =>
  Buffer.from([0, 0, bytes.length, type, flags, 0, 0, 0, stream, ...bytes]);
const literal = (text) => [text.length, ...Buffer.from(text)];

/** Sends most of `body`, and resets the stream with NO_ERROR. node:http2 would end it first. */
function resettingServer(headers, body) {
  const fields = Object.entries({ ":status": 200, etag: '"1"', ...headers })
    .flatMap(([name, value]) => [0, ...literal(name), ...literal(String(value))]);
  return net.createServer((socket) =>
    socket.on("data", (request) => {
      // The User-Agent and Accept headers make the request longer than the connection's preface.
      if (socket.bytesRead < 150 || socket.bytesRead - request.length >= 150) return;
      socket.write(Buffer.concat([
        frame(SETTINGS, 0, 0, []),
        frame(HEADERS, END_HEADERS, 1, fields),
        frame(DATA, 0, 1, body.subarray(0, -30)),
        frame(RST_STREAM, 0, 1, [0, 0, 0, 0]),
      ]));
    })
  );
}

test("an HTTP/2 stream that is reset is never taken for a whole body", async (listen) => {
  const feed = Buffer.from(rss(["1"]));
  const zipped = gzipSync(feed);
  using client = Deno.createHttpClient({ http1: false });
  const fetch = (url, init) => globalThis.fetch(url, { ...init, client });
  const get = async (...answer) =>
    smartFetch((await listen(resettingServer(...answer))).url, { fetch });
  await assert.rejects(get({ "content-length": feed.length }, feed), /ended after/);
  await assert.rejects(get({ "content-encoding": "gzip" }, zipped), { code: "connection" });
  assert.equal((await get({}, feed)).etag, undefined);
});
