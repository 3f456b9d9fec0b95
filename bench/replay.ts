/**
 * Replays real publication times against `learnCadence` and four other polling policies, and
 * writes docs/eagerness.svg. It then replays the first `--days` of them through the real `Poller`,
 * whose figures are in docs/simulations.md.
 *
 *     deno run -A bench/replay.ts [--only cadence|poller] [--days 7] [SHARED_FOLDER]
 *
 * A replay subscribes at a history's start, learns at each poll the times up to then, and picks
 * the next poll from the newest 256, between 5 minutes and 24 hours away. Requests and delays are
 * pooled by kind. Eagerness is swept in steps of √2, and our delay at a baseline's number of
 * requests is interpolated on log scales and divided by the baseline's. Scores are geometric means
 * of those ratios. All of that is deterministic.
 *
 * The real poller gets each history as an RSS feed, through its `fetch` and `now` options, and its
 * store is a map in memory. The clock moves straight to each poll, so waits include their jitter.
 * An entry can be fetched, and a hub pushes it, at the instant of its date. Requests include older
 * pages and requests to a hub. One feed is made up: it publishes 20 entries at the same time each
 * day, for 90 days. Where they replace the whole document, the first two replacements are reported
 * as gaps, and the poller then knows the feed's ways.
 *
 * The last table is timed, and needs no histories: the best of 40 rounds over 200 made-up feeds.
 * The model is fitted at the first `nextPoll`, so learning is timed together with that call.
 *
 * @module
 */
import { existsSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { MINUTE } from "../internal/units.ts";
import { printTable } from "./_report.ts";
import { drawChart, type Panel } from "./replay/draw_chart.ts";
import { delayAt, geometricMean, type Point, pool } from "./replay/points.ts";
import { BASELINES, learned } from "./replay/policies.ts";
import { printPoller } from "./replay/print_poller.ts";
import { printSpeed } from "./replay/print_speed.ts";
import { type History, readHistories } from "./replay/read_histories.ts";
import { type Policy, REPLAY_BOUNDS, replayHistory } from "./replay/replay_history.ts";

const EAGERNESSES = Array.from({ length: 31 }, (_, step) => 2 ** (step / 2 - 11));
const NAMES = Object.keys(BASELINES);

type Group = (history: History) => boolean;
/** A policy's replay of every history, to be pooled over any group of them. */
type Run = (group: Group) => Point;

function run(histories: History[], policy: Policy, lag?: number): Run {
  const tallies = histories.map((history) => replayHistory(history, policy, lag));
  return (group) => pool(tallies.filter((_, index) => group(histories[index])));
}

function showPoint({ requests, delay }: Point): string {
  return `${requests.toFixed(1)} / ${delay.toFixed(delay < 100 ? 1 : 0)}`;
}

/** The ratios against each baseline, and then their mean. */
function showRatios(ratios: number[]): string[] {
  return [...ratios, geometricMean(ratios)].map((ratio) =>
    Number.isNaN(ratio) ? "out of range" : ratio.toFixed(3)
  );
}

function printScores(histories: History[], panel: (group: Group) => Omit<Panel, "title">): void {
  const parts: Record<string, Group> = {
    "all": () => true,
    "tuning": ({ heldOut }) => !heldOut,
    "held-out": ({ heldOut }) => heldOut,
  };
  for (const [name, inPart] of Object.entries(parts)) {
    const part = histories.filter(inPart);
    const byKind = kindsOf(part).map((kind) => {
      const { curve, baselines } = panel((history) => history.kind === kind && inPart(history));
      const ratios = baselines.map(({ requests, delay }) => delayAt(curve, requests) / delay);
      return { kind, count: part.filter((history) => history.kind === kind).length, ratios };
    });
    const scores = NAMES.map((_, at) => geometricMean(byKind.map(({ ratios }) => ratios[at])));
    printTable(`Delay ratio at equal requests: ${name}`, ["kind", "histories", ...NAMES, "mean"], [
      ...byKind.map(({ kind, count, ratios }) => [kind, count, ...showRatios(ratios)]),
      ["score", part.length, ...showRatios(scores)],
    ]);
  }
}

function kindsOf(histories: History[]): string[] {
  return [...new Set(histories.map(({ kind }) => kind))].sort();
}

function printReplay(histories: History[]): void {
  const others = Object.values(BASELINES).map((policy) => run(histories, policy));
  const ours = EAGERNESSES.map((eagerness) =>
    run(histories, learned({ ...REPLAY_BOUNDS, eagerness }))
  );
  function panel(group: Group): Omit<Panel, "title"> {
    return {
      curve: ours.map((pooled, step) => ({ ...pooled(group), eagerness: EAGERNESSES[step] })),
      baselines: others.map((pooled, index) => ({ ...pooled(group), name: NAMES[index] })),
    };
  }
  printScores(histories, panel);

  const groups: [string, Group][] = [
    ["all", () => true],
    ...kindsOf(histories).map((kind): [string, Group] => [kind, (each) => each.kind === kind]),
  ];
  const runs: [string, Run][] = [
    ...others.map((pooled, index): [string, Run] => [NAMES[index], pooled]),
    ...[0.25, 0.5, 1, 2, 4].map((eagerness): [string, Run] => [
      `eagerness ${eagerness}`,
      ours[EAGERNESSES.indexOf(eagerness)],
    ]),
    ["1, default bounds", run(histories, learned({}))],
    ["1, default bounds, feeds 10 min late", run(histories, learned({}), 10 * MINUTE)],
  ];
  printTable(
    "Requests to a feed in a day / mean delay in minutes",
    ["policy", ...groups.map(([title]) => title)],
    runs.map(([name, pooled]) => [name, ...groups.map(([, group]) => showPoint(pooled(group)))]),
  );
  const chart = drawChart(groups.map(([title, group]) => ({ title, ...panel(group) })));
  writeFileSync(new URL("../docs/eagerness.svg", import.meta.url), chart);
}

const { values, positionals: [shared = `${import.meta.dirname}/../../shared`] } = parseArgs({
  options: { only: { type: "string" }, days: { type: "string", default: "7" } },
  allowPositionals: true,
});
const path = `${shared}/histories/histories.jsonl`;
if (existsSync(path)) {
  const histories = readHistories(path);
  if (values.only !== "poller") printReplay(histories);
  if (values.only !== "cadence" && !await printPoller(histories, Number(values.days))) {
    console.error("The Poller repeated or dropped an entry, or left a gap unreported.");
    Deno.exitCode = 1;
  }
} else console.log(`No replay: ${path} is missing. Give the shared folder as the argument.`);
if (values.only !== "poller") await printSpeed();
