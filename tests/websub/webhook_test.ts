import assert from "node:assert/strict";
import { Webhook } from "npm:standardwebhooks@1.4.2";
import { ArgumentError, openStore, Poller, webhookHandler } from "../../mod.ts";
import { clockAt, DAY, HOUR, NOON } from "../_helpers.ts";
import { closedPort, redirect, reply, rss, serve } from "../_server.ts";

const FEED = "https://blog.example/feed";
const [SECRET, OTHER_SECRET] = ["a", "b"].map((letter) => `whsec_${btoa(letter.repeat(32))}`);
const item = (id, hours, more = `<title>${id}</title>`) =>
  `<guid>${id}</guid>${more}<pubDate>${new Date(NOON + hours * HOUR).toUTCString()}</pubDate>`;

/** Each round has a new poller and a new handler, as a later process would. */
async function setUp(items, feeds = FEED) {
  const [store, clock, receiver] = [
    await openStore(":memory:"),
    clockAt(),
    serve(() => reply(204)),
  ];
  const fetch = () => new Response(rss(rig.items));
  const newPoller = () => new Poller({ store, fetch, now: clock.now, hostGap: 0 });
  const rig = {
    items,
    receiver,
    newPoller,
    url: receiver.url("/hook/token"),
    errors: [],
    /** Lets `time` pass and polls. Gives what the receiver was sent. */
    async poll(time = 0, options = { secret: SECRET }) {
      clock.time += time;
      const before = receiver.requests.length;
      const onError = (error) => void rig.errors.push(error);
      await newPoller().pollDue(webhookHandler(rig.url, options), { onError });
      return receiver.requests.slice(before).map((request) => (
        { ...request, ...JSON.parse(request.body), webhookId: request.headers["webhook-id"] }
      ));
    },
    async [Symbol.asyncDispose]() {
      await receiver[Symbol.asyncDispose]();
      await store.close();
    },
  };
  await newPoller().add(feeds);
  return rig;
}

const idsOf = (messages) => messages.map(({ data }) => data.id);

Deno.test("each new entry is posted once, oldest first, and standardwebhooks accepts it", async () => {
  const items = [item("b", -2), item("c", -1, "<title>Ünï \u{1F600}\u2028</title>"), item("a", -3)];
  await using rig = await setUp(items, { url: FEED, settings: { data: { room: 7 } } });
  const messages = await rig.poll();
  assert.deepEqual(idsOf(messages), ["a", "b", "c"]);
  const payloads = messages.map(({ body, headers }) => new Webhook(SECRET).verify(body, headers));
  const [{ method, body, headers }] = messages;
  const { type, timestamp, data: { feed, title, published, data } } = payloads[0];
  assert.deepEqual(
    [method, headers["content-type"], type, timestamp, feed, title, published, data],
    ["POST", "application/json", "entry.new", "2024-03-04T09:00:00.000Z", FEED, "a", timestamp, {
      room: 7,
    }],
  );
  assert.throws(() => new Webhook(OTHER_SECRET).verify(body, headers), /signature/);
  assert.deepEqual(await rig.poll(2 * DAY), []);
});

Deno.test("a message is signed with each of two secrets, or not at all", async () => {
  await using rig = await setUp(["1"]);
  const [{ body, headers, data, timestamp }] = await rig.poll(0, {
    secret: `${SECRET} ${OTHER_SECRET}\n`,
  });
  for (const secret of [SECRET, OTHER_SECRET]) assert.ok(new Webhook(secret).verify(body, headers));
  assert.deepEqual(["data" in data, Date.parse(timestamp)], [false, NOON]);
  rig.items.unshift("2");
  assert.equal((await rig.poll(DAY, {}))[0].headers["webhook-signature"], undefined);
});

Deno.test("an unusable secret or URL is refused at once, and the secret is not shown", () => {
  for (
    const secret of ["", "whsec_", "hunter 2", "whsec_hunter2!", "whsec_hunter2xx", 1234, null]
  ) {
    assert.throws(
      () => webhookHandler("https://example.com/", { secret }),
      (error) => error instanceof ArgumentError && /secret must be(?!.*hunter)/.test(error.message),
    );
  }
  assert.throws(() => webhookHandler("ftp://example.com/"), ArgumentError);
});

Deno.test("a retry is the same message, after a restart, a move, or the entry's leaving the feed", async () => {
  await using rig = await setUp([item("a", -1)]);
  rig.receiver.handler = () => reply(500);
  const tries = [...await rig.poll(), ...await rig.poll(DAY)];
  assert.equal(tries[1].body, tries[0].body);
  await rig.newPoller().move(FEED, `${FEED}2`);
  tries.push(...await rig.poll());
  rig.items = [];
  await rig.newPoller().add(`${FEED}3`);
  await rig.newPoller().move(`${FEED}3`, `${FEED}2`);
  rig.receiver.handler = () => reply(200);
  tries.push(...await rig.poll(), ...await rig.poll(2 * DAY));
  assert.deepEqual(tries.map(({ webhookId }) => webhookId), Array(4).fill(tries[0].webhookId));
  assert.match(tries[0].webhookId, /^msg_[\w-]+$/);
});

