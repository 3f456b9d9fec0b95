export type Field = "guid" | "title" | "link" | "author" | "published" | "updated" | "content";

/** What an element of an entry gives. */
export interface FieldSource {
  field: Field;
  /** Of two elements for one field, the lower rank wins. */
  rank: number;
  /** Whether it says of its text, as Atom does, that it is plain unless a type says otherwise. */
  typed: boolean;
}

/** The elements that can give each field, the best first. */
const ELEMENTS: Record<Field, string> = {
  guid: "guid atom:id",
  title: "title atom:title dc:title",
  link: "link atom:link",
  author: "atom:author dc:creator author itunes:author",
  published: "pubdate atom:published atom:issued dcterms:issued dc:date atom:created " +
    "dcterms:created atom:pubdate",
  updated: "atom:updated atom:modified dcterms:modified updated",
  content: "content:encoded atom:content description atom:summary dc:description " +
    "itunes:summary atom:description media:description",
};

const SOURCES = Object.entries(ELEMENTS).flatMap(([field, names]) =>
  names.split(" ").map((name, rank): [string, FieldSource] => [
    name,
    { field: field as Field, rank, typed: /^(?:atom|media):/.test(name) },
  ])
);

export const RSS_FIELDS = new Map(SOURCES);

/** In an Atom entry, an element with no namespace is Atom's. */
export const ATOM_FIELDS = new Map([
  ...SOURCES,
  ...SOURCES.filter(([name]) => name.startsWith("atom:"))
    .map(([name, source]): [string, FieldSource] => [name.slice("atom:".length), source]),
]);
