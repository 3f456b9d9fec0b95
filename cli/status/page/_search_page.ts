import { counted } from "../../terminal/_format.ts";
import type { Survey } from "../_survey.ts";
import { html } from "./_html.ts";
import { card, feedLink, page, table } from "./_layout.ts";

const MATCHES_SHOWN = 100;

/** The feeds whose title or address has `words` in it. */
export function searchPage(words: string, survey: Survey | undefined): string {
  const index = [...survey?.index ?? []];
  const wanted = words.toLowerCase();
  const matches = index.filter(([key, { title = "" }]) =>
    `${key} ${title}`.toLowerCase().includes(wanted)
  );
  const rows = matches.slice(0, MATCHES_SHOWN).map(([key, { title }]) => [feedLink(key, title)]);
  const notes = [
    matches.length > rows.length &&
    `These are the first of ${counted(matches.length, "match", "matches")}.`,
    index.length < (survey?.feeds ?? Infinity) &&
    `Only ${counted(index.length, "feed")} were searched. A whole URL finds any feed.`,
  ];
  const found = [
    table(rows, "No feed matches."),
    notes.map((text) => html`<small>${text}</small>`),
  ];
  return page("Search", card(`Feeds that match ${words}`, found, "wide"));
}
