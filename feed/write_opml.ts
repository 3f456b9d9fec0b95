import { escapeUTF8 } from "npm:entities@8.1.0/escape";
import { maskPasswords } from "../internal/mask_passwords.ts";
import type { Subscription } from "./types.ts";

/** What XML 1.0 allows nowhere, not even escaped. */
// deno-lint-ignore no-control-regex
const FORBIDDEN = /[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff\p{Surrogate}]/gu;

/** The feeds and folders in a folder, in the order in which they first appear. */
interface Folder {
  name: string;
  children: (Subscription | Folder)[];
  subfolders: Map<string, Folder>;
}

/** What goes in the head of an OPML file. */
export interface WriteOpmlOptions {
  /** The title of the list. The default is "Subscriptions". */
  title?: string;
}

/**
 * Writes feeds in their folders as an OPML 2.0 file, to be saved in UTF-8. URLs are written as they
 * are, with any password in them.
 *
 * @example
 * ```ts
 * import { readSubscriptions, writeOpml } from "@feedclock/feedclock/feed";
 * import assert from "node:assert/strict";
 *
 * const feeds = [{ url: "https://example.com/?feed=rss&tag=1", title: 'Fish & "chips"' }];
 * assert.deepEqual(readSubscriptions(writeOpml(feeds)).subscriptions, feeds);
 * ```
 */
export function writeOpml(
  subscriptions: Iterable<Subscription>,
  options: WriteOpmlOptions = {},
): string {
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<opml version="2.0">',
    "  <head>",
    `    <title>${escape(options.title ?? "Subscriptions")}</title>`,
    "  </head>",
    "  <body>",
    ...outlines(groupByFolder(subscriptions), "    "),
    "  </body>",
    "</opml>\n",
  ].join("\n");
}

function groupByFolder(subscriptions: Iterable<Subscription>): Folder {
  const root: Folder = { name: "", children: [], subfolders: new Map() };
  for (const subscription of subscriptions) {
    (subscription.folder ?? []).reduce(subfolder, root).children.push(subscription);
  }
  return root;
}

function subfolder(parent: Folder, name: string): Folder {
  let folder = parent.subfolders.get(name);
  if (!folder) {
    folder = { name, children: [], subfolders: new Map() };
    parent.subfolders.set(name, folder);
    parent.children.push(folder);
  }
  return folder;
}

function outlines({ children }: Folder, indent: string): string[] {
  return children.flatMap((child) => {
    if ("url" in child) return indent + feedOutline(child);
    const name = escape(child.name);
    return [
      `${indent}<outline text="${name}" title="${name}">`,
      ...outlines(child, `${indent}  `),
      `${indent}</outline>`,
    ];
  });
}

function feedOutline({ url, title, siteUrl }: Subscription): string {
  // OPML requires a text. Readers show it, so it must not give a password away.
  const text = escape(title || maskPasswords(url));
  const titled = title ? ` title="${text}"` : "";
  const site = siteUrl ? ` htmlUrl="${escape(siteUrl)}"` : "";
  return `<outline type="rss" text="${text}"${titled} xmlUrl="${escape(url)}"${site}/>`;
}

function escape(text: string): string {
  // A parser turns a raw tab or line end in an attribute into a space.
  return escapeUTF8(text.replace(FORBIDDEN, ""))
    .replace(/[\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}
