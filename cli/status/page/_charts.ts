// deno-fmt-ignore-file
import type { Explanation } from "../../explain/_explanation.ts";
import { DAYS, heat } from "../../explain/_wording.ts";
import { showCount } from "../../terminal/_format.ts";
import { html, type Markup } from "./_html.ts";

/** The side of an hour in the heat map, and the room for the names of the days. */
const [CELL, MARGIN] = [18, 30];

interface BarChart {
  /** The time that one bar covers, such as "an hour". */
  unit: string;
  /** The parts of a bar, from the bottom. `style` is the class that colours a part. */
  series: { name: string; style: string }[];
  bars: { start: number; values: number[] }[];
}

/** The SVG stretches to any width. The labels are HTML, so they keep their size on a phone. */
export function barChart({ unit, series, bars }: BarChart): Markup {
  const most = Math.max(1, ...bars.map(({ values }) => sum(values)));
  const percent = (value: number): string => (100 * value / most).toFixed(1);
  const rects = bars.map(({ start, values }, column) =>
    values.map((value, part) => {
      const { name, style } = series[part];
      const top = most - sum(values.slice(0, part + 1));
      return value > 0 && html`
<rect class="${style}" x="${column}.1" y="${percent(top)}" width=".8" height="${percent(value)}">
<title>${clock(start)}: ${showCount(value)} ${name}</title></rect>`;
    })
  );
  const ticks = [0, 1, 2, 3].map((step) => bars[Math.round(step * (bars.length - 1) / 3)].start);
  return html`${legend(`up to ${showCount(most)} ${unit}`, series)}
<svg class="bars" viewBox="0 0 ${bars.length} 100" preserveAspectRatio="none"
  role="img" aria-label="Requests ${unit}">${rects}</svg>
<div class="axis">${ticks.map((time) => html`<span>${clock(time)}</span>`)}</div>`;
}

export function heatMap(feed: Explanation): Markup {
  const hours = [0, 3, 6, 9, 12, 15, 18, 21]
    .map((hour) => html`<text x="${MARGIN + hour * CELL + 1}" y="11">${hour}</text>`);
  const days = heat(feed).map((levels, day) => {
    const y = (day + 1) * CELL;
    const cells = levels.map((level, hour) => {
      const [x, side] = [MARGIN + hour * CELL, CELL - 2];
      const box = html`x="${x}" y="${y}" width="${side}" height="${side}" rx="3"`;
      const expected = `${feed.week[day][hour].expected.toFixed(2)} entries expected`;
      const [style, opacity, tip] = level === undefined
        ? ["failed", 0.45, "skipped"]
        : ["updated", level.toFixed(2), expected];
      return html`<rect class="empty" ${box}/>
<rect class="${style}" ${box} fill-opacity="${opacity}">
<title>${DAYS[day]} ${hour}:00, ${tip}</title></rect>`;
    });
    return html`<text x="0" y="${y + 12}">${DAYS[day]}</text>${cells}`;
  });
  const keys = [{ name: "likely hours", style: "updated" }, { name: "skipped", style: "failed" }];
  return html`<svg viewBox="0 0 ${MARGIN + 24 * CELL} ${8 * CELL}"
  role="img" aria-label="Likely hours of the week">${hours}${days}</svg>${legend("", keys)}`;
}

function legend(caption: string, series: BarChart["series"]): Markup {
  const keys = series.map(({ name, style }) => html`<span class="key ${style}">${name}</span>`);
  return html`<div class="axis"><span>${caption}</span><span>${keys}</span></div>`;
}

export function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

function clock(time: number): string {
  return new Date(time).toISOString().slice(11, 16);
}
