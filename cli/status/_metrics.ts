// Prometheus's text format. No label comes from a feed, so the number of series is bounded.
import type { PollerStats, PollReport } from "../../mod.ts";

/** What follows a metric's name on a line, such as its labels, and the value. */
type Sample = [suffix: string, value: number];

class Histogram {
  readonly #bounds: number[];
  readonly #counts: number[];
  #sum = 0;

  constructor(boundsInSeconds: number[]) {
    this.#bounds = [...boundsInSeconds, Infinity];
    this.#counts = this.#bounds.map(() => 0);
  }

  add(milliseconds: number): void {
    const seconds = Math.max(0, milliseconds) / 1000;
    this.#sum += seconds;
    for (const [index, bound] of this.#bounds.entries()) {
      if (seconds <= bound) this.#counts[index]++;
    }
  }

  samples(): Sample[] {
    const buckets = this.#bounds.map((bound, index): Sample => [
      `_bucket{le="${bound === Infinity ? "+Inf" : bound}"}`,
      this.#counts[index],
    ]);
    return [...buckets, ["_sum", this.#sum], ["_count", this.#counts.at(-1)!]];
  }
}

/** Totals of this process's polls. */
export class Counters {
  readonly polls = { "updated": 0, "unchanged": 0, "not-modified": 0, "gone": 0, "failed": 0 };
  readonly duration = new Histogram([0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60]);
  readonly lateness = new Histogram([1, 5, 15, 60, 300, 900, 3600, 21_600, 86_400]);
  entries = 0;
  repeats = 0;
  gaps = 0;
  bytes = 0;

  add(report: PollReport): void {
    this.polls[report.result]++;
    this.duration.add(report.duration);
    this.lateness.add(report.lateness);
    this.entries += report.entries;
    this.repeats += report.repeats;
    this.gaps += Number(report.gap);
    this.bytes += report.bytes;
  }
}

/** The gauges are left out until the store has been counted. */
export function metricsText(
  counters: Counters,
  stats: PollerStats | undefined,
  reasons: Map<string, number> = new Map(),
): string {
  const { polls, entries, repeats, gaps, bytes, duration, lateness } = counters;
  return [
    metric("polls_total", "counter", "Polls, by result.", labelled("result", polls)),
    metric("entries_total", "counter", "New entries delivered.", entries),
    metric(
      "repeats_suppressed_total",
      "counter",
      "Known entries that came with a new id.",
      repeats,
    ),
    metric("gaps_total", "counter", "Polls that found entries had been missed.", gaps),
    metric("body_bytes_total", "counter", "Bytes of feed bodies read.", bytes),
    metric("poll_duration_seconds", "histogram", "How long a poll took.", duration.samples()),
    metric(
      "poll_lateness_seconds",
      "histogram",
      "How long a poll was overdue.",
      lateness.samples(),
    ),
    ...stats ? gauges(stats, reasons) : [],
  ].join("");
}

function gauges(stats: PollerStats, reasons: Map<string, number>): string[] {
  const { active, failing, gone, paused, overdue, lateness, leased, restingHosts } = stats;
  return [
    metric(
      "feeds",
      "gauge",
      "Feeds, by state.",
      labelled("state", { active, failing, gone, paused }),
    ),
    metric("feeds_overdue", "gauge", "Feeds whose poll is overdue.", overdue),
    metric("feeds_leased", "gauge", "Feeds that a worker holds.", leased),
    metric(
      "oldest_overdue_seconds",
      "gauge",
      "How late the most overdue feed is.",
      lateness / 1000,
    ),
    metric("hosts_resting", "gauge", "Hosts that get no request for now.", restingHosts.length),
    metric("entries_undelivered", "gauge", "Entries that wait for delivery.", stats.undelivered),
    metric(
      "entries_undelivered_by_reason",
      "gauge",
      "The same, by their receiver's reason.",
      labelled("reason", Object.fromEntries(reasons)),
    ),
  ];
}

function labelled(label: string, values: Record<string, number>): Sample[] {
  // No key has a control character, so JSON escapes just what Prometheus does.
  return Object.entries(values).map(([key, value]) => [`{${label}=${JSON.stringify(key)}}`, value]);
}

function metric(name: string, type: string, help: string, values: number | Sample[]): string {
  const samples = typeof values === "number" ? [["", values]] : values;
  return [
    `# HELP feedclock_${name} ${help}\n`,
    `# TYPE feedclock_${name} ${type}\n`,
    ...samples.map(([suffix, value]) => `feedclock_${name}${suffix} ${value}\n`),
  ].join("");
}
