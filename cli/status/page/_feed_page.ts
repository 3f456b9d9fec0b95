// deno-fmt-ignore-file
import type { Explanation } from "../../explain/_explanation.ts";
import {
  declared,
  DECLARES_NOTHING,
  learned,
  pollNotes,
  showDayAndTime,
  standing,
  summary,
} from "../../explain/_wording.ts";
import { showWait } from "../../terminal/_format.ts";
import { heatMap } from "./_charts.ts";
import { html } from "./_html.ts";
import { card, page, table } from "./_layout.ts";

export function feedPage(feed: Explanation): string {
  const { source, title = "(no title)", format, complaints, nextPolls } = feed;
  const polls = nextPolls.map(({ time, why }) => [
    html`${showDayAndTime(time)}<small>${why}</small>`,
    showWait(time),
  ]);
  const notes = pollNotes(feed).map((text) => html`<small>${text}</small>`);
  const warnings = complaints.map(({ message }) => [html`<span class="warn">${message}</span>`]);
  const noWarning = format ? "None." : "Not known until this process reads a change in the feed.";
  return page(title, [
    html`<section class="wide">
  <h1><bdi>${title}</bdi></h1><small>${source}</small><p>${summary(feed)}</p>
  ${standing(feed).map(({ text, isBad }) => html`<p class="${isBad && "bad"}">${text}</p>`)}
</section>`,
    card("The week", heatMap(feed)),
    card("Next polls", [table(polls), notes], "tall"),
    card("Learned", table(learned(feed).map((line) => [line]))),
    card("It declares", table(declared(feed), DECLARES_NOTHING), "hints"),
    card("Complaints", table(warnings, noWarning)),
  ]);
}
