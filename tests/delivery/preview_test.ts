import assert from "node:assert/strict";
import { HOUR, until } from "../_helpers.ts";
import { redirect, reply, rss } from "../_server.ts";
import { setUp } from "../poller/_set_up.ts";

const page = (head) => reply(200, { "content-type": "text/html" }, `<!doctype html>${head}`);
const ANSWERS = {
  "/feed": () => reply(200, {}, rss([2, 1])),
  "/site": () => page('<link rel="alternate" type="application/rss+xml" href="/feed">'),
  "/moved": () => redirect(301, "/feed"),
  "/for-now": () => redirect(302, "/feed"),
  "/plain": () => page("<p>No feed"),
  "/missing": () => reply(404),
  "/loop": () => redirect(302, "/loop"),
  "/gone": () => reply(410),
  "/limited": () => reply(429, { "retry-after": "3600" }),
  "/stalled": (server) => server.closing.then(() => reply(500)),
};
const answer = ({ path }, server) => (ANSWERS[path] ?? ANSWERS["/missing"])(server);

Deno.test("preview finds the feed that a first poll would, and stores none", async () => {
  for (const path of ["/feed", "/site", "/moved", "/for-now"]) {
    await using rig = await setUp(answer, {}, []);
    const { url, feed, subscribed } = await rig.poller.preview(new URL(rig.server.url(path)));
    assert.deepEqual([feed.entries.length, subscribed, await rig.paths()], [2, false, []]);
    await rig.poller.add(rig.server.url(path));
    assert.match((await rig.poll()).at(-1), /^updated \S+ 2 1$/);
    assert.equal(url, (await rig.feed(path)).url);
  }
});

Deno.test("preview knows a subscription by any address, and leaves it as it is", async () => {
  await using rig = await setUp(answer, {}, ["/moved"]);
  await rig.poll();
  const before = await rig.feed("/feed");
  for (const path of ["/feed", "/site", "/moved"]) {
    const { feed, subscribed } = await rig.poller.preview(rig.server.url(path));
    assert.deepEqual([feed.entries.length, subscribed], [2, true], path);
  }
  assert.deepEqual(await rig.feed("/feed"), before);
});

Deno.test("preview rejects with the error that the poll has", async () => {
  for (const path of ["/plain", "/missing", "/loop"]) {
    await using rig = await setUp(answer, {}, [path]);
    const { code, message } = await rig.poller.preview(rig.server.url(path)).catch((error) =>
      error
    );
    await rig.poll();
    assert.deepEqual({ code, message }, (await rig.feed(path)).lastError);
  }
  await using rig = await setUp(answer, {}, []);
  await assert.rejects(rig.poller.preview(rig.server.url("/gone")), { httpStatus: 410 });
  await assert.rejects(rig.poller.preview("file:///feed.xml"), { code: "invalid-url" });
});

Deno.test("a handler that holds the only slot can preview", async () => {
  await using rig = await setUp(answer, { concurrency: 1, perHost: 1 }, ["/feed", "/for-now"]);
  const urls = [];
  const handler = async () => urls.push((await rig.poller.preview(rig.server.url("/site"))).url);
  await rig.poller.pollDue(handler);
  assert.deepEqual(urls, Array(2).fill(rig.server.url("/feed")));
});

Deno.test("preview sends nothing to a resting host, and its own 429 rests the host for all", async () => {
  await using rig = await setUp(answer, {}, ["/feed"]);
  await assert.rejects(rig.poller.preview(rig.server.url("/limited")), { httpStatus: 429 });
  const refusal = { code: "refused", message: /another 3600 s/ };
  await assert.rejects(rig.newPoller().preview(rig.server.url("/site")), refusal);
  await rig.newPoller().pollDue(() => {});
  assert.deepEqual(rig.server.paths(), ["/limited"]);
  rig.clock.time += HOUR;
  assert.equal((await rig.poller.preview(rig.server.url("/feed"))).subscribed, true);
});

Deno.test("previews keep to perHost, and an abort ends one that waits or is under way", async () => {
  await using rig = await setUp(answer, { perHost: 1 }, []);
  const preview = (path, signal) => rig.poller.preview(rig.server.url(path), { signal });
  await assert.rejects(preview("/feed", AbortSignal.abort("early")), /early/);
  const [first, second] = [new AbortController(), new AbortController()];
  const stalled = preview("/stalled", first.signal);
  await until(() => rig.server.requests.length > 0);
  const waiting = preview("/feed", second.signal);
  setTimeout(() => second.abort("waiting"), 20);
  await assert.rejects(waiting, /waiting/);
  first.abort("under way");
  await assert.rejects(stalled, /under way/);
  await preview("/feed");
  assert.deepEqual(rig.server.paths(), ["/stalled", "/feed"]);
});