Deno.test("webhook-id differs between feeds, entries, and two uses of one guid", async () => {
  const text = (word) =>
    `<title>${word}</title><link>/${word}</link><description>${word}</description>`;
  await using rig = await setUp([item("a", -2, text("first")), item("b", -3)], [FEED, `${FEED}2`]);
  const messages = await rig.poll();
  rig.items[0] = item("a", 20, text("second"));
  messages.push(...await rig.poll(2 * DAY));
  assert.deepEqual(idsOf(messages).sort(), ["a", "a", "a", "a", "b", "b"]);
  assert.equal(new Set(messages.map(({ webhookId }) => webhookId)).size, 6);
});

Deno.test("a receiver that is down is tried once a poll, and then gets everything in order", async () => {
  const outages = [
    ...[401, 404, 410, 429, 503, 522].map((status) => (rig) =>
      rig.receiver.handler = () => reply(status)
    ),
    ...[302, 307].map((status) => (rig) =>
      rig.receiver.handler = ({ path }) => path === "/new" ? reply(200) : redirect(status, "/new")
    ),
    (rig) => rig.url = `http://127.0.0.1:${closedPort()}/`,
  ];
  for (const begin of outages) {
    await using rig = await setUp(["2", "1"]);
    const { url, receiver: { handler } } = rig;
    begin(rig);
    await rig.poll();
    rig.items = ["4", "3"];
    await rig.poll(DAY);
    assert.deepEqual([rig.errors.length, rig.receiver.requests.length], [
      2,
      rig.url === url ? 2 : 0,
    ]);
    [rig.url, rig.receiver.handler, rig.items] = [url, handler, ["5"]];
    assert.deepEqual(idsOf(await rig.poll(DAY)), ["1", "2", "3", "4", "5"]);
    assert.deepEqual(await rig.poll(2 * DAY), []);
  }
});

Deno.test("an entry that the receiver refuses holds back no other", async () => {
  await using rig = await setUp(["3", "2", "1"]);
  rig.receiver.handler = ({ body }) => reply(JSON.parse(body).data.id === "2" ? 413 : 200);
  assert.deepEqual(idsOf(await rig.poll()), ["1", "2", "3"]);
  assert.deepEqual(idsOf(await rig.poll(DAY)), ["2"]);
});

Deno.test("a receiver that never answers times out, and gets the entry later", async () => {
  await using rig = await setUp(["1"]);
  rig.receiver.handler = (_, { closing }) => closing.then(() => reply(200));
  await rig.poll(0, { timeout: 20 });
  rig.receiver.handler = () => reply(200);
  assert.deepEqual(idsOf(await rig.poll(DAY)), ["1"]);
  assert.deepEqual(rig.errors.map(({ code }) => code), ["timeout"]);
  assert.deepEqual(await rig.poll(2 * DAY), []);
});

Deno.test("Retry-After is obeyed for every feed, and by later processes", async () => {
  for (const status of [429, 503, 500]) {
    await using rig = await setUp(["2", "1"]);
    rig.receiver.handler = () => reply(status, { "retry-after": "36000" });
    assert.equal((await rig.poll()).length, 1);
    rig.receiver.handler = () => reply(200);
    await rig.newPoller().add(`${FEED}2`);
    assert.deepEqual(await rig.poll(10 * HOUR - 1), []);
    assert.match(rig.errors.at(-1).message, /asked us to wait, for 1 s more/);
    assert.deepEqual(idsOf(await rig.poll(HOUR)).sort(), ["1", "1", "2", "2"]);
  }
});

Deno.test("without a poller, the handler throws what went wrong and still obeys Retry-After", async () => {
  await using receiver = serve(() => reply(429, { "retry-after": "3600" }));
  const handler = webhookHandler(receiver.url());
  const event = { type: "updated", url: FEED, settings: {}, entries: [{ id: "1" }] };
  await assert.rejects(handler({ ...event }), /429/);
  await assert.rejects(handler({ ...event }), /asked us to wait/);
  assert.equal(receiver.requests.length, 1);
});

Deno.test("no payload or error shows a password, a feed's headers or the webhook's path", async () => {
  const feed = {
    url: "https://ann:hunter2@blog.example/feed",
    settings: { headers: { "x-key": "hunter2" } },
  };
  await using rig = await setUp([item("a", -1, "<link>/a</link>")], feed);
  rig.url = `http://bob:hunter2@${rig.receiver.host}/hunter2?hunter2`;
  rig.receiver.handler = () => reply(500);
  const [{ body, headers, data }] = await rig.poll();
  assert.deepEqual(
    [data.feed, headers.authorization, headers["x-key"]],
    ["https://ann:***@blog.example/feed", `Basic ${btoa("bob:hunter2")}`, undefined],
  );
  await rig.poll(DAY, { fetch: (url) => Promise.reject(new Error(`No way to ${url}`)) });
  rig.url = rig.url.replace(/:\d+\//, `:${closedPort()}/`);
  await rig.poll(DAY);
  const { lastError } = await rig.newPoller().get(feed.url);
  assert.equal(rig.errors.length, 3);
  assert.doesNotMatch(Deno.inspect([body, rig.errors, lastError], { depth: 9 }), /hunter2/);
});

Deno.test("skipFirst posts nothing of a feed's back catalogue", async () => {
  await using rig = await setUp(["1"]);
  assert.deepEqual(await rig.poll(0, { skipFirst: true }), []);
  rig.items.unshift("2");
  assert.deepEqual(idsOf(await rig.poll(DAY, { skipFirst: true })), ["2"]);
});
