import process from "node:process";
import { showWait } from "../terminal/_format.ts";
import { paint, type Style } from "../terminal/_paint.ts";
import { plain } from "../terminal/_text.ts";
import { wrap } from "../terminal/_wrap.ts";
import type { Explanation } from "./_explanation.ts";
import {
  DAYS,
  declared,
  DECLARES_NOTHING,
  heat,
  learned,
  pollNotes,
  showDayAndTime,
  standing,
  summary,
} from "./_wording.ts";

const SHADES = ["· ", "░░", "▒▒", "▓▓", "██"];

export function drawExplanation(feed: Explanation): string {
  const { source, title, complaints, nextPolls } = feed;
  const about = [source, summary(feed), ...standing(feed).map(({ text }) => text)];
  const hints = declared(feed).map(([name, value]) => name.padEnd(16) + value);
  const polls = nextPolls.map(({ time, why }) =>
    `${showDayAndTime(time)}  ${showWait(time).padEnd(10)} ${why}`
  );
  return [
    section(plain(title ?? "(no title)"), indented(about)),
    section("It declares", indented(hints), DECLARES_NOTHING),
    section("Complaints", indented(complaints.map(({ message }) => message), "yellow")),
    section("Learned", indented(learned(feed))),
    section("Next polls, UTC", [...indented(polls), ...indented(pollNotes(feed), "dim")]),
    section("The week, UTC", grid(feed)),
  ].join("\n");
}

function section(title: string, lines: string[], otherwise: string = "none"): string {
  const heading = paint("bold", wrap(title, process.stdout));
  return `${[heading, ...lines.length > 0 ? lines : indented([otherwise])].join("\n")}\n`;
}

function indented(texts: string[], style?: Style): string[] {
  return texts.map((text) => wrap(plain(text), process.stdout, { indent: "  " }))
    .map((lines) => style ? paint(style, lines) : lines);
}

function grid(feed: Explanation): string[] {
  const cell = (level: number | undefined): string =>
    level === undefined ? paint("red", "x ") : SHADES[Math.round((SHADES.length - 1) * level)];
  const hours = Array.from({ length: 8 }, (_, step) => String(3 * step).padEnd(6)).join("");
  return [
    paint("dim", `      ${hours.trimEnd()}`),
    ...heat(feed).map((day, index) => `  ${DAYS[index]} ${day.map(cell).join("").trimEnd()}`),
    paint("dim", "      x skipped   ·░▒▓█ from its least to its most likely hours"),
  ];
}
