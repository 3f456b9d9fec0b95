// The poller reads the clock each time it needs it, so FakeTime drives the schedule.
import { eachEntry, openStore, Poller } from "@feedclock/feedclock";
import { assertEquals } from "@std/assert";
import { HOUR, MINUTE } from "@std/datetime";
import { FakeTime } from "@std/testing/time";

const FEED = "<rss><channel><ttl>120</ttl><item><title>Hello</title></item></channel></rss>";
// While fake time stands still, a host's second feed would wait for hostGap for ever.
const options = { fetch: () => new Response(FEED), hostGap: 0 };

Deno.test("a feed waits for its ttl", async () => {
  using time = new FakeTime("2024-03-04T12:00Z");
  await using store = await openStore(":memory:");
  const poller = new Poller({ store, ...options });
  const poll = async () => (await poller.pollDue(() => {})).polled;

  await poller.add("https://example.com/news.xml");
  assertEquals(await poll(), 1);
  time.tick(HOUR);
  assertEquals(await poll(), 0);
  // A little past the ttl, because the poller spreads its polls by a few minutes.
  time.tick(HOUR + 5 * MINUTE);
  assertEquals(await poll(), 1);
});

Deno.test("an entry that was refused comes again after a minute", async () => {
  using time = new FakeTime("2024-03-04T12:00Z");
  await using store = await openStore(":memory:");
  const poller = new Poller({ store, ...options, onError() {} });
  const tries: string[] = [];
  const handler = eachEntry(() => {
    if (tries.push(new Date().toISOString()) === 1) throw new Error("The chat is down");
  });

  await poller.add("https://example.com/news.xml");
  for (let step = 0; step < 6; step++) {
    await poller.pollDue(handler);
    time.tick(MINUTE / 2);
  }
  assertEquals(tries, ["2024-03-04T12:00:00.000Z", "2024-03-04T12:01:00.000Z"]);
});
