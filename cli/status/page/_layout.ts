// deno-fmt-ignore-file
import { VERSION } from "../../../mod.ts";
import { type Content, html, type Markup } from "./_html.ts";
import { STYLE } from "./_style.ts";

/** A whole page. Its links are relative, so that a proxy may serve it under any path. */
export function page(title: string, main: Content, badge?: Markup): string {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title} · feedclock</title>
<style>${STYLE}</style>
<header>
  <a href="./">feedclock</a>${badge}
  <form><input name="feed" type="search" aria-label="Find a feed"
    placeholder="Find a feed by title or URL"></form>
</header>
<main>${main}</main>
<footer>feedclock ${VERSION} · Times are in UTC ·
  <a href="metrics">metrics</a> · <a href="healthz">health</a></footer>
</html>
`.text;
}

export function card(title: string, content: Content, style: string = ""): Markup {
  return html`<section class="${style}"><h2>${title}</h2>${content}</section>`;
}

export function table(rows: Content[][], otherwise: string = "None."): Markup {
  if (rows.length === 0) return html`<small>${otherwise}</small>`;
  const lines = rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`);
  return html`<table>${lines}</table>`;
}

/** A link to a feed's page, with its address beneath. */
export function feedLink(key: string, title: string | undefined): Markup {
  const query = String(new URLSearchParams({ feed: key }));
  const address = title !== undefined && html`<small>${key}</small>`;
  return html`<a href="?${query}"><bdi>${title ?? key}</bdi></a>${address}`;
}
