import { cutOffComplaint } from "../_draft.ts";
import { checkLimit } from "../_limits.ts";
import type { SubscriptionList } from "../types.ts";
import { ListBuilder } from "./_list_builder.ts";
import { outlineTags } from "./_outline_tags.ts";

const FEED_TYPE = /^(?:rss|atom|feed|pie)/i;
const END = /<\/(?:opml|body)\s*>|<opml[^<>]*\/>/i;
/** Feeds in deeper folders count as being in the folder at this depth. */
const DEEPEST_FOLDER = 16;

/** Reads the feeds of an OPML file, with their folders. */
export function readOpmlList(text: string): SubscriptionList {
  const builder = new ListBuilder();
  const lineAt = lineCounter(text);
  const feedsAreUnclosed = lacksEndTags(text);
  /** For each open outline, the folder that its children are in. */
  const folders: string[][] = [];
  let commentDepth = 0;
  for (const { start, attributes, selfClosing } of outlineTags(text)) {
    // OPML 2.0: isComment comments out an outline and all that is under it.
    if (commentDepth > 0 || attributes?.get("iscomment")?.toLowerCase() === "true") {
      commentDepth += !attributes ? -1 : selfClosing ? 0 : 1;
      continue;
    }
    if (!attributes) {
      folders.pop();
      continue;
    }
    const isFeed = FEED_TYPE.test(attributes.get("type") ?? "");
    const address = attributes.get("xmlurl") || (isFeed && attributes.get("url"));
    // "text" is the name that the user gave, and "title" the feed's own.
    const title = attributes.get("text") || attributes.get("title");
    const siteUrl = attributes.get("htmlurl");
    const page = attributes.get("url") || siteUrl;
    const folder = folders.at(-1) ?? [];
    if (address) builder.add(lineAt(start), address, { title, folder, siteUrl });
    else if (selfClosing && (isFeed || page)) {
      builder.refuse(lineAt(start), "given in an outline's xmlUrl", page ?? title ?? "");
    }
    if (selfClosing || (address && feedsAreUnclosed)) continue;
    const isFolder = !address && title && folder.length < DEEPEST_FOLDER;
    folders.push(isFolder ? [...folder, title] : folder);
  }
  if (!END.test(text)) {
    builder.complain(lineAt(text.trimEnd().length), cutOffComplaint());
  }
  return builder.list;
}

/** Whether a whole file closes fewer outlines than it opens, as when feeds lack the "/" of "/>". */
function lacksEndTags(text: string): boolean {
  let open = 0;
  let count = 0;
  for (const { attributes, selfClosing } of outlineTags(text)) {
    if (attributes) checkLimit("listItems", ++count);
    if (!selfClosing) open += attributes ? 1 : -1;
  }
  return open > 0 && END.test(text);
}

/** Gives the line of each offset. The offsets must not go back. */
function lineCounter(text: string): (offset: number) => number {
  const lineEnds = text.matchAll(/\r\n?|\n/g);
  let next = lineEnds.next();
  let line = 1;
  return (offset) => {
    for (; !next.done && next.value.index < offset; next = lineEnds.next()) line++;
    return line;
  };
}
