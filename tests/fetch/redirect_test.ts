import assert from "node:assert/strict";
import { createClient, request } from "../../fetch/request_path.ts";
import { smartFetch, TimingBot } from "../../mod.ts";
import { clockAt, HOUR } from "../_helpers.ts";
import { redirect, reply, rss, serve } from "../_server.ts";

/** `/0` redirects with the first status to `/1`, and so on. */
const chain = (statuses, end = 200) => ({ path }) => {
  const step = Number(path.slice(1));
  return step < statuses.length ? redirect(statuses[step], `/${step + 1}`) : reply(end, {}, "end");
};

for (
  const [statuses, end, status, movedTo] of [
    [[301], 200, "moved", "/1"],
    [[308, 301], 200, "moved", "/2"],
    [[301, 302, 301], 200, "moved", "/1"],
    [[302, 301], 200, "ok", undefined],
    [[303, 307], 200, "ok", undefined],
    [[301], 410, "gone", "/1"],
    [[301], 500, "error", "/1"],
  ]
) {
  Deno.test(`${[...statuses, end].join(" to ")} is "${status}" at ${movedTo ?? "the same URL"}`, async () => {
    await using server = serve(chain(statuses, end));
    const page = await smartFetch(server.url("/0"), { forceResponse: true });
    assert.deepEqual(
      [page.status, page.movedTo, page.url, page.httpStatus],
      [status, movedTo && server.url(movedTo), server.url(movedTo ?? "/0"), end],
    );
  });
}

Deno.test("ten redirects are followed, and no more", async () => {
  await using server = serve(chain(Array(11).fill(302)));
  assert.equal((await smartFetch(server.url("/1"))).content, "end");
  await assert.rejects(smartFetch(server.url("/0")), { code: "redirect", message: /more than 10/ });
  assert.equal(server.requests.length, 22);
});

Deno.test("a loop is seen before it is gone round", async () => {
  await using server = serve(({ path }) => redirect(301, path === "/a" ? "b" : "/a#x"));
  await assert.rejects(smartFetch(server.url("/a")), { code: "redirect", message: /loop/ });
  assert.deepEqual(server.paths(), ["/a", "/b"]);
});

Deno.test("only http and https are requested, at any hop", async () => {
  for (const url of [import.meta.url, "data:text/plain,x"]) {
    await using server = serve(() => redirect(302, url));
    await assert.rejects(smartFetch(url), { name: "FetchError", code: "refused" });
    await assert.rejects(smartFetch(server.url()), { name: "FetchError", code: "refused" });
  }
  await assert.rejects(smartFetch("example.com/feed"), { code: "invalid-url" });
});

Deno.test("a Location that is broken or missing is a clear error", async () => {
  await using server = serve(({ path }) => path === "/" ? redirect(301, "http://[") : reply(301));
  await assert.rejects(smartFetch(server.url()), { code: "redirect", message: /no URL/ });
  await assert.rejects(smartFetch(server.url("/none")), { code: "http", httpStatus: 301 });
});

Deno.test("raw UTF-8 in a Location is followed byte for byte", async () => {
  await using server = serve(({ path }) =>
    path === "/" ? redirect(301, "/caf\xc3\xa9") : reply(200)
  );
  assert.equal((await smartFetch(server.url())).movedTo, server.url("/caf%C3%A9"));
});

Deno.test("credentials follow a redirect within the origin", async () => {
  await using server = serve(({ path }) =>
    path === "/" ? redirect(301, server.url("/b")) : reply(200)
  );
  const page = await smartFetch(`http://u:p@${server.host}/`, { headers: { "x-key": "k" } });
  const { authorization, "x-key": key } = server.last().headers;
  assert.deepEqual([authorization, key], [`Basic ${btoa("u:p")}`, "k"]);
  assert.equal(page.movedTo, `http://u:p@${server.host}/b`);
});

Deno.test("credentials never cross to another origin, nor come back from it", async () => {
  await using other = serve(() => redirect(302, home.url("/back")));
  await using home = serve(({ path }) => path === "/" ? redirect(301, other.url()) : reply(200));
  const headers = { authorization: "Bearer t", cookie: "a=b", "x-api-key": "k", from: "me" };
  const page = await smartFetch(`http://u:p@${home.host}/`, { headers, etag: '"1"' });
  assert.equal(page.movedTo, other.url());
  for (const { headers } of [other.last(), home.last()]) {
    assert.deepEqual(
      ["authorization", "cookie", "x-api-key"].filter((name) => name in headers),
      [],
    );
    assert.deepEqual([headers.from, headers["if-none-match"]], ["me", '"1"']);
  }
});

Deno.test("a token in place of the user shows in no error", async () => {
  await using server = serve(() => redirect(302, "/"));
  const { message, url } = await smartFetch(`http://s3cret@${server.host}/`).catch((error) =>
    error
  );
  assert.deepEqual([url, message.includes("s3cret")], [`http://***@${server.host}/`, false]);
});

