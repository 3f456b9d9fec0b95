import assert from "node:assert/strict";
import http2 from "node:http2";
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

test("an HTTP/2 stream that is reset before its length is a connection error", async (listen) => {
  const feed = rss(["1", "2"]);
  const { url } = await listen(
    http2.createServer().on("stream", (stream) => {
      stream.on("error", () => {}).respond({ "content-length": feed.length, etag: '"1"' });
      stream.write(feed.slice(0, -30), () => stream.close(http2.constants.NGHTTP2_NO_ERROR));
    }),
  );
  using client = Deno.createHttpClient({ http1: false });
  const fetch = (url, init) => globalThis.fetch(url, { ...init, client });
  await assert.rejects(smartFetch(url, { fetch }), { code: "connection" });
});
