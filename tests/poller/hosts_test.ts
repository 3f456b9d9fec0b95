import assert from "node:assert/strict";
import { DAY, delay, HOUR, MINUTE, SECOND, until } from "../_helpers.ts";
import { reply, rss } from "../_server.ts";
import { running, setUp, setUpHosts, times } from "./_set_up.ts";

const feed = (headers) => reply(200, headers, rss());
const hang = (_url, _request, { closing }) => closing.then(feed);
const onOneHost = times(20, (n) => `http://a.example/${n}`);

/** Feeds behind one limit of a request a minute. `headersOf` is given the seconds left to wait. */
async function setUpLimited(urls, headersOf = () => ({})) {
  let freeAt = 0;
  const [read, refused] = [[], []];
  const rig = await setUpHosts(
    ({ href }) => {
      const now = rig.clock.time;
      const isRefused = now < freeAt;
      if (!isRefused) freeAt = now + MINUTE;
      (isRefused ? refused : read).push(href);
      const headers = {
        date: new Date(now).toUTCString(),
        ...headersOf((freeAt - now) / SECOND, freeAt),
      };
      return isRefused ? reply(429, headers) : feed(headers);
    },
    { interval: 15 * MINUTE },
    urls,
  );
  return Object.assign(rig, { read, refused });
}

for (const [name, step] of [["every 20 seconds", 20 * SECOND], ["every 15 minutes", 15 * MINUTE]]) {
  Deno.test(`a host that only answers 429 has all its feeds read in turn, polled ${name}`, async () => {
    await using rig = await setUpLimited(onOneHost);
    await rig.cron(step < MINUTE ? 2 * HOUR : 12 * HOUR, step);
    const counts = onOneHost.map((url) => rig.read.filter((read) => read === url).length);
    assert.ok(
      Math.min(...counts) >= 1 && Math.max(...counts) - Math.min(...counts) <= 2,
      `${counts}`,
    );
    assert.ok(rig.refused.length <= 6, `${rig.refused.length} were refused`);
  });
}

for (
  const [name, headersOf] of Object.entries({
    "RateLimit": (wait) => ({ ratelimit: `"default";r=0;t=${wait}` }),
    "X-RateLimit": (_, end) => ({ "x-ratelimit-remaining": 0, "x-ratelimit-reset": end / SECOND }),
  })
) {
  Deno.test(`with ${name} headers, 20 feeds at one request a minute are read within an hour`, async () => {
    await using rig = await setUpLimited(onOneHost, headersOf);
    await rig.cron(45 * MINUTE, MINUTE);
    assert.deepEqual([new Set(rig.read).size, rig.refused.length], [20, 1]);
  });
}

Deno.test("the same feed is not refused for ever by a host that sends Retry-After", async () => {
  await using rig = await setUpLimited(onOneHost, (wait) => ({ "retry-after": wait }));
  await rig.cron(12 * HOUR, 15 * MINUTE);
  assert.equal(new Set(rig.read).size, 20);
});

Deno.test("a feed that is always refused does not keep the others of its host out", async () => {
  const answer = ({ pathname }) => pathname === "/0" ? reply(429) : feed();
  await using rig = await setUpHosts(answer, { perHost: 1 }, onOneHost);
  await rig.cron(3 * HOUR, 5 * MINUTE);
  assert.equal(new Set(rig.asked).size, 20);
});

Deno.test("discovery gets to the feed at a host that allows one request at a time", async () => {
  const page = '<html><link rel="alternate" type="application/rss+xml" href="/feed">';
  const limit = { "x-ratelimit-remaining": 0, "x-ratelimit-reset": 60 };
  await using rig = await setUp(({ path }) => reply(200, limit, path === "/" ? page : rss()));
  assert.deepEqual([await rig.poll(), await rig.pollNext()], [[], [
    "moved / /feed",
    "updated /feed 1",
  ]]);
  assert.deepEqual(rig.server.paths(), ["/", "/feed"]);
});

Deno.test("a short wait for a host's limit is sat out, so that one round reads all its feeds", async () => {
  const answer = () => feed({ "x-ratelimit-remaining": 0, "x-ratelimit-reset": 0.05 });
  await using rig = await setUp(answer, { now: undefined, perHost: 1 }, ["/a", "/b", "/c"]);
  const { updated, deferred } = await rig.poller.pollDue(() => {});
  const [first, , last] = rig.server.requests;
  assert.deepEqual([updated, deferred, last.at - first.at > 90], [3, 0, true]);
});

