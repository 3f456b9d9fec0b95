import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { webhookHandler } from "../../mod.ts";
import { HOUR, MINUTE, NOON } from "../_helpers.ts";
import { redirect, reply, serve } from "../_server.ts";
import { times } from "../poller/_set_up.ts";
import { discordMock, slackMock } from "../websub/_chat_mocks.ts";
import { setUp } from "./_set_up.ts";

const upTo = (count) => times(count, (n) => String(n + 1));

/** A rig that posts to `url`. With `now: undefined` it is on the real clock. */
async function posting(items, url, hookOptions, options, paths) {
  const rig = await setUp(items, {}, options, paths);
  return Object.assign(rig, { handler: () => webhookHandler(url, hookOptions) });
}

/** The reason that a feed shows after its receiver has answered so. */
async function reasonAfter(answer, path = "/hook") {
  await using receiver = serve(answer);
  await using rig = await posting([1], receiver.url(path));
  await rig.round();
  const { message } = (await rig.feed()).undelivered.error;
  return { shown: message.replace(` (${receiver.origin})`, ""), errors: rig.errors };
}

Deno.test("an entry that is refused for good is posted ever less often, and shows why", async () => {
  await using receiver = serve(() => reply(400, {}, "title is too long"));
  await using rig = await posting([1], receiver.url());
  await rig.runFor(HOUR);
  const { count, since, error } = (await rig.feed()).undelivered;
  assert.deepEqual([receiver.requests.length, count, +since], [6, 1, NOON]);
  assert.match(error.message, /400.*: title is too long /);
});

Deno.test("a receiver's reason is one short line of text", async () => {
  const endless = () =>
    new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(9000).fill(120)) });
  for (
    const [body, expected] of [
      ["a\r\n\x1b[2Jb\u202e\0\x9bc", /: a \[2Jb c$/],
      ["\u{1F600}".repeat(5000), /: \u{1F600}{200}…$/u],
      [new Uint8Array([0xff, 0xfe, 0x41]), /: A$/],
      [endless(), /: x{200}…$/],
      [null, /400[^:]*$/],
    ]
  ) assert.match((await reasonAfter(() => reply(400, {}, body))).shown, expected);
});

Deno.test("a reason that stalls is taken as far as it came, and holds no round for long", async () => {
  const start = (stream) => stream.enqueue(new TextEncoder().encode("Half"));
  const { shown } = await reasonAfter(() => reply(400, {}, new ReadableStream({ start })));
  assert.match(shown, /400.*: Half$/);
});

Deno.test("no way of quoting a webhook's path shows it", async () => {
  for (
    const answer of [
      ({ path }) => reply(404, {}, `Cannot POST ${path}`),
      ({ path }) => reply(404, {}, decodeURIComponent(path)),
      ({ path }) => reply(404, {}, encodeURIComponent(path)),
      ({ path }) => reply(404, {}, JSON.stringify({ path }).replaceAll("/", "\\/")),
      ({ path }) => reply(404, {}, path.replaceAll("/", "&#x2F;").replace("&k", "&amp;k")),
      ({ path }) => reply(404, {}, "x".repeat(185) + path),
      ({ path }) => redirect(308, `/v2${path}`),
    ]
  ) {
    const { shown, errors } = await reasonAfter(answer, "/api/hunter2-é:x?a=1&key=hunter3");
    assert.doesNotMatch(shown + errors[0].message + errors[0].url, /hunter/, String(answer));
  }
});

Deno.test("a webhook carries an entry's extra, also on a retry", async () => {
  await using receiver = serve((_, { requests }) => reply(requests.length > 1 ? 204 : 503));
  const item = '<guid>1</guid><x:id xmlns:x="urn:x" a="b">7</x:id>';
  await using rig = await posting([item], receiver.url(), {}, { extra: ["x:id"] });
  await rig.runFor(HOUR);
  const [first, second] = receiver.requests.map(({ body }) => JSON.parse(body).data.extra);
  assert.deepEqual([first["x:id"][0].text, first["x:id"][0].attributes.a], ["7", "b"]);
  assert.deepEqual(second, first);
});

