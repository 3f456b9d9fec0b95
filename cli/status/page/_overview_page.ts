// deno-fmt-ignore-file
import type { FeedInfo, PollerStats } from "../../../mod.ts";
import { HOUR, MINUTE } from "../../arguments/_values.ts";
import { describeNextPoll } from "../../explain/_reasons.ts";
import { describeUndelivered, describeWebSub } from "../../explain/_troubles.ts";
import { titleOf } from "../../feeds/_subscriptions.ts";
import { counted, showCount, showDuration, showTime, showWait } from "../../terminal/_format.ts";
import { besideUrl } from "../../terminal/_messages.ts";
import type { Activity } from "../_activity.ts";
import type { Snapshot } from "../_snapshot_cache.ts";
import { type Kind, ROWS_SHOWN, type Survey } from "../_survey.ts";
import { describeError, REST_CAUSES } from "../_wording.ts";
import { barChart, sum } from "./_charts.ts";
import { type Content, html, type Markup } from "./_html.ts";
import { card, feedLink, page, table } from "./_layout.ts";

const OUTCOMES = [
  { name: "changed", style: "updated" },
  { name: "unchanged", style: "unchanged" },
  { name: "failed", style: "failed" },
];

interface Overview {
  /** Each of the two is missing until its first scan of the store has ended. */
  stats?: Snapshot<PollerStats>;
  survey?: Snapshot<Survey>;
  activity: Activity;
  fault?: string;
}

export function overviewPage({ stats, survey, activity, fault }: Overview): string {
  const [style, state] = fault ? ["bad", "Stalled"] : ["good", "Running"];
  const notices = activity.notices.map(({ time, message }) => [message, showTime(time)]);
  const age = stats && survey && Date.now() - Math.min(stats.time, survey.time);
  return page("Status", [
    fault && html`<section class="wide bad">${fault}</section>`,
    stats && tiles(stats),
    recentRequests(activity),
    survey ? forecast(survey) : card("Reading the store", "Reload this page in a few seconds."),
    stats && troubles(stats),
    survey && feedLists(survey),
    notices.length > 0 && card("Notices", table(notices), "wide"),
    age !== undefined &&
      html`<small class="wide">The store was read ${showDuration(age)} ago.</small>`,
  ], html`<span class="badge ${style}">${state}</span>`);
}

function tiles({ feeds, active, failing, gone, paused, overdue, lateness }: PollerStats): Markup {
  const tile = (count: number, label: string, style: string = ""): Markup =>
    html`<div><b class="${count > 0 && style}">${showCount(count)}</b>
<small>${label}</small></div>`;
  return html`<div class="tiles">${[
    tile(feeds, feeds === 1 ? "feed" : "feeds"),
    tile(active, "active", "good"),
    tile(failing, "failing", "bad"),
    tile(gone, "gone"),
    tile(paused, "paused"),
    tile(overdue, `overdue${overdue > 0 ? `, up to ${showDuration(lateness)}` : ""}`, "warn"),
  ]}</div>`;
}

function recentRequests({ startedAt, pollsByMinute, counters }: Activity): Markup {
  const uptime = Date.now() - startedAt;
  const [minutes, length, unit] = uptime < 2 * HOUR
    ? [1, Math.max(20, Math.ceil(uptime / MINUTE) + 1), "a minute"]
    : [60, 24, "an hour"];
  const first = Math.floor(Date.now() / MINUTE / minutes) - length + 1;
  const bars = Array.from({ length }, (_, index) => ({
    start: (first + index) * minutes * MINUTE,
    values: [0, 0, 0],
  }));
  for (const [minute, tally] of pollsByMinute) {
    const bar = bars[Math.floor(minute / minutes) - first];
    if (bar) bar.values = bar.values.map((value, part) => value + tally[part]);
  }
  const polls = counted(sum(Object.values(counters.polls)), "poll");
  const entries = counted(counters.entries, "new entry", "new entries");
  return card("Recent requests", [
    barChart({ unit, series: OUTCOMES, bars }),
    html`<small>${polls} and ${entries} in the ${showDuration(uptime)} since the start.</small>`,
  ]);
}

function forecast({ time, forecast, sampled }: Snapshot<Survey>): Markup {
  const bars = forecast.map((count, hour) => ({ start: time + hour * HOUR, values: [count] }));
  const source = sampled && `, judging by a sample of ${counted(sampled, "feed")}`;
  return card("Forecast requests", [
    barChart({ unit: "an hour", series: [{ name: "expected", style: "unchanged" }], bars }),
    html`<small>About ${counted(sum(forecast), "request")} in the next 24 hours${source}.</small>`,
  ]);
}

function troubles(stats: PollerStats): Content {
  const errors = stats.errors.map((error) => [describeError(error), counted(error.count, "feed")]);
  const hosts = stats.restingHosts.map(({ host, until, cause }) => [
    html`${host}<small>${REST_CAUSES[cause]}</small>`,
    `resumes ${showWait(until)}`,
  ]);
  return [
    card("Commonest errors", firstOf(errors, errors.length)),
    card("Resting hosts", firstOf(hosts, hosts.length)),
  ];
}

function feedLists(survey: Survey): Content {
  /** A row has a remark beneath the feed's link, and a cell beside it. */
  const list = (kind: Kind, title: string, row: (feed: FeedInfo) => Content[]): Markup => {
    const rows = survey[kind].map(({ key, feed }) => {
      const [beneath, beside] = row(feed);
      return [[feedLink(key, titleOf(feed)), beneath], beside];
    });
    const style = kind === "undelivered" ? "wide" : "";
    return card(title, firstOf(rows, survey.totals[kind]), style);
  };
  const remark = (text: string, style: string = "bad"): Markup =>
    html`<small class="${style}">${text}</small>`;
  const next = (feed: FeedInfo): Markup =>
    html`${showWait(feed.nextPoll)}<small>${describeNextPoll(feed)}</small>`;
  return [
    survey.totals.undelivered > 0 && list("undelivered", "Undelivered entries", (feed) => [
      remark(describeUndelivered(feed.undelivered!)),
    ]),
    list("failing", "Failing feeds", ({ url, lastError, failures, nextPoll }) => [
      remark(besideUrl(lastError?.message ?? "", url)),
      html`${counted(failures, "error")}<small>next try ${showWait(nextPoll)}</small>`,
    ]),
    list("upcoming", "Next polls", (feed) => [undefined, next(feed)]),
    survey.totals.gone > 0 && list("gone", "Gone feeds", ({ lastPolled }) => [
      undefined,
      lastPolled ? html`last read<small>${showTime(lastPolled)}</small>` : "never read",
    ]),
    survey.totals.withHub > 0 && list("withHub", "WebSub hubs", ({ webSub }) => [
      remark(describeWebSub(webSub!), webSub!.state === "failing" ? "bad" : ""),
    ]),
  ];
}

function firstOf(rows: Content[][], total: number): Content {
  const more = total - ROWS_SHOWN;
  return [
    table(rows.slice(0, ROWS_SHOWN)),
    more > 0 && html`<small>And ${showCount(more)} more.</small>`,
  ];
}
