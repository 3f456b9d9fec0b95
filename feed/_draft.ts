import type { Complaint, Hints } from "../timing/types.ts";
import type { Entry, Feed } from "./types.ts";

/** A link as written, with the `xml:base` values around it. */
export interface Link {
  href: string;
  base?: Base;
}

/** One `xml:base`, which may be relative to the next one out. */
export interface Base {
  href: string;
  outer?: Base;
}

export interface FileLink extends Link {
  type?: string;
  length?: string;
}

/**
 * The values that an entry's id is made from. Users store ids, so a reader must go on filling these
 * in exactly the same way, even where it learns to read the entry's own fields better.
 */
export interface IdSource {
  guid?: string;
  link?: string;
  title?: string;
  published?: string;
  updated?: string;
  enclosure?: string;
  content?: string;
}

/** An entry as its format states it, before ids, links and dates are worked out. */
export interface EntryDraft {
  idSource: IdSource;
  /** Whether the entry has only elements that never count towards the ids of other entries. */
  idApart?: boolean;
  title?: string;
  link?: Link;
  author?: string;
  published?: string;
  updated?: string;
  content?: string;
  contentBase?: Base;
  summary?: string;
  categories?: string[];
  image?: Link;
  media?: FileLink[];
  /** In seconds, or as hours, minutes and seconds. */
  duration?: string;
  enclosures: FileLink[];
  extra?: Entry["extra"];
}

/** A feed as its format states it. */
export interface FeedDraft {
  format: Feed["format"];
  title?: string;
  description?: string;
  language?: string;
  generator?: string;
  /** Stands for the author of each entry that names none (RFC 4287, 4.2.1). */
  author?: string;
  site?: Link;
  image?: Link;
  self?: Link;
  hubs: Link[];
  next?: Link;
  movedTo?: Link;
  hints: [field: keyof Hints, text: string][];
  entries: EntryDraft[];
  cutOff: boolean;
  extra?: Feed["extra"];
}

/** How many of a feed's hubs are kept. */
export const MAX_HUBS = 10;

export function cutOffComplaint(): Complaint {
  return {
    code: "cut-off",
    field: "body",
    value: undefined,
    message: "The body stops before its end; whatever was unfinished there is left out",
  };
}
