// An explanation in plain text, for both the terminal and the status page.
import { MINUTE } from "../arguments/_values.ts";
import { counted, showDuration, showMoment, showTime } from "../terminal/_format.ts";
import type { Explanation } from "./_explanation.ts";
import { REASON_NOTES } from "./_reasons.ts";
import { describeUndelivered, describeWebSub, pollError } from "./_troubles.ts";

const FORMATS = { rss: "RSS", rdf: "RDF", atom: "Atom", json: "JSON Feed" };
export const DAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
export const DECLARES_NOTHING = "nothing about when to ask";

export function summary({ format, entries = 0, subscribed, state }: Explanation): string {
  return [
    format && `${FORMATS[format]}, ${counted(entries, "entry", "entries")}`,
    subscribed && `subscribed, ${state}`,
  ].filter(Boolean).join("; ");
}

/** How a subscription stands with its server, its receiver and its hub. */
export function standing(feed: Explanation): { text: string; isBad: boolean }[] {
  const { undelivered, nextRetry, webSub } = feed;
  const error = pollError(feed);
  return [
    error && { text: `last error: ${error}`, isBad: true },
    undelivered && { text: describeUndelivered(undelivered), isBad: true },
    nextRetry && { text: `next delivery retry: ${showMoment(nextRetry)}`, isBad: false },
    webSub && { text: `WebSub: ${describeWebSub(webSub)}`, isBad: webSub.state === "failing" },
  ].flatMap((line) => line || []);
}

export function declared({ hints, freshness }: Explanation): [name: string, value: string][] {
  const facts = Object.entries(hints).map(([name, value]): [string, string] => {
    const meaning = name === "ttl" ? ` (${showDuration(hints.ttl! * MINUTE)})` : "";
    return [name, [value].flat().join(" ") + meaning];
  });
  return freshness > 0 ? [...facts, ["HTTP freshness", showDuration(freshness)]] : facts;
}

export function learned({ published, week }: Explanation): string[] {
  if (published.length < 2) return ["no rhythm yet: that takes entries with different dates"];
  const [first, last] = [published[0], published.at(-1)!];
  const gap = (last.getTime() - first.getTime()) / (published.length - 1);
  const expected = week.flat().reduce((sum, hour) => sum + hour.expected, 0);
  return [
    `${counted(published.length, "publication time")}, ${showDuration(gap)} apart on average`,
    `from ${showTime(first)} to ${showTime(last)} UTC`,
    expected < 0.1
      ? "an entry in the coming week is unlikely"
      : `about ${expected.toFixed(expected < 10 ? 1 : 0)} a week expected from now`,
  ];
}

export function showDayAndTime(time: Date): string {
  return `${DAYS[time.getUTCDay()]} ${showTime(time)}`;
}

/** Sentences to read beside the next polls. */
export function pollNotes({ nextPolls, state }: Explanation): string[] {
  const reasons = new Set(nextPolls.map(({ reason }) => reason));
  return [
    ...[...reasons].flatMap((reason) => REASON_NOTES[reason] ?? []),
    ...state === "failing" ? ["The polls after the first assume that the feed answers again."] : [],
  ];
}

/** How likely an entry is in each hour of the week, from 0 to 1; `undefined` if it is skipped. */
export function heat({ week, published }: Explanation): (number | undefined)[][] {
  const rates = week.flat().map(({ expected }) => expected);
  // The scale is at least three times the mean, so that an even week is not drawn as all peaks.
  const most = Math.max(...rates, 3 * rates.reduce((sum, rate) => sum + rate) / rates.length);
  const scale = published.length < 2 || most === 0 ? 0 : 1 / most;
  return week.map((day) =>
    day.map(({ expected, skipped }) => skipped ? undefined : expected * scale)
  );
}
