import assert from "node:assert/strict";
import { fromUtf8, utf8 } from "../../internal/bytes.ts";
import { digest } from "../../internal/hash.ts";
import { forgetCached, openStore, smartFetch } from "../../mod.ts";
import { clockAt, HOUR, NOON } from "../_helpers.ts";
import { conditional, redirect, reply, serve } from "../_server.ts";

const MODIFIED = "Monday, 04-Mar-24 10:00:00 GMT";
const page = (request) =>
  conditional(request, "hello", 'W/"é-1"', {
    "last-modified": MODIFIED,
    "content-type": "text/plain",
  });
const sentValidators = ({ headers }) => [headers["if-none-match"], headers["if-modified-since"]];

Deno.test("a 304 gives the cached copy, and validators go back exactly as they came", async () => {
  await using server = serve(page);
  await using cache = await openStore(":memory:");
  const { headers: _first, ...first } = await smartFetch(server.url(), { cache });
  assert.deepEqual(first, {
    status: "ok",
    success: true,
    fromCache: false,
    url: server.url(),
    httpStatus: 200,
    content: "hello",
    bytes: new TextEncoder().encode("hello"),
    etag: 'W/"é-1"',
    lastModified: MODIFIED,
    contentType: "text/plain",
  });
  const { headers: _second, ...second } = await smartFetch(new URL(server.url()), { cache });
  assert.deepEqual(second, { ...first, status: "not-modified", fromCache: true, httpStatus: 304 });
  assert.deepEqual(server.requests.map(sentValidators), [[undefined, undefined], [
    'W/"é-1"',
    MODIFIED,
  ]]);
});

Deno.test("a 304 updates the validators it carries, and a 200 replaces both", async () => {
  const answers = [
    reply(200, { etag: '"1"', "last-modified": MODIFIED }, "a"),
    reply(304, { etag: '"2"' }),
    reply(200, { etag: '"3"' }, "b"),
    reply(200, {}, "c"),
    reply(200, {}, "d"),
  ];
  await using server = serve(() => answers.shift());
  const cache = new Map();
  while (answers.length) await smartFetch(server.url(), { cache });
  assert.deepEqual(server.requests.slice(1).map(sentValidators), [
    ['"1"', MODIFIED],
    ['"2"', MODIFIED],
    ['"3"', undefined],
    [undefined, undefined],
  ]);
});

Deno.test("the caller's validators win, and their 304 leaves the copy's alone", async () => {
  await using server = serve(page);
  const cache = new Map();
  await smartFetch(server.url(), { cache });
  server.handler = () => reply(304, { etag: "mine" });
  await smartFetch(server.url(), { cache, etag: "mine", lastModified: new Date(NOON) });
  assert.deepEqual(sentValidators(server.last()), ["mine", "Mon, 04 Mar 2024 12:00:00 GMT"]);
  await smartFetch(server.url(), { cache });
  assert.deepEqual(sentValidators(server.last()), ['W/"é-1"', MODIFIED]);
});

Deno.test("a 304 with no copy is no success", async () => {
  await using server = serve(page);
  const result = await smartFetch(server.url(), { etag: 'W/"é-1"' });
  assert.deepEqual([result.status, result.success, "content" in result], [
    "not-modified",
    false,
    false,
  ]);
});

Deno.test("noNetwork uses the cache alone, or a copy that is young enough", async () => {
  await using server = serve(page);
  const clock = clockAt();
  const get = (noNetwork) => smartFetch(server.url(), { cache, noNetwork, now: clock.now });
  const cache = new Map();
  await assert.rejects(get(true), { code: "cache-miss" });
  assert.equal((await get(HOUR)).httpStatus, 200);
  clock.time += HOUR - 1;
  const copy = await get(HOUR);
  assert.deepEqual([copy.status, copy.fromCache, copy.content], ["ok", true, "hello"]);
  assert.ok(!("httpStatus" in copy) && !("headers" in copy));
  clock.time++;
  assert.equal((await get(HOUR)).httpStatus, 304);
  assert.equal((await get(HOUR)).httpStatus, undefined);
  clock.time += 1000 * HOUR;
  assert.equal((await get(true)).content, "hello");
  assert.equal(server.requests.length, 2);
});

