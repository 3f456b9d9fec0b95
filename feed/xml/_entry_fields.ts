import { indexElements } from "./_fields.ts";

/**
 * The elements that can give each field of an entry, the best first. "+" marks those that ids are
 * not made from. Any element that is added needs the mark, or some ids would change.
 */
const ELEMENTS = {
  guid: "guid atom:id",
  title: "title atom:title dc:title",
  link: "link atom:link",
  author: "atom:author dc:creator author itunes:author +dc:author",
  published: "pubdate atom:published atom:issued dcterms:issued dc:date atom:created " +
    "dcterms:created atom:pubdate +rss091:pubdate",
  updated: "atom:updated atom:modified dcterms:modified updated",
  content: "content:encoded atom:content +xhtml:body +undeclared:body",
  summary: "description atom:summary dc:description itunes:summary atom:description",
  // It stands in for missing content, as on YouTube. Beside content it is a picture's caption.
  caption: "media:description",
  duration: "+itunes:duration",
};

export type EntryField = keyof typeof ELEMENTS;

export const ENTRY_ELEMENTS = indexElements(ELEMENTS);
