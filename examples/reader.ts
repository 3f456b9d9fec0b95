// A reader with a refresh button: deno run -A reader.ts URL...
import { eachEntry, openStore, Poller } from "@feedclock/feedclock";
import { DatabaseSync } from "node:sqlite";
import { setTimeout as delay } from "node:timers/promises";
import sanitizeHtml from "npm:sanitize-html@2.18.2";

using db = new DatabaseSync("entries.db");
db.exec("CREATE TABLE IF NOT EXISTS entries (key UNIQUE, title, url, html, base)");
// An entry may come twice after a crash. It then has the same key, and is ignored.
const insert = db.prepare("INSERT OR IGNORE INTO entries VALUES (?, ?, ?, ?, ?)");
const newest = db.prepare("SELECT * FROM entries ORDER BY rowid DESC LIMIT 50");
const save = eachEntry((entry, event, { key }) => {
  const { title = "Untitled", url = "", content = "", contentBase } = entry;
  insert.run(key, title, url, content, contentBase ?? (url || event.url));
});

await using store = await openStore("reader.db");
const poller = new Poller({ store });
await poller.add(Deno.args);

function escape(text: unknown): string {
  return String(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Keeps text, links and pictures. Scripts, styles, forms and embeds go. */
function clean(html: string, base: string): string {
  function resolve(tagName: string, given: Record<string, string>): object {
    const name = tagName === "a" ? "href" : "src";
    const url = given[name] && URL.parse(given[name], base)?.href;
    return { tagName, attribs: url ? { ...given, [name]: url } : {} };
  }
  return sanitizeHtml(html, {
    allowedTags: [...sanitizeHtml.defaults.allowedTags, "img"],
    allowedAttributes: { a: ["href"], img: ["src", "alt"] },
    allowedSchemes: ["http", "https", "mailto"],
    transformTags: { a: resolve, img: resolve },
  });
}

async function page(): Promise<string> {
  const lines = ["<!doctype html><title>Reader</title>", '<form method="post">'];
  for await (const { url, title = url } of poller.list()) {
    lines.push(`<button name="feed" value="${escape(url)}">Refresh ${escape(title)}</button>`);
  }
  lines.push("</form>");
  for (const { title, url, html, base } of newest.all()) {
    const href = /^https?:/.test(String(url)) ? ` href="${escape(url)}"` : "";
    lines.push(`<p><a${href}>${escape(title)}</a></p>`);
    if (html) lines.push(`<article>${clean(String(html), String(base))}</article>`);
  }
  return lines.join("\n") + "\n";
}

async function respond(request: Request): Promise<Response> {
  if (request.method === "POST") {
    const feed = String((await request.formData()).get("feed"));
    await poller.refresh(feed);
    await poller.pollDue(save, { only: feed, budget: 10_000 });
    return Response.redirect(request.url, 303);
  }
  return new Response(await page(), { headers: { "content-type": "text/html; charset=utf-8" } });
}

Deno.serve({
  hostname: "127.0.0.1",
  port: Number(Deno.env.get("PORT") ?? 8000),
  onListen: ({ port }) => console.log(`Open http://127.0.0.1:${port}`),
}, respond);

// `run` would take a refreshed feed at once, and the button could not wait for the result.
while (true) {
  await poller.pollDue(save);
  await delay(60_000);
}
