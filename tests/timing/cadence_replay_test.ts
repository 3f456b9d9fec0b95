import assert from "node:assert/strict";
import { delayAt, geometricMean, type Point, pool } from "../../bench/replay/points.ts";
import { BASELINES, learned } from "../../bench/replay/policies.ts";
import { type History, readHistories } from "../../bench/replay/read_histories.ts";
import { type Policy, REPLAY_BOUNDS, replayHistory } from "../../bench/replay/replay_history.ts";
import { DAY, HOUR, MINUTE } from "../../internal/units.ts";
import { NO_SHARED, SHARED } from "../_shared.ts";

const HISTORIES = NO_SHARED ? [] : readHistories(`${SHARED}histories/histories.jsonl`);

function replay(histories: History[], policy: Policy): Point {
  return pool(histories.map((history) => replayHistory(history, policy)));
}

Deno.test("a replay counts polls up to its end, and each delay to the poll at or after it", () => {
  const history = { start: 0, end: 2.5 * HOUR, times: [0, HOUR, 1.25 * HOUR, 2.5 * HOUR] };
  const { requests, entries, delay } = replayHistory(history, BASELINES.hourly);
  assert.deepEqual({ requests, entries, delay }, { requests: 2, entries: 3, delay: 1.25 * HOUR });
});

Deno.test("a replay shows a policy the newest 256 times and none to come", () => {
  const times = Array.from({ length: 302 }, (_, index) => index * HOUR);
  const shown: number[][] = [];
  replayHistory({ start: 300.5 * HOUR, end: 301 * HOUR, times }, (known) => {
    shown.push(known);
    return () => HOUR;
  });
  assert.deepEqual(shown, [times.slice(45, 301), times.slice(46)]);
});

Deno.test("the baselines follow their rules", () => {
  const cases: [name: string, known: number[], now: number, wait: number][] = [
    ["Miniflux", [0, 8 * DAY], 9 * DAY, DAY],
    ["Miniflux", [0, 8 * DAY, 8 * DAY + HOUR, 8 * DAY + 6 * HOUR], 9 * DAY, 3 * HOUR],
    ["CommaFeed", [0, HOUR], DAY, 30 * MINUTE],
    ["CommaFeed", [0, DAY], DAY, HOUR],
    ["CommaFeed", [-MINUTE, 0], 7 * DAY, HOUR],
    ["CommaFeed", [-MINUTE, 0], 14 * DAY, 2 * HOUR],
    ["CommaFeed", [-MINUTE, 0], 30 * DAY, 4 * HOUR],
    ["MAVSync", [0, 2 * HOUR, 8 * HOUR], 9 * HOUR, 3 * HOUR],
    ["MAVSync", [0, 2 * HOUR, 8 * HOUR], 15 * HOUR, 5 * HOUR],
  ];
  for (const [name, known, now, wait] of cases) assert.equal(BASELINES[name](known)(now), wait);
});

Deno.test("delays are interpolated on log scales and never extrapolated", () => {
  const curve = [{ requests: 1, delay: 100 }, { requests: 100, delay: 1 }];
  assert.deepEqual([0.5, 10, 200].map((at) => Math.round(delayAt(curve, at))), [NaN, 10, NaN]);
});

Deno.test(
  "the defaults beat hourly polling on requests and on delay",
  { ignore: NO_SHARED },
  () => {
    const [ours, hourly] = [learned({}), BASELINES.hourly].map((policy) =>
      replay(HISTORIES, policy)
    );
    assert.ok(ours.requests < hourly.requests && ours.delay < hourly.delay, JSON.stringify(ours));
  },
);

Deno.test(
  "at equal requests the delay is well under each baseline's",
  { ignore: NO_SHARED },
  () => {
    const byKind = [...Map.groupBy(HISTORIES, ({ kind }) => kind).values()].map((histories) => {
      const baselines = Object.values(BASELINES).map((policy) => replay(histories, policy));
      const most = Math.max(...baselines.map(({ requests }) => requests));
      const curve: Point[] = [];
      for (let eagerness = 2 ** -7; !(curve.at(-1)?.requests! > most); eagerness *= 2) {
        curve.push(replay(histories, learned({ ...REPLAY_BOUNDS, eagerness })));
      }
      return baselines.map(({ requests, delay }) => delayAt(curve, requests) / delay);
    });
    const scores = byKind[0].map((_, at) => geometricMean(byKind.map((ratios) => ratios[at])));
    assert.ok(Math.max(...scores) <= 0.55 && geometricMean(scores) <= 0.38, scores.join(" "));
  },
);
