// The order in which feeds get their turns, and what waiting for a host costs.
import assert from "node:assert/strict";
import { DAY, HOUR, MINUTE, NOON, until } from "../_helpers.ts";
import { redirect, reply, rss } from "../_server.ts";
import { dated, running, setUpHosts, times } from "./_set_up.ts";

const feed = (headers) => reply(200, headers, rss());
const oneIn = (seconds) => ({ "x-ratelimit-remaining": 0, "x-ratelimit-reset": seconds });
const onOneHost = (count) => times(count, (n) => `http://a.example/${n}`);
const onManyHosts = (count) => times(count, (n) => `http://site${n}.example/`);

/** Counts the rows that are written from now on. */
function countWrites(store) {
  const [counter, write] = [{ rows: 0 }, store.writeFeeds.bind(store)];
  store.writeFeeds = (writes, ...rest) => (counter.rows += writes.length, write(writes, ...rest));
  return counter;
}

Deno.test("a feed that failed once gets its turn at a host that is never idle", async () => {
  const urls = onOneHost(30);
  const answer = () => (rig.clock.time += MINUTE, rig.asked.length === 1 ? reply(500) : feed());
  const options = { perHost: 1, interval: 15 * MINUTE, lease: DAY, timeout: HOUR };
  await using rig = await setUpHosts(answer, options, urls);
  await using _ = running(rig.poller);
  await until(() => rig.asked.length >= 60);
  assert.ok(rig.asked.slice(1, 60).includes(rig.asked[0]));
});

Deno.test("a feed that failed once gets its turn although every round is cut short", async () => {
  const answer = () => rig.asked.length === 1 ? reply(500) : feed();
  await using rig = await setUpHosts(answer, { concurrency: 2, interval: HOUR }, onManyHosts(40));
  for (let round = 0; round < 10; round++, rig.clock.time += 2 * HOUR) {
    const [stopper, last] = [new AbortController(), rig.asked.length + 10];
    const stopAtLast = () => void (rig.asked.length >= last && stopper.abort());
    await assert.rejects(rig.poller.pollDue(stopAtLast, stopper), { name: "AbortError" });
  }
  assert.ok(rig.asked.slice(1).includes(rig.asked[0]));
});

Deno.test("a paced host with 12,000 due feeds does not hold up other hosts", async () => {
  const answer = ({ host }) => feed(host === "a.example" ? oneIn(2) : {});
  await using rig = await setUpHosts(answer, { now: undefined }, onOneHost(12_000));
  await using _ = running(rig.poller);
  await until(() => rig.asked.length > 0);
  await rig.poller.add(onManyHosts(20));
  await until(() => rig.asked.filter((url) => url.includes("site")).length === 20);
  assert.ok(rig.asked.length < 60, `${rig.asked.length} requests`);
});

Deno.test("feeds that wait for their host are not written again at each of its requests", async () => {
  await using rig = await setUpHosts(() => feed(oneIn(60)), { perHost: 1 }, onOneHost(200));
  const written = countWrites(rig.store);
  await rig.cron(20 * MINUTE, MINUTE);
  assert.equal(rig.asked.length, 20);
  assert.ok(written.rows >= 200 && written.rows <= 600, `${written.rows} rows`);
});

for (
  const [name, away] of [["20 minutes", 20 * MINUTE], ["7 hours", 7 * HOUR], ["a year", 365 * DAY]]
) {
  Deno.test(`being away for ${name} once does not slow a host's line`, async () => {
    await using rig = await setUpHosts(() => feed(oneIn(60)), { perHost: 1 }, onOneHost(30));
    await rig.cron(away, away);
    await rig.cron(30 * 2 * 5 * MINUTE, 5 * MINUTE);
    assert.equal(new Set(rig.asked).size, 30);
  });
}

Deno.test("waiting feeds move up when their host lifts its limit", async () => {
  const answer = () => feed(rig.asked.length <= 3 ? oneIn(600) : {});
  await using rig = await setUpHosts(answer, { perHost: 1 }, onOneHost(100));
  await rig.cron(2 * HOUR, MINUTE);
  assert.equal(new Set(rig.asked).size, 100);
});

Deno.test("one long rest teaches no pace", async () => {
  const answer = () => rig.asked.length === 1 ? reply(429, { "retry-after": 7200 }) : feed();
  await using rig = await setUpHosts(answer, { perHost: 1 }, onOneHost(50));
  await rig.cron(2 * HOUR + 10 * MINUTE, 5 * MINUTE);
  assert.equal((await rig.poller.stats()).active, 50);
});

for (const [name, step, asksInSkippedHours] of [["hourly", HOUR, false], ["daily", DAY, true]]) {
  Deno.test(`a turn in a line that falls in a skipped hour waits only if it can, with ${name} calls`, async () => {
    const hours = [];
    const skipped = times(6, (n) => `<hour>${12 + n}</hour>`).join("");
    const answer = () => {
      hours.push(new Date(rig.clock.time).getUTCHours());
      return reply(200, oneIn(1800), rss(["1"], `<skipHours>${skipped}</skipHours>`));
    };
    const options = { perHost: 1, interval: 15 * MINUTE };
    await using rig = await setUpHosts(answer, options, onOneHost(4));
    rig.clock.time += HOUR;
    await rig.cron(4 * step, step);
    hours.length = rig.asked.length = 0;
    await rig.cron(48 * step, step);
    assert.equal(new Set(rig.asked).size, 4);
    // At 12:00, a feed may be overdue from an open hour.
    assert.equal(hours.some((hour) => hour > 12 && hour < 18), asksInSkippedHours);
  });
}