for (
  const value of [
    { at: new Date(NOON), bytes: new Uint8Array([0, 255]), map: new Map([[1n, new Set([NaN])]]) },
    new Uint8Array([1, 2, 3]),
    "lone \ud800",
    0,
    null,
    undefined,
  ]
) {
  Deno.test(`a transformed ${Deno.inspect(value, { depth: 0 })} comes back as it went in`, async () => {
    await using server = serve(page);
    await using cache = await openStore(":memory:");
    const texts = [];
    const transform = (text) => (texts.push(text), Promise.resolve(value));
    await smartFetch(server.url(), { cache, transform });
    const again = await smartFetch(server.url(), { cache, transform });
    assert.deepEqual([again.content, again.success, texts], [value, true, ["hello"]]);
  });
}

Deno.test("a class needs serialize and deserialize, and says so", async () => {
  await using server = serve(page);
  class Page {
    constructor(text) {
      this.text = text;
    }
  }
  const options = { cache: new Map(), transform: (text) => new Page(text) };
  await assert.rejects(smartFetch(server.url(), options), /pass serialize and deserialize/);
  options.serialize = ({ text }) => new TextEncoder().encode(text);
  options.deserialize = (bytes) => new Page(new TextDecoder().decode(bytes));
  await smartFetch(server.url(), options);
  const again = await smartFetch(server.url(), options);
  assert.deepEqual([again.httpStatus, again.content], [304, new Page("hello")]);
});

Deno.test("shouldCache sees the transformed result, and false keeps it out", async () => {
  await using server = serve(page);
  const cache = new Map();
  const transform = (text) => text.length;
  await smartFetch(server.url(), { cache, transform, shouldCache: ({ content }) => content !== 5 });
  assert.equal(cache.size, 0);
  await smartFetch(server.url(), { cache, transform, shouldCache: ({ content }) => content === 5 });
  assert.equal(cache.size, 1);
});

Deno.test("an HTTP error throws unless forceResponse, and leaves the copy", async () => {
  await using server = serve(page);
  const cache = new Map();
  await smartFetch(server.url(), { cache });
  server.handler = () => reply(404, {}, "no");
  await assert.rejects(smartFetch(server.url(), { cache }), { code: "http", httpStatus: 404 });
  const forced = await smartFetch(server.url(), { cache, forceResponse: true });
  assert.deepEqual([forced.status, forced.success, forced.bytes.length], ["error", false, 2]);
  server.handler = () => reply(410);
  assert.equal((await smartFetch(server.url(), { cache })).status, "gone");
  assert.equal((await smartFetch(server.url(), { cache, noNetwork: true })).content, "hello");
});

Deno.test("after a move the copy serves both URLs", async () => {
  await using server = serve((request) =>
    request.path === "/old" ? redirect(301, "/new") : page(request)
  );
  const cache = new Map();
  await smartFetch(server.url("/old"), { cache });
  for (const [path, status] of [["/old", "moved"], ["/new", "not-modified"]]) {
    const result = await smartFetch(server.url(path), { cache });
    assert.deepEqual([result.status, result.httpStatus, result.content], [status, 304, "hello"]);
  }
});

Deno.test("one origin cannot plant its copy under another's URL", async () => {
  await using victim = serve(page);
  await using other = serve(() => reply(200, { etag: 'W/"é-1"' }, "forged"));
  const cache = new Map();
  await smartFetch(other.url(), { cache });
  other.handler = () => redirect(301, victim.url());
  await smartFetch(other.url(), { cache });
  assert.equal((await smartFetch(victim.url(), { cache })).content, "hello");
});

Deno.test("different credentials never share a copy, and none shows in the cache", async () => {
  await using server = serve((request) =>
    conditional(request, request.headers.authorization, '"1"')
  );
  const cache = new Map();
  await smartFetch(server.url(), { cache });
  await smartFetch(server.url(), { cache, headers: { authorization: "Bearer a" } });
  await smartFetch(server.url(), { cache, headers: { authorization: "Bearer b" } });
  await smartFetch(`http://u:s3cret@${server.host}/`, { cache });
  assert.ok(server.requests.every(({ headers }) => !headers["if-none-match"]));
  assert.doesNotMatch([...cache.keys()].join(), /s3cret|Bearer/);
});

