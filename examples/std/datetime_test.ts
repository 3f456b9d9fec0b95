// Durations are milliseconds and times are Dates, so @std/datetime works on them directly.
import { nextUpdate, openStore, Poller } from "@feedclock/feedclock";
import { assertEquals } from "@std/assert";
import { difference, format, HOUR } from "@std/datetime";

const noon = new Date("2024-03-04T12:00Z");

Deno.test("an interval is a duration in milliseconds", async () => {
  await using store = await openStore(":memory:");
  const fetch = () => new Response("<rss><channel><title>News</title></channel></rss>");
  const poller = new Poller({ store, fetch, now: () => noon.getTime() });
  const url = "https://example.com/news.xml";
  await poller.add({ url, settings: { interval: 2 * HOUR } });
  await poller.pollDue(() => {});

  const { nextPoll, reason } = (await poller.get(url))!;
  assertEquals(reason, "interval");
  assertEquals(difference(noon, nextPoll, { units: ["hours"] }), { hours: 2 });
});

Deno.test("a ttl is in minutes, as RSS defines it, and skipped hours are in UTC", () => {
  const next = nextUpdate({ ttl: 60, skipHours: [13] }, { lastPolled: noon });
  assertEquals(format(next, "yyyy-MM-dd HH:mm", { timeZone: "UTC" }), "2024-03-04 14:00");
});