Deno.test("a feed at the front of a line is not asked in a skipped hour by the next round", async () => {
  let quota = {};
  const answer = () => reply(200, quota, rss(["1"], "<skipHours><hour>16</hour></skipHours>"));
  await using rig = await setUpHosts(answer, { perHost: 1, interval: 2 * HOUR }, onOneHost(8));
  await rig.cron(3 * HOUR, 3 * HOUR);
  quota = oneIn(60);
  await rig.cron(HOUR, 15 * MINUTE);
  assert.equal(rig.asked.length, 12);
  await rig.cron(HOUR, 15 * MINUTE);
  assert.equal(rig.asked.length, 12);
  await rig.cron(2 * HOUR, 15 * MINUTE);
  assert.equal(new Set(rig.asked.slice(8)).size, 8);
});

Deno.test("a daily cron job polls quiet feeds every day", async () => {
  const quiet = rss(times(20, (n) => dated(n, NOON - (100 + n) * 30 * DAY)));
  const answer = () => (rig.clock.time += 100, reply(200, {}, quiet));
  await using rig = await setUpHosts(answer, {}, onManyHosts(20));
  for (let day = 0; day < 5; day++) {
    rig.clock.time = NOON + day * DAY;
    await rig.poll();
  }
  assert.equal(rig.asked.length, 100);
});

Deno.test("a host that limits with 503 and Retry-After is paced like one that says 429", async () => {
  let [freeAt, refused] = [0, 0];
  const answer = () => {
    if (rig.clock.time < freeAt) return refused++, reply(503, { "retry-after": 60 });
    freeAt = rig.clock.time + MINUTE;
    return feed();
  };
  await using rig = await setUpHosts(answer, { perHost: 1 }, onOneHost(20));
  await rig.cron(HOUR, MINUTE);
  const read = (await Array.fromAsync(rig.poller.list())).filter(({ lastPolled }) => lastPolled);
  assert.equal(read.length, 20);
  assert.ok(refused <= 50, `${refused} refusals`);
});

for (const seconds of [60, 86_400]) {
  Deno.test(`one feed's 503 with Retry-After ${seconds} does not rest its host`, async () => {
    const answer = ({ pathname }) =>
      pathname === "/0" ? reply(503, { "retry-after": seconds }) : feed();
    await using rig = await setUpHosts(answer, { perHost: 1 }, onOneHost(10));
    await rig.cron(HOUR, 10 * MINUTE);
    const { active, restingHosts } = await rig.poller.stats();
    assert.deepEqual([active, restingHosts], [9, []]);
  });
}

for (
  const [name, edit] of Object.entries({
    removed: (poller, urls) => poller.remove(urls),
    paused: (poller, urls) => poller.update(urls, { settings: { paused: true } }),
  })
) {
  Deno.test(`a new feed does not wait behind feeds that were ${name}`, async () => {
    await using rig = await setUpHosts(() => feed(oneIn(600)), { perHost: 1 }, onOneHost(50));
    await rig.cron(40 * MINUTE, 5 * MINUTE);
    await edit(rig.poller, onOneHost(50));
    await rig.poller.add("http://a.example/new");
    await rig.cron(HOUR, 5 * MINUTE);
    assert.ok(rig.asked.includes("http://a.example/new"));
  });
}

for (const roundsAMinute of [1, 3]) {
  Deno.test(`feeds that redirect to a paced host all get turns, in ${roundsAMinute} rounds a minute`, async () => {
    const urls = onManyHosts(20);
    const answer = ({ host }) =>
      host === "a.example" ? feed(oneIn(60)) : redirect(302, `http://a.example/${host}`);
    await using rig = await setUpHosts(answer, { interval: 15 * MINUTE, perHost: 1 }, urls);
    await rig.cron(90 * MINUTE, MINUTE / roundsAMinute);
    for (const url of urls) {
      const count = (wanted) => rig.asked.filter((asked) => asked === wanted).length;
      const [read, asked] = [count(`http://a.example/${new URL(url).host}`), count(url)];
      assert.ok(read >= 3 && asked <= 3 * read + 3, `${url} was read ${read} times in ${asked}`);
    }
  });
}

for (const days of [1, 2, 7]) {
  Deno.test(`a job every ${days} days gives each feed of a paced host the same share`, async () => {
    const urls = onOneHost(6);
    await using rig = await setUpHosts(() => feed(oneIn(60)), { perHost: 1 }, urls);
    await rig.cron(18 * days * DAY, days * DAY);
    const counts = urls.map((url) => rig.asked.filter((asked) => asked === url).length);
    assert.deepEqual(counts, times(6, () => 3));
  });
}

Deno.test("a daily job that takes half an hour polls every quiet feed every day", async () => {
  const quiet = rss(times(20, (n) => dated(n, NOON - (100 + n) * 30 * DAY)));
  const answer = () => (rig.clock.time += MINUTE, reply(200, {}, quiet));
  await using rig = await setUpHosts(answer, { perHost: 1, lease: DAY }, onOneHost(30));
  for (let day = 0; day < 4; day++) {
    rig.clock.time = NOON + day * DAY;
    await rig.poll();
  }
  assert.equal(rig.asked.length, 4 * 30);
});

Deno.test("feeds that share a token which is renewed in vain do not wake each other for ever", async () => {
  const urls = onManyHosts(2);
  await using rig = await setUpHosts(() => reply(401), {}, urls);
  await rig.cron(HOUR, MINUTE);
  // Apart in time, so that neither is being polled when the other's handler renews the token.
  await rig.poller.refresh(urls[0]);
  const renew = () =>
    rig.poller.update(urls, { headers: { authorization: `${rig.asked.length}` } });
  await rig.cron(HOUR, MINUTE / 2, renew);
  assert.ok(rig.asked.length <= 20, `${rig.asked.length} requests`);
});