Deno.test("a damaged entry counts as a miss", async () => {
  await using server = serve(page);
  const cache = new Map();
  for (const damage of [(b) => b.subarray(0, -1), (b) => b.with(-1, 0), () => "text", () => null]) {
    await smartFetch(server.url(), { cache });
    for (const [key, bytes] of cache) cache.set(key, damage(bytes));
    const result = await smartFetch(server.url(), { cache });
    assert.deepEqual([result.httpStatus, result.content], [200, "hello"]);
  }
});

Deno.test("a large body under a long URL is cached, forgotten and pruned", async () => {
  const body = "0123456789".repeat(300_000);
  await using server = serve((request) => conditional(request, body, '"1"'));
  await using cache = await openStore(":memory:");
  const url = server.url(`/${"x".repeat(5000)}`);
  const copy = () => smartFetch(url, { cache, noNetwork: true });
  for (const drop of [() => forgetCached(url, { cache }), () => cache.prune({ olderThan: 0 })]) {
    await smartFetch(url, { cache });
    assert.equal(await cache.prune({ olderThan: HOUR }), 0);
    assert.ok((await copy()).content === body);
    await drop();
    await assert.rejects(copy(), { code: "cache-miss" });
  }
});

Deno.test("text is decoded by its charset, from the cache too", async () => {
  const headers = { "content-type": "text/plain; charset=windows-1252" };
  await using server = serve((request) =>
    conditional(request, new Uint8Array([0x80, 0xe9]), '"1"', headers)
  );
  const values = new Map();
  const cache = {
    get: (key) => Promise.resolve(values.get(key)),
    set: async (k, v) => values.set(k, await v),
  };
  assert.equal((await smartFetch(server.url(), { cache })).content, "€é");
  assert.equal((await smartFetch(server.url(), { cache })).content, "€é");
  await forgetCached(server.url(), { cache });
  assert.equal((await smartFetch(server.url(), { cache })).httpStatus, 200);
});

Deno.test("validators go only to the URL that gave them", async () => {
  let target = "/a";
  await using server = serve((request) =>
    request.path === "/" ? redirect(302, target) : conditional(request, request.path, '"1"')
  );
  const cache = new Map();
  await smartFetch(server.url(), { cache });
  assert.equal((await smartFetch(server.url(), { cache })).httpStatus, 304);
  target = "/b";
  assert.equal((await smartFetch(server.url(), { cache })).content, "/b");
  assert.deepEqual(
    server.requests.filter(({ headers }) => headers["if-none-match"]).map(({ path }) => path),
    ["/a"],
  );
});

Deno.test("the caller's date is not sent beside the cache's ETag, which would outrank it", async () => {
  await using server = serve(page);
  const cache = new Map();
  await smartFetch(server.url(), { cache });
  assert.equal((await smartFetch(server.url(), { cache, lastModified: 0 })).httpStatus, 200);
});

Deno.test("what came without our credentials never replaces what came with them", async () => {
  await using home = serve(({ headers }) => reply(200, {}, headers.authorization ?? "anonymous"));
  await using other = serve(() => redirect(301, home.url()));
  const options = { cache: new Map(), headers: { authorization: "private" } };
  await smartFetch(home.url(), options);
  assert.equal((await smartFetch(other.url(), options)).content, "anonymous");
  assert.equal((await smartFetch(home.url(), { ...options, noNetwork: true })).content, "private");
});

Deno.test("a copy of a newer format is refused and left alone", async () => {
  const cache = new Map();
  const options = { cache, fetch: () => new Response("hello") };
  await smartFetch("http://feed.invalid/", options);
  const [[key, bytes]] = cache;
  const record = fromUtf8(bytes).slice(22).replace(/^\[1,/, "[2,");
  const newer = utf8(digest(record) + record);
  cache.set(key, newer);
  await assert.rejects(smartFetch("http://feed.invalid/", options), { code: "newer-format" });
  assert.equal(cache.get(key), newer);
});
