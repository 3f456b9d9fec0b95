// A program edits, moves or removes a feed while it is polled, and two feeds become one.
import assert from "node:assert/strict";
import { DAY, HOUR, MINUTE, SECOND, until } from "../_helpers.ts";
import { conditional, redirect, reply, rss } from "../_server.ts";
import { setUpHosts } from "./_set_up.ts";

const [A, B] = ["http://a.example/feed", "http://b.example/feed"];
const feed = (items) => reply(200, {}, rss(items));
const busyForADay = () => reply(503, { "retry-after": 86_400 });
const idsOf = ({ entries = [] }) => entries.map(({ id }) => id);

Deno.test("a token that the handler renews is tried at once", async () => {
  const answer = (_, { headers }) => headers.authorization ? feed() : reply(401);
  await using rig = await setUpHosts(answer, {}, [A]);
  await rig.poller.pollDue(() => rig.poller.update(A, { headers: { authorization: "new" } }));
  rig.clock.time += MINUTE;
  assert.deepEqual(await rig.poll(), ["updated /feed 1"]);
});

Deno.test("a token that is renewed in vain backs off", async () => {
  await using rig = await setUpHosts(() => reply(401), {}, [A]);
  const renew = () => rig.poller.update(A, { headers: { authorization: `${rig.asked.length}` } });
  await rig.cron(HOUR, 30 * SECOND, renew);
  assert.ok(rig.asked.length >= 3 && rig.asked.length <= 5, `${rig.asked.length} requests`);
});

for (const [to, isAsked] of [[B, true], ["http://a.example/other", false]]) {
  Deno.test(`a Retry-After ${isAsked ? "stays behind" : "holds"} when the handler moves its feed to ${to}`, async () => {
    await using rig = await setUpHosts(({ href }) => href === A ? busyForADay() : feed(), {}, [A]);
    await rig.poller.pollDue(() => rig.poller.move(A, to));
    rig.clock.time += MINUTE;
    await rig.poll();
    assert.deepEqual(rig.asked, isAsked ? [A, to] : [A]);
  });
}

for (
  const [name, edit] of Object.entries({
    removed: (poller) => poller.remove(A),
    paused: (poller) => poller.update(A, { settings: { paused: true } }),
  })
) {
  Deno.test(`a feed that is ${name} during its request follows no redirect`, async () => {
    const answer = async () => (await edit(rig.poller), redirect(301, B));
    await using rig = await setUpHosts(answer, {}, [A]);
    assert.deepEqual([await rig.poll(), rig.asked], [[], [A]]);
  });
}

Deno.test("a join keeps the Retry-After of the address that stays", async () => {
  await using rig = await setUpHosts(({ href }) => href === B ? busyForADay() : feed(), {}, [A, B]);
  await rig.poll();
  await rig.poller.move(A, B);
  await rig.cron(23 * HOUR, HOUR);
  assert.deepEqual(rig.asked.sort(), [A, B]);
});

Deno.test("a join into a feed that is being polled keeps the entries that were not taken", async () => {
  let hasMoved = false;
  const answer = async ({ href }, request) => {
    if (href === A) return hasMoved ? redirect(301, B) : feed(["a"]);
    if (hasMoved && rig.asked.length <= 4) await until(() => rig.asked.length > 4);
    return conditional(request, rss(["b"]), '"1"');
  };
  await using rig = await setUpHosts(answer, { onError() {} }, [A, B]);
  await rig.poller.pollDue(({ url }) => url === A && Promise.reject(new Error("Down")));
  hasMoved = true;
  rig.clock.time += 2 * DAY;
  const taken = [];
  await rig.cron(DAY, HOUR, (event) => void taken.push(...idsOf(event)));
  assert.deepEqual([taken, (await rig.poller.stats()).feeds], [["a"], 1]);
});

Deno.test("a join of two feeds that are both being handled repeats nothing and leaves no lease", async () => {
  await using rig = await setUpHosts(({ host }) => feed([host]), {}, [A, B]);
  const [taken, moved] = [[], Promise.withResolvers()];
  const take = (event) => void taken.push(...idsOf(event));
  const polled = rig.poller.pollDue((event) => (take(event), moved.promise));
  await until(() => taken.length === 2);
  moved.resolve(await rig.poller.move(A, B));
  await polled;
  assert.equal((await rig.poller.stats()).leased, 0);
  await rig.cron(DAY, 6 * HOUR, take);
  assert.deepEqual(taken.sort(), ["a.example", "b.example"]);
});

Deno.test("a gone feed is revived while a worker holds it for a retry", async () => {
  await using rig = await setUpHosts(() => reply(410), { onError() {} }, [A]);
  await rig.poller.pollDue(() => Promise.reject(new Error("Down")));
  rig.clock.time += HOUR;
  let revived;
  await rig.poller.pollDue(async () => revived ??= await rig.poller.revive(A));
  await rig.poll();
  assert.deepEqual([revived, rig.asked], [1, [A, A]]);
});