Deno.test("strikes are forgiven when a 429 overtakes a slower 200", async () => {
  const answer = ({ pathname }) => pathname === "/0" ? delay(30).then(feed) : reply(429);
  await using rig = await setUpHosts(answer, {}, onOneHost.slice(0, 2));
  await rig.poll();
  assert.equal((await rig.store.listPauses())[0].strikes, 0);
});

Deno.test("subdomains that share a limit are paced as one, and other domains are not", async () => {
  const subdomains = times(12, (n) => `http://blog${n}.platform.co.uk/`);
  await using rig = await setUpLimited(subdomains);
  await rig.poll();
  const resting = (await rig.newPoller().stats()).restingHosts.map(({ host }) => host);
  assert.deepEqual(resting.filter((host) => host.startsWith("*")), ["*.platform.co.uk"]);
  await rig.poller.add("http://other.co.uk/");
  assert.equal((await rig.poller.get("http://other.co.uk/")).reason, "new");
  await rig.poller.remove("http://other.co.uk/");
  await rig.cron(80 * MINUTE, MINUTE);
  assert.equal(new Set(rig.read).size, 12);
  assert.ok(rig.refused.length <= 12 + 3, `${rig.refused.length} were refused`);
});

for (
  const [name, members] of [["a store", {}], ["a store without turns", { takeTurns: undefined }]]
) {
  Deno.test(`hostGap holds across the workers of ${name}`, async () => {
    await using rig = await setUp(() => feed(), { hostGap: 50 }, []);
    const store = { ...rig.store, ...members };
    const workers = times(4, () => rig.newPoller({ store }));
    const own = times(4, (worker) => times(3, (n) => rig.server.url(`/${worker}/${n}`)));
    await rig.poller.add(own.flat());
    const began = performance.now();
    await Promise.all(workers.map((worker, n) => worker.pollDue(() => {}, { only: own[n] })));
    assert.equal(rig.server.requests.length, 12);
    assert.ok(rig.server.last().at - began >= 11 * 49);
  });
}

Deno.test("a host that hangs is rested after a few time-outs, and probed until it is back", async () => {
  let answer = hang;
  const urls = times(200, (n) => `http://a.example/${n}`);
  await using rig = await setUpHosts((...args) => answer(...args), { timeout: 30 }, urls);
  const { failed, deferred } = await rig.poller.pollDue(() => {});
  assert.ok(failed <= 4 && failed + deferred === 200, `${failed} failed`);
  await rig.cron(3 * HOUR, 15 * MINUTE);
  assert.ok(rig.asked.length <= failed + 4, `${rig.asked.length} requests`);
  answer = () => feed();
  rig.clock.time += HOUR;
  assert.equal((await rig.newPoller({ timeout: 9000 }).pollDue(() => {})).updated, 200);
  assert.deepEqual(await rig.store.listPauses(), []);
});

Deno.test("feeds that failed last time hold at most half of the slots", async () => {
  let answer = () => reply(500);
  const route = (url, ...rest) => url.host.startsWith("bad") ? answer(url, ...rest) : feed();
  await using rig = await setUpHosts(
    route,
    { concurrency: 8 },
    times(300, (n) => `http://bad${n}.example/`),
  );
  await rig.poll();
  answer = hang;
  rig.clock.time += DAY;
  await rig.poller.add(times(50, (n) => `http://good${n}.example/`));
  let updated = 0;
  await using _run = running(rig.poller, () => updated++);
  await until(() => updated === 50);
  assert.equal(rig.asked.length, 300 + 4 + 50);
});

Deno.test("a host's rest for hanging ends with the first answer", async () => {
  const answer = async (url, request, server) => {
    if (rig.asked.length < 4) return hang(url, request, server);
    await until(async () => (await rig.poller.stats()).restingHosts.length > 0);
    return feed();
  };
  const options = { perHost: 4, hostGap: 250, timeout: 1000 };
  await using rig = await setUpHosts(answer, options, onOneHost.slice(0, 4));
  await rig.poll();
  const { active, restingHosts } = await rig.poller.stats();
  assert.deepEqual([active, restingHosts], [1, []]);
});
