import { type FieldElement, indexElements } from "./_fields.ts";

/** The elements that can give each field of an entry, the best first. */
const ELEMENTS = {
  guid: "guid atom:id",
  title: "title atom:title dc:title",
  link: "link atom:link",
  author: "atom:author dc:creator author itunes:author dc:author",
  published: "pubdate atom:published atom:issued dcterms:issued dc:date atom:created " +
    "dcterms:created atom:pubdate rss091:pubdate",
  updated: "atom:updated atom:modified dcterms:modified updated",
  content: "content:encoded atom:content xhtml:body undeclared:body",
  summary: "description atom:summary dc:description itunes:summary atom:description",
  // It stands in for missing content, as on YouTube. Beside content it is a picture's caption.
  caption: "media:description",
  duration: "itunes:duration",
};

export type EntryField = keyof typeof ELEMENTS;

export const ENTRY_ELEMENTS = indexElements(ELEMENTS);

/** An element that is added to the table must be listed here too, or some ids would change. */
export const NOT_IN_IDS = new Set<FieldElement<EntryField> | undefined>(
  ["dc:author", "rss091:pubdate", "xhtml:body", "undeclared:body", "itunes:duration"]
    .map((name) => ENTRY_ELEMENTS.rss.get(name)),
);
