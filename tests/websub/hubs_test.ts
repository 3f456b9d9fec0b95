import assert from "node:assert/strict";
import { DAY, HOUR, MINUTE, NOON } from "../_helpers.ts";
import { redirect, reply } from "../_server.ts";
import { HUB, links, setUp, subscribed } from "./_set_up.ts";

const PLAIN_HUB = "http://hub.example/";
const overHttps = (answer) => ({ scheme }) => scheme === "https" ? answer() : undefined;
const sent = ({ hub }) =>
  hub.requests.map(({ scheme, secret }) => secret ? `${scheme} with a secret` : scheme);

async function withPlainHub(intercept = () => {}) {
  const rig = await setUp();
  [rig.site.channel, rig.hub.intercept] = [links(PLAIN_HUB), intercept];
  await rig.poll();
  return rig;
}

/** Whether a push that is signed as the hub would sign it makes the feed due. */
async function isPushTaken(rig) {
  await rig.hub.push([...rig.hub.active.values()][0]);
  return (await rig.feed()).reason === "push";
}

Deno.test("a hub of the older protocol is told how to verify", async () => {
  await using rig = await subscribed();
  await rig.poller.remove("https://blog.example/feed");
  await rig.poll();
  assert.deepEqual(rig.hub.requests.map(({ mode, verify }) => [mode, verify]), [
    ["subscribe", "async"],
    ["unsubscribe", "async"],
  ]);
});

Deno.test("a hub that is named with http is asked over https, and not over http while its lease lasts", async () => {
  await using rig = await withPlainHub();
  rig.hub.intercept = overHttps(() => reply(404));
  await rig.runFor(5 * DAY + 20 * MINUTE);
  assert.deepEqual(sent(rig), Array(3).fill("https with a secret"));
});

for (
  const [name, answer] of Object.entries({
    "is not there": () => reply(404),
    "leads back to http": () => redirect(301, PLAIN_HUB),
  })
) {
  Deno.test(`a hub whose https ${name} is asked over http, without a secret`, async () => {
    await using rig = await withPlainHub(overHttps(answer));
    assert.deepEqual(sent(rig), ["https with a secret", "http"]);
    assert.deepEqual((await rig.feed()).webSub, {
      hub: PLAIN_HUB,
      state: "subscribed",
      until: new Date(NOON + 10 * DAY),
    });
    assert.ok(await isPushTaken(rig));
  });
}

Deno.test("a hub that is busy over https is not asked over http", async () => {
  await using rig = await withPlainHub(overHttps(() => reply(503)));
  assert.deepEqual([sent(rig), (await rig.feed()).webSub.state], [
    ["https with a secret"],
    "failing",
  ]);
});

for (const status of [502, 200]) {
  Deno.test(`a hub is asked over http in the end if its https port only ever answers ${status}`, async () => {
    await using rig = await withPlainHub(overHttps(() => reply(status)));
    await rig.runFor(6 * HOUR);
    assert.deepEqual([sent(rig).at(-1), (await rig.feed()).webSub.state], ["http", "subscribed"]);
  });
}

Deno.test("a subscription over http outlasts a renewal that https was too busy for", async () => {
  await using rig = await withPlainHub(overHttps(() => reply(404)));
  rig.hub.intercept = overHttps(() => reply(503));
  await rig.poll(5 * DAY);
  assert.ok(await isPushTaken(rig));
  rig.hub.intercept = overHttps(() => reply(404));
  await rig.poll(HOUR);
  assert.equal(+(await rig.feed()).webSub.until, NOON + 15 * DAY + HOUR);
});

Deno.test("a hub that has lost its https is asked over http once its lease is over", async () => {
  await using rig = await withPlainHub();
  rig.hub.intercept = overHttps(() => reply(404));
  await rig.poll(11 * DAY);
  assert.deepEqual([sent(rig).at(-1), (await rig.feed()).webSub.state], ["http", "subscribed"]);
});

Deno.test("webSub shows a subscription that is pending, overdue, verified, denied and over", async () => {
  await using rig = await setUp();
  const shown = async () => {
    const { hub, state, until, error } = (await rig.feed()).webSub ?? {};
    return [hub, state, until && +until, error?.code].filter(Boolean);
  };
  assert.deepEqual(await shown(), []);
  rig.hub.verifiesAtOnce = false;
  await rig.poll();
  assert.deepEqual(await shown(), [HUB, "pending"]);
  rig.clock.time += HOUR;
  assert.deepEqual(await shown(), [HUB, "failing", "not-verified"]);
  await rig.hub.verify();
  assert.deepEqual(await shown(), [HUB, "subscribed", NOON + HOUR + 10 * DAY]);
  await rig.hub.verify(undefined, { mode: "denied", reason: "Not\n\x1bours" });
  assert.deepEqual(await shown(), [HUB, "failing", "denied"]);
  assert.match((await rig.feed()).webSub.error.message, /: Not ours$/);
  rig.site.channel = "";
  await rig.poll(2 * DAY);
  assert.deepEqual(await shown(), []);
});

Deno.test("a refused renewal shows beside the lease until that ends, and a verification clears it", async () => {
  await using rig = await subscribed();
  rig.hub.intercept = () => reply(400, {}, "unknown topic");
  for (const [days, state] of [[6, "subscribed"], [5, "failing"]]) {
    await rig.poll(days * DAY);
    const [{ webSub }] = await Array.fromAsync(rig.poller.list());
    assert.deepEqual([webSub.state, webSub.error.code], [state, "http"]);
    assert.match(webSub.error.message, /400.*: unknown topic$/);
  }
  rig.hub.intercept = () => {};
  await rig.poll(DAY);
  assert.deepEqual(Object.keys((await rig.feed()).webSub), ["hub", "state", "until"]);
});

Deno.test("a hub's reason is short text, without the secret or the callback's id", async () => {
  await using rig = await setUp();
  rig.hub.intercept = ({ callback, secret }) =>
    reply(400, {}, `\x1b[2J${encodeURIComponent(callback)}\n${secret} ${"x".repeat(100_000)}`);
  await rig.poll();
  const { message } = (await rig.feed()).webSub.error;
  assert.match(message, /: \[2Jhttps\S+feedclock%3D\*\*\* \*\*\* x{100,200}…$/);
});
