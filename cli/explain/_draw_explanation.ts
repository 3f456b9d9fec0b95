import type { Complaint, Feed, FeedForecast, FeedInfo } from "../../mod.ts";
import { MINUTE } from "../arguments/_values.ts";
import { counted, showDuration, showTime, showWait } from "../terminal/_format.ts";
import { REASONS } from "../terminal/_messages.ts";
import { paint } from "../terminal/_paint.ts";
import { plain } from "../terminal/_text.ts";

const FORMATS = { rss: "RSS", rdf: "RDF", atom: "Atom", json: "JSON Feed" };
const DAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const SHADES = ["· ", "░░", "▒▒", "▓▓", "██"];

/** What `explain` shows, which is also its JSON. */
export interface Explanation
  extends Pick<FeedInfo, "title" | "state" | "lastError" | "hints" | "freshness" | "published"> {
  source: string;
  /** Absent, with `entries`, if the feed could not be read just now. */
  format?: Feed["format"];
  entries?: number;
  subscribed: boolean;
  complaints: Complaint[];
  nextPolls: FeedForecast["polls"];
  /** By day from Sunday, then by hour, in UTC. */
  week: { expected: number; skipped: boolean }[][];
}

export function drawExplanation(feed: Explanation): string {
  const { source, title, format, entries = 0, subscribed, state, lastError, complaints } = feed;
  const facts = [
    format && `${FORMATS[format]}, ${counted(entries, "entry", "entries")}`,
    subscribed && `subscribed, ${state}`,
  ];
  const sections = [
    section(plain(title ?? "(no title)"), [
      plain(source),
      facts.filter(Boolean).join("; "),
      ...lastError ? [`last error: ${plain(lastError.message)}`] : [],
    ]),
    section("It declares", declared(feed), "nothing about when to ask"),
    section("Complaints", complaints.map(({ message }) => paint("yellow", plain(message))), "none"),
    section("Learned", learned(feed)),
    section(
      "Next polls, UTC",
      feed.nextPolls.map(({ time, reason }) =>
        `${DAYS[time.getUTCDay()]} ${showTime(time)}  ${showWait(time).padEnd(10)} ${
          REASONS[reason]
        }`
      ),
      "none",
    ),
    section("The week, UTC", grid(feed)),
  ];
  return sections.join("\n");
}

function section(title: string, lines: string[], otherwise: string = ""): string {
  return `${paint("bold", title)}\n${
    (lines.length ? lines : [otherwise]).map((line) => `  ${line}\n`).join("")
  }`;
}

function declared({ hints, freshness }: Explanation): string[] {
  const facts = Object.entries(hints).map(([name, value]) => [name, [value].flat().join(" ")]);
  if (freshness > 0) facts.push(["HTTP freshness", showDuration(freshness)]);
  return facts.map(([name, value]) => {
    const meaning = name === "ttl" ? ` (${showDuration(hints.ttl! * MINUTE)})` : "";
    return `${name.padEnd(16)}${plain(value)}${meaning}`;
  });
}

function learned({ published, week }: Explanation): string[] {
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

function grid({ week, published }: Explanation): string[] {
  const rates = week.flat().map(({ expected }) => expected);
  // The scale reaches at least three times the mean, so that an even week is not drawn as all peaks.
  const most = Math.max(...rates, 3 * rates.reduce((sum, rate) => sum + rate) / rates.length);
  const cell = ({ expected, skipped }: Explanation["week"][0][0]): string => {
    if (skipped) return paint("red", "x ");
    return SHADES[
      published.length < 2 ? 0 : Math.round((SHADES.length - 1) * expected / most) || 0
    ];
  };
  const hours = Array.from({ length: 8 }, (_, step) => String(3 * step).padEnd(6)).join("");
  return [
    paint("dim", `    ${hours.trimEnd()}`),
    ...week.map((day, index) => `${DAYS[index]} ${day.map(cell).join("").trimEnd()}`),
    paint("dim", "    x skipped   ·░▒▓█ from its least to its most likely hours"),
  ];
}
