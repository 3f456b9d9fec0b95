import { cutOffComplaint } from "../_draft.ts";
import type { SubscriptionList } from "../types.ts";
import { ListBuilder } from "./_list_builder.ts";
import { outlineTags } from "./_outline_tags.ts";

const FEED_TYPE = /^(?:rss|atom|feed|pie)/i;

/** Reads the feeds of an OPML file, whatever folders they are in. */
export function readOpmlList(text: string): SubscriptionList {
  const builder = new ListBuilder();
  const lineAt = lineCounter(text);
  let commentDepth = 0;
  for (const { start, attributes, selfClosing } of outlineTags(text)) {
    // OPML 2.0: isComment comments out an outline and all that is under it.
    if (commentDepth > 0 || attributes?.get("iscomment")?.toLowerCase() === "true") {
      commentDepth += !attributes ? -1 : selfClosing ? 0 : 1;
      continue;
    }
    if (!attributes) continue;
    const isFeed = FEED_TYPE.test(attributes.get("type") ?? "");
    const address = attributes.get("xmlurl") || (isFeed && attributes.get("url"));
    // "text" is the name that the user gave, and "title" the feed's own.
    const title = attributes.get("text") || attributes.get("title");
    const page = attributes.get("url") || attributes.get("htmlurl");
    if (address) builder.add(lineAt(start), address, title);
    else if (selfClosing && (isFeed || page)) {
      builder.refuse(lineAt(start), "given in an outline's xmlUrl", page ?? title ?? "");
    }
  }
  if (!/<\/(?:opml|body)\s*>|<opml[^<>]*\/>/i.test(text)) {
    builder.complain(lineAt(text.trimEnd().length), cutOffComplaint());
  }
  return builder.list;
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