/** Follows one redirect between made-up hosts, and gives the headers of the second request. */
async function headersAfter(from, to, setCookie, headers) {
  const sent = [];
  const fetch = (_, init) =>
    sent.push(init.headers) === 1
      ? reply(302, { location: to, ...setCookie && { "set-cookie": setCookie } })
      : reply(200);
  await smartFetch(from, { fetch, headers });
  return sent[1];
}

for (
  const [from, to, follow] of [
    ["http://u:p@a.invalid/", "https://a.invalid/", true],
    ["https://u:p@a.invalid/", "http://a.invalid/", false],
    ["http://u:p@a.invalid/", "https://a.invalid:8443/", false],
    ["http://u:p@a.invalid:8080/", "https://a.invalid:8080/", false],
    ["http://u:p@a.invalid/", "https://www.a.invalid/", false],
  ]
) {
  Deno.test(`credentials ${follow ? "follow" : "stay behind"} from ${from} to ${to}`, async () => {
    const headers = await headersAfter(from, to, undefined, { "x-key": "k" });
    assert.deepEqual(["authorization" in headers, "x-key" in headers], [follow, follow]);
  });
}

for (
  const [setCookie, to, cookie] of [
    ["a=b=c; HttpOnly", "/dir/next", "own=1; a=b=c"],
    ["own=2", "/dir/next", "own=2"],
    ["a=b", "/directory", "own=1"],
    ["a=b; Path=/", "/directory", "own=1; a=b"],
    ["a=b; Max-Age=0", "/dir/next", "own=1"],
    ["a=b; Expires=Thu, 01 Jan 1998 00:00:00 GMT", "/dir/next", "own=1"],
    ["a=b; Secure", "http://www.a.invalid/dir/", undefined],
    ["a=b", "https://sub.www.a.invalid/dir/", undefined],
    ["a=b; Domain=.A.invalid", "https://feeds.a.invalid/dir/", "a=b"],
    ["a=b; Domain=b.invalid", "https://b.invalid/dir/", undefined],
    ["a=b; Domain=invalid", "https://b.invalid/dir/", undefined],
  ]
) {
  Deno.test(`after Set-Cookie: ${setCookie}, ${to} is sent ${cookie ?? "no cookie"}`, async () => {
    const from = "https://www.a.invalid/dir/feed";
    assert.equal((await headersAfter(from, to, setCookie, { cookie: "own=1" })).cookie, cookie);
  });
}

Deno.test("a detour for a cookie is no loop and no move, and the cookie is then forgotten", async () => {
  await using server = serve(({ path, headers }) => {
    if (path === "/gate") return reply(301, { location: "/", "set-cookie": "pass=1" });
    return headers.cookie ? reply(200) : redirect(301, "/gate");
  });
  for (const _ of [1, 2]) assert.equal((await smartFetch(server.url())).status, "ok");
  assert.deepEqual(server.paths(), ["/", "/gate", "/", "/", "/gate", "/"]);
});

const redirectAfter = (seconds) => ({ path }) =>
  path === "/" ? reply(302, { location: "/feed", "retry-after": seconds }) : reply(200, {}, rss());

Deno.test("a redirect's short Retry-After is waited out, with the clock stopped", async () => {
  const times = [];
  const fetch = (url) => {
    times.push(performance.now());
    return redirectAfter("0.1")({ path: new URL(url).pathname });
  };
  await smartFetch("http://feed.invalid/", { fetch, timeout: 80 });
  assert.ok(times[1] - times[0] > 90);
});

Deno.test("a redirect that has used up its host's quota is followed when that is renewed", async () => {
  const times = [];
  const headers = { "location": "/feed", "x-ratelimit-remaining": "0", "x-ratelimit-reset": "0.1" };
  const fetch = () => reply(times.push(performance.now()) === 1 ? 302 : 200, headers);
  await smartFetch("http://feed.invalid/", { fetch });
  assert.ok(times[1] - times[0] > 90);
});

Deno.test("a redirect's long Retry-After is an error, until the caller has waited", async () => {
  await using server = serve(redirectAfter("3600"));
  const ask = { url: new URL(server.url()), headers: {} };
  const { code, httpStatus, headers } = await request(createClient({}), ask).catch((error) =>
    error
  );
  assert.deepEqual([code, httpStatus, headers.get("retry-after")], ["redirect", 302, "3600"]);
  assert.equal((await request(createClient({}), { ...ask, waited: true })).status, 200);
  assert.equal((await smartFetch(server.url())).httpStatus, 200);
});

Deno.test("TimingBot answers 304 during a redirect's long Retry-After, and then follows", async () => {
  await using server = serve(redirectAfter("3600"));
  const [clock, store] = [clockAt(), new Map()];
  const statuses = [];
  for (const step of [0, HOUR - 1, 1, HOUR]) {
    clock.time += step;
    const bot = new TimingBot({ store, now: clock.now });
    statuses.push((await bot.fetch(server.url())).status);
    await bot.commit();
  }
  assert.deepEqual([statuses, server.paths()], [[304, 304, 200, 304], ["/", "/", "/feed", "/"]]);
});
