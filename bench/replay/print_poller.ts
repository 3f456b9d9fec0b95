import { DAY, HOUR } from "../../internal/units.ts";
import { sumAccounts } from "../_ledger.ts";
import { printTable } from "../_report.ts";
import { pool } from "./points.ts";
import type { History } from "./read_histories.ts";
import { type PollerReplay, replayPoller, type Serving } from "./replay_poller.ts";

const HOURLY = "<sy:updatePeriod>hourly</sy:updatePeriod>";
const WORDPRESS: Serving = { items: 10, channel: HOURLY };
const PLAIN: Serving = { items: 20 };
const STRICT = { options: { hintPolicy: "strict" } } as const;
const MONTH = { ...PLAIN, freshness: 30 * DAY };
const TTL = "<ttl>360</ttl>";
const FIRST_BATCH = Date.UTC(2026, 0, 5, 7);
/** Made up: 90 days of a feed that publishes 20 entries at the same time each day. */
const DAILY_BATCHES = {
  id: "batches",
  start: FIRST_BATCH + 4 * DAY + HOUR,
  end: FIRST_BATCH + 94 * DAY + HOUR,
  times: Array.from({ length: 95 * 20 }, (_, entry) => FIRST_BATCH + Math.floor(entry / 20) * DAY),
};
const COLUMNS = [
  "requests a day",
  "delay (min)",
  "entries",
  "lost",
  "repeats",
  "gaps",
  "unreported",
  "false alarms",
];

type Row = [name: string, histories: Parameters<typeof replayPoller>[0][], serving: Serving];

/** Replays the first `days` of each history through the Poller. False if it broke a promise. */
export async function printPoller(all: History[], days: number): Promise<boolean> {
  const histories = all.map((each) => ({
    ...each,
    end: Math.min(each.end, each.start + days * DAY),
  }));
  const kinds = [...new Set(histories.map(({ kind }) => kind))].sort();
  const ofKind = (kind: string): History[] => histories.filter((each) => each.kind === kind);
  const [news, blogs] = [ofKind("news"), ofKind("blog")];
  const tables: Record<string, Row[]> = {
    "20 items and no hints": kinds.map((kind) => [kind, ofKind(kind), PLAIN]),
    "news as WordPress serves it": [
      ['hintPolicy: "strict"', news, { ...WORDPRESS, ...STRICT }],
      ["no older pages", news, WORDPRESS],
      ['rel="next"', news, { ...WORDPRESS, isPaged: true }],
    ],
    "a max-age of a month": [
      ['news, hintPolicy: "strict"', news, { ...MONTH, ...STRICT }],
      ["news", news, MONTH],
      ["blog", blogs, MONTH],
    ],
    "20 entries at once each day": [
      ["in a document of 100", [DAILY_BATCHES], { items: 100 }],
      ["replacing all", [DAILY_BATCHES], PLAIN],
      ["in a document of 100, ttl 6 hours", [DAILY_BATCHES], { items: 100, channel: TTL }],
      ["replacing all, ttl 6 hours", [DAILY_BATCHES], { ...PLAIN, channel: TTL }],
    ],
    "with a hub": ["blog", "news", "podcast"].flatMap((kind): Row[] => [
      [`${kind}, hub works`, ofKind(kind), { ...PLAIN, hubShare: 1 }],
      [`${kind}, silent from halfway`, ofKind(kind), { ...PLAIN, hubShare: 0.5 }],
    ]),
  };
  let isSound = true;
  for (const [title, rows] of Object.entries(tables)) {
    const lines = [];
    for (const [name, group, serving] of rows) {
      const replays: PollerReplay[] = [];
      for (const history of group) replays.push(await replayPoller(history, serving));
      const { requests, delay } = pool(replays.map(({ tally }) => tally));
      const { entries, lost, dropped, repeated, gaps, silentGaps, falseGaps } = sumAccounts(
        replays.map(({ account }) => account),
      );
      isSound &&= dropped + repeated + silentGaps === 0;
      const share = lost > 0 ? `${lost} (${(100 * lost / entries).toFixed(2)}%)` : 0;
      const costs = [requests.toFixed(1), delay.toFixed(1)];
      lines.push([name, ...costs, entries, share, repeated, gaps, silentGaps, falseGaps]);
    }
    printTable(`The Poller: ${title}`, ["feed", ...COLUMNS], lines);
  }
  return isSound;
}