Deno.test("Discord gets twelve entries in one round, in order, and never has to refuse", async () => {
  await using discord = discordMock({ window: 100 });
  await using rig = await posting(upTo(12).reverse(), discord.hook, { format: "discord" }, {
    now: undefined,
  });
  await rig.round();
  assert.deepEqual(discord.messages.map(({ content }) => content.slice(6)), upTo(12));
  assert.deepEqual([discord.refusals, rig.errors], [[], []]);
});

Deno.test("many feeds that post to one Discord channel keep to its quota", async () => {
  await using discord = discordMock({ window: 200 });
  const paths = times(12, (n) => `/${n}`);
  const options = { now: undefined, perHost: 12 };
  await using rig = await posting([1], discord.hook, { format: "discord" }, options, paths);
  await rig.round();
  assert.deepEqual([discord.messages.length, rig.errors], [12, []]);
  // A feed can come between the end of the quota and the note of it.
  assert.ok(discord.refusals.length <= 2, `${discord.refusals}`);
});

Deno.test("a message that Discord refuses with the last of its quota has failed like any other", async () => {
  const quota = { "x-ratelimit-remaining": "0", "x-ratelimit-reset-after": "120" };
  await using discord = serve(({ body }) => body.includes(": 1") ? reply(400, quota) : reply(204));
  await using rig = await posting([2, 1], discord.url(), { format: "discord" });
  await rig.round();
  assert.match(rig.errors[0].message, /400/);
  assert.deepEqual([discord.requests.length, await rig.wait()], [1, MINUTE]);
});

Deno.test("Slack gets its entries in order, at the pace that it names", async () => {
  await using rig = await setUp(upTo(7).reverse());
  await using slack = slackMock({ now: rig.clock.now, gap: 2 * MINUTE });
  rig.handler = () => webhookHandler(slack.hook, { format: "slack" });
  await rig.runFor(8 * MINUTE);
  assert.deepEqual(slack.messages.map(({ text }) => text.slice(6)), upTo(7));
  assert.deepEqual([slack.refusals, rig.server.requests.length], [[429, 429, 429, 429], 1]);
});

for (
  const [format, mock, reason] of [
    ["discord", discordMock, /Unknown Webhook/],
    ["slack", slackMock, /channel_is_archived/],
  ]
) {
  Deno.test(`a deleted ${format} webhook is tried with one entry, and its successor gets all`, async () => {
    await using rig = await setUp([2, 1]);
    await using old = Object.assign(mock(), { isGone: true });
    await using successor = mock();
    rig.handler = () => webhookHandler(old.hook, { format });
    await rig.runFor(MINUTE);
    assert.match((await rig.feed()).undelivered.error.message, reason);
    rig.handler = () => webhookHandler(successor.hook, { format });
    await rig.runFor(HOUR);
    assert.deepEqual([old.refusals.length, successor.messages.length], [2, 2]);
  });
}

Deno.test("a post that is under way when the round is stopped is not sent again", async () => {
  const stopper = new AbortController();
  await using receiver = serve(() => (stopper.abort(), delay(20, reply(204))));
  await using rig = await posting([2, 1], receiver.url());
  await assert.rejects(rig.round(0, stopper), { name: "AbortError" });
  assert.equal(receiver.requests.length, 1);
  await rig.runFor(HOUR);
  assert.equal(receiver.requests.length, 2);
});

Deno.test("no feed posts to a chat whose quota another feed has used up", async () => {
  const moments = [];
  const quota = { "x-ratelimit-remaining": "0", "x-ratelimit-reset-after": "0.1" };
  await using receiver = serve(() => (moments.push(performance.now()), reply(204, quota)));
  const paths = [..."abcd"].map((name) => `/${name}`);
  await using rig = await posting([2, 1], receiver.url(), { format: "discord" }, {}, paths);
  await rig.round();
  assert.deepEqual(
    moments.slice(1).map((time, at) => time - moments[at] > 95),
    Array(7).fill(true),
  );
});

Deno.test("a post's wait in a chat's line does not count against handlerTimeout", async () => {
  await using receiver = serve(() => delay(40, reply(204)));
  const paths = times(30, (n) => `/${n}`);
  const options = { handlerTimeout: 800, perHost: 30 };
  await using rig = await posting([1], receiver.url(), { format: "slack" }, options, paths);
  await rig.round();
  assert.deepEqual([receiver.requests.length, rig.errors], [30, []]);
});
