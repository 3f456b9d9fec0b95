import assert from "node:assert/strict";
import { replayPoller } from "../../bench/replay/replay_poller.ts";
import { DAY, HOUR, MINUTE, NOON } from "../_helpers.ts";

/** Each batch is `[minutes after noon, entries]`. */
const historyOf = (batches) => ({
  id: "feed",
  start: NOON,
  end: NOON + DAY,
  times: batches.flatMap(([minutes, count]) => Array(count).fill(NOON + minutes * MINUTE)),
});

Deno.test("a burst of whole replacements is not taken for a feed's way of publishing", async () => {
  const burst = historyOf([[0, 10], [560, 1], [600, 10], [640, 10], [680, 10], [720, 16]]);
  const { account } = await replayPoller(burst, { items: 10, options: { interval: 15 * MINUTE } });
  assert.deepEqual([account.lost, account.gaps, account.silentGaps], [6, 1, 0]);
});

Deno.test("a hub saves requests and delay, and loses nothing when it falls silent", async () => {
  const hourly = historyOf(Array.from({ length: 44 }, (_, n) => [60 * (n - 20) + 7 * (n % 5), 1]));
  const [polled, pushed, silent] = await Promise.all(
    [0, 1, 0.5].map((hubShare) => replayPoller(hourly, { items: 20, hubShare })),
  );
  assert.ok(pushed.tally.requests < polled.tally.requests / 2);
  assert.ok(pushed.tally.delay < MINUTE && silent.tally.delay > HOUR);
  for (const { account, tally } of [polled, pushed, silent]) {
    assert.deepEqual([tally.entries, account.lost, account.repeated], [23, 0, 0]);
  }
});
