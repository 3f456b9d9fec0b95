import assert from "node:assert/strict";
import { DAY } from "../_helpers.ts";
import { conditional, redirect, reply, rss, serve } from "../_server.ts";
import { setUp } from "./_set_up.ts";

/** Answers by path: a list is a feed's guids, and text is where it has moved. */
const site = (routes) => ({ path }) => {
  const route = routes[path];
  if (typeof route === "string") return redirect(301, route);
  return Array.isArray(route) ? reply(200, {}, rss(route)) : route?.() ?? reply(404);
};
const page = (...hrefs) => () => {
  const links = hrefs.map((href) =>
    `<link rel="alternate" type="application/rss+xml" href="${href}">`
  );
  return reply(
    200,
    { "content-type": "text/html" },
    `<!doctype html><head>${links.join("")}</head>`,
  );
};

Deno.test("a permanent redirect moves the feed with its history", async () => {
  const routes = { "/": ["1"], "/new": ["2", "1"] };
  await using rig = await setUp(site(routes));
  await rig.poll();
  routes["/"] = "/new";
  assert.deepEqual(await rig.pollNext(), ["moved / /new", "updated /new 2"]);
  assert.equal(await rig.poller.add(rig.server.url()), 0);
  assert.deepEqual([await rig.paths(), (await rig.feed()).published.length], [["/new"], 2]);
  assert.deepEqual(await rig.pollNext(), ["unchanged /new"]);
  assert.deepEqual(rig.server.paths(), ["/", "/", "/new", "/new"]);
});

Deno.test("a feed is not moved by a temporary redirect, or to what is no feed", async () => {
  const routes = { "/temporary": () => redirect(302, "/feed"), "/feed": ["1"], "/broken": "/none" };
  const answer = (request) => conditional(request, rss(), '"1"');
  await using rig = await setUp(answer, {}, ["/temporary", "/broken", "/parked"]);
  await rig.poll();
  rig.server.handler = (request) =>
    request.path === "/page"
      ? conditional(request, "<html>", '"1"')
      : site({ ...routes, "/parked": "/page" })(request);
  rig.clock.time += DAY;
  assert.deepEqual((await rig.poll()).sort(), [
    "failed /broken http",
    "failed /parked not-a-feed",
    "unchanged /temporary",
  ]);
  assert.deepEqual(await rig.paths(), ["/broken", "/parked", "/temporary"]);
});

for (const concurrency of [1, 8]) {
  Deno.test(`feeds that arrive at one URL become one, ${concurrency} at a time`, async () => {
    const routes = { "/a": "/z", "/b": "/z", "/c": "/z", "/z": ["1"] };
    await using rig = await setUp(site(routes), { concurrency, perHost: 8 }, Object.keys(routes));
    const events = await rig.poll();
    assert.equal(events.filter((event) => event.startsWith("moved")).length, 3);
    assert.deepEqual(events.filter((event) => event.endsWith(" 1")), ["updated /z 1"]);
    assert.deepEqual(await rig.paths(), ["/z"]);
    assert.equal((await rig.pollNext("/b")).length, 1);
  });
}

Deno.test("two feeds that become one remember the entries of both", async () => {
  const routes = { "/a": ["a"], "/b": () => reply(200, {}, rss(["b"], "<ttl>600</ttl>")) };
  await using rig = await setUp(site(routes), { concurrency: 1 }, ["/a", "/b"]);
  await rig.poll();
  Object.assign(routes, { "/a": "/b", "/b": ["new", "a", "b"] });
  assert.deepEqual(await rig.pollNext("/a"), ["moved /a /b", "updated /b new"]);
});

Deno.test("a feed can move back, and its old URL can be removed and added anew", async () => {
  const routes = { "/": "/b", "/b": ["1"] };
  await using rig = await setUp(site(routes));
  await rig.poll();
  Object.assign(routes, { "/": ["1", "2"], "/b": "/" });
  assert.deepEqual(await rig.pollNext(), ["moved /b /", "updated / 2"]);
  assert.equal(await rig.poller.remove(rig.server.url()), 1);
  assert.equal(await rig.poller.add(rig.server.url("/b")), 1);
  assert.deepEqual(await rig.poll(), ["moved /b /", "updated / 1 2"]);
  assert.equal(await rig.poller.remove(rig.server.url("/b")), 1);
  assert.deepEqual(await Array.fromAsync(rig.store.listFeeds()), []);
});

