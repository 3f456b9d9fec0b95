import assert from "node:assert/strict";
import { DAY, HOUR, NOON } from "../_helpers.ts";
import { conditional, redirect, reply, rss } from "../_server.ts";
import { dated, setUp, times } from "./_set_up.ts";

const isConditional = ({ headers }) => "if-none-match" in headers;
const daily = times(5, (n) => dated(`old${n}`, NOON - n * DAY));

Deno.test("an ETag that its own server does not recognise is sent in a form that it does", async () => {
  const answer = (request) => conditional(request, rss(), '"x"', { etag: '"x-gzip"' });
  await using rig = await setUp(answer);
  const notModified = [];
  for (let poll = 0; poll < 4; poll++, rig.clock.time += DAY) {
    notModified.push((await rig.poller.pollDue(() => {})).notModified);
  }
  assert.deepEqual(notModified, [0, 0, 1, 1]);
});

Deno.test("a server that is stuck on 304 is found out, and its validators are dropped", async () => {
  const items = [...daily];
  await using rig = await setUp((request) => conditional(request, rss(items), '"1"'), {
    interval: DAY,
  });
  await rig.poll();
  items.unshift(dated("hidden", NOON + HOUR));
  const events = [];
  for (let day = 0; day < 6; day++) events.push(...await rig.pollNext());
  assert.deepEqual(events.filter((event) => event !== "unchanged /"), ["updated / hidden"]);
  items.unshift(dated("next", rig.clock.time));
  assert.deepEqual(await rig.pollNext(), ["updated / next"]);
});

Deno.test("a feed that is really silent is asked without validators once in 8 days", async () => {
  await using rig = await setUp((request) => conditional(request, rss(daily), '"1"'), {
    interval: DAY,
  });
  for (let day = 0; day <= 30; day++) await rig.pollNext();
  const days = rig.server.requests.flatMap((request, day) => isConditional(request) ? [] : [day]);
  assert.deepEqual(days, [0, 5, 13, 21, 29]);
});

Deno.test("the validators of a feed that is suddenly empty are not sent", async () => {
  let [items, etag] = [[1], '"1"'];
  await using rig = await setUp((request) => conditional(request, rss(items), etag));
  await rig.poll();
  [items, etag] = [[], '"2"'];
  assert.deepEqual([await rig.pollNext(), await rig.pollNext()], [["updated /"], ["unchanged /"]]);
  items = [2, 1];
  assert.deepEqual(await rig.pollNext(), ["updated / 2"]);
  await rig.pollNext();
  assert.ok(isConditional(rig.server.last()));
});

for (const status of [404, 410]) {
  Deno.test(`a feed goes back to its old URL when a mistaken 301's target answers ${status}`, async () => {
    await using rig = await setUp(({ path }) =>
      path === "/" ? redirect(301, "/wrong") : reply(200, {}, rss())
    );
    await rig.poll();
    rig.server.handler = ({ path }) => path === "/" ? reply(200, {}, rss([2, 1])) : reply(status);
    if (status === 404) assert.deepEqual(await rig.pollNext(), ["failed /wrong http"]);
    assert.deepEqual(await rig.pollNext(), ["moved /wrong /", "updated / 2"]);
    assert.deepEqual([await rig.paths(), (await rig.feed()).state], [["/"], "active"]);
  });
}

Deno.test("a feed stays where it is while its old URL still redirects to the dead one", async () => {
  let status = 200;
  await using rig = await setUp(({ path }) =>
    path === "/" ? redirect(301, "/new") : reply(status, {}, rss())
  );
  await rig.poll();
  status = 500;
  for (let poll = 0; poll < 3; poll++) assert.deepEqual(await rig.pollNext(), ["failed /new http"]);
});

const announcing = (items, url) => rss(items, `<itunes:new-feed-url>${url}</itunes:new-feed-url>`);

Deno.test("itunes:new-feed-url is followed once its target is a feed, even after a 304", async () => {
  let target = () => reply(404);
  await using rig = await setUp((request, { url }) =>
    request.path === "/" ? conditional(request, announcing([1], url("/new")), '"1"') : target()
  );
  assert.deepEqual(await rig.poll(), ["updated / 1"]);
  target = () => reply(200, {}, announcing([2, 1], rig.server.url("/new")));
  assert.deepEqual(await rig.pollNext(), ["moved / /new", "updated /new 2"]);
  assert.deepEqual(await rig.pollNext(), ["unchanged /new"]);
});

for (
  const [name, target] of Object.entries({
    "names the feed": (url) => reply(200, {}, announcing([1], url("/"))),
    "redirects to the feed": () => redirect(302, "/"),
  })
) {
  Deno.test(`an announced address that ${name} moves nothing, and is not asked at each poll`, async () => {
    await using rig = await setUp(({ path }, { url }) =>
      path === "/" ? reply(200, {}, announcing([1], url("/new"))) : target(url)
    );
    assert.deepEqual([await rig.poll(), await rig.pollNext()], [["updated / 1"], ["unchanged /"]]);
    assert.equal(rig.server.paths().filter((path) => path === "/new").length, 1);
  });
}

Deno.test("discovery follows a meta refresh to a page that announces the feed", async () => {
  const pages = {
    "/": '<html><meta http-equiv="refresh" content="0; url=/blog">',
    "/blog": '<html><link rel="alternate" type="application/rss+xml" href="/feed">',
    "/feed": rss(),
  };
  await using rig = await setUp(({ path }) => reply(200, {}, pages[path]));
  assert.deepEqual(await rig.poll(), ["moved / /feed", "updated /feed 1"]);
});

Deno.test("a redirect's Retry-After is obeyed, and the redirect is then followed", async () => {
  const slowly = reply.bind(null, 302, { location: "/feed", "retry-after": "7200" });
  await using rig = await setUp(({ path }) => path === "/" ? slowly() : reply(200, {}, rss()));
  assert.deepEqual([await rig.poll(), rig.server.paths()], [["failed / redirect"], ["/"]]);
  assert.ok(await rig.wait() >= 2 * HOUR);
  assert.deepEqual(await rig.pollNext(), ["updated / 1"]);
});