for (
  const [type, again] of [["moved", ["moved / /new", "updated /new 1"]], ["updated", [
    "updated /new 1",
  ]]]
) {
  Deno.test(`nothing is lost when the handler throws at "${type}" in a move`, async () => {
    await using rig = await setUp(site({ "/": "/new", "/new": ["1"] }), { onError() {} });
    await rig.poller.pollDue((event) => assert.notEqual(event.type, type));
    assert.deepEqual(await rig.pollNext(), again);
  });
}

Deno.test("credentials stay behind for good when a feed moves to another origin", async () => {
  await using other = serve(() => reply(200, {}, rss()));
  await using rig = await setUp(
    () => redirect(301, other.url()),
    { headers: { "x-key": "k" } },
    [],
  );
  await rig.poller.add(`http://u:p@${rig.server.host}/`);
  await rig.poll();
  rig.clock.time += DAY;
  await rig.poll();
  const credentials = ({ headers }) => [headers.authorization, headers["x-key"]];
  assert.deepEqual(rig.server.requests.map(credentials), [[`Basic ${btoa("u:p")}`, "k"]]);
  assert.deepEqual(other.requests.map(credentials), [[undefined, undefined], [
    undefined,
    undefined,
  ]]);
});

Deno.test("a web page leads to the first feed that it announces and that works", async () => {
  await using rig = await setUp(site({ "/": page("/dead", "feed", "/other"), "/feed": ["1"] }));
  assert.deepEqual(await rig.poll(), ["moved / /feed", "updated /feed 1"]);
  assert.deepEqual(rig.server.paths(), ["/", "/dead", "/feed"]);
  assert.equal(await rig.poller.add(rig.server.url()), 0);
});

Deno.test("a web page with no feed fails, and no path is guessed", async () => {
  await using rig = await setUp(
    site({ "/": page(), "/b": page("/gone"), "/gone": () => reply(410) }),
    {},
    ["/", "/b"],
  );
  assert.deepEqual((await rig.poll()).sort(), ["failed / not-a-feed", "failed /b not-a-feed"]);
  assert.deepEqual(rig.server.paths().sort(), ["/", "/b", "/gone"]);
});

Deno.test("a page that announces the feed that led to it moves nothing", async () => {
  const routes = {
    "/": () => (routes["/"] = ["1"], redirect(302, "/welcome")),
    "/welcome": page("/"),
  };
  await using rig = await setUp(site(routes));
  assert.deepEqual([await rig.poll(), await rig.paths()], [["updated / 1"], ["/"]]);
});

Deno.test("a redirect's target is asked with its own validators, and no other's", async () => {
  let route = [302, "/a"];
  await using rig = await setUp((request) =>
    request.path === "/" ? redirect(...route) : conditional(request, rss([request.path]), '"1"')
  );
  await rig.poll();
  route = [302, "/b"];
  assert.deepEqual(await rig.pollNext(), ["updated / /b"]);
  route = [301, "/b"];
  assert.deepEqual(await rig.pollNext(), ["moved / /b", "unchanged /b"]);
  assert.equal(rig.server.last().headers["if-none-match"], '"1"');
});

Deno.test("discovery is over once a feed has been read, even if its handler threw", async () => {
  const routes = { "/": ["1"], "/ads": ["buy"] };
  await using rig = await setUp(site(routes), { onError() {} });
  await rig.poller.pollDue(() => assert.fail());
  routes["/"] = page("/ads");
  assert.deepEqual(await rig.pollNext(), ["failed / not-a-feed"]);
});

Deno.test("a feed's old address is not tried when the new one has asked us to wait", async () => {
  const routes = { "/": "/new", "/new": ["1"] };
  await using rig = await setUp(site(routes));
  await rig.poll();
  routes["/new"] = () => reply(503, { "retry-after": "3600" });
  for (let tries = 0; tries < 3; tries++) await rig.pollNext();
  assert.deepEqual(rig.server.paths(), ["/", "/new", "/new", "/new", "/new"]);
});

Deno.test("entries that scroll out while the handler throws at a move are kept", async () => {
  const routes = { "/": ["1"] };
  await using rig = await setUp(site(routes), { onError() {} });
  await rig.poll();
  Object.assign(routes, { "/": "/new", "/new": ["2"] });
  rig.clock.time += DAY;
  const types = [];
  const { failed } = await rig.poller.pollDue(({ type }) => assert.fail(types.push(type)));
  assert.deepEqual([types, failed], [["moved"], 1]);
  routes["/new"] = ["3"];
  assert.deepEqual(await rig.pollNext(), ["moved / /new", "updated /new 3 2"]);
});
