import type { Complaint, Hints } from "../timing/types.ts";

/** What a scheduler needs of a feed. A field that the feed does not give is left out. */
export interface Feed {
  /** RSS 0.91 to 2.0, RDF (RSS 0.90 and 1.0), Atom 0.3 and 1.0, or JSON Feed. */
  format: "rss" | "rdf" | "atom" | "json";
  /** The feed's title, as text. */
  title?: string;
  /** The web site that the feed belongs to. */
  siteUrl?: string;
  /** What the feed is about, as text. */
  description?: string;
  /** Its language as the publisher writes it, such as `"en-us"`. */
  language?: string;
  /** The URL of its artwork, logo or icon. */
  image?: string;
  /** The program that wrote the feed: its name, or its URI if it gives no name. */
  generator?: string;
  /** The addresses that the feed gives for itself, each resolved if it was relative. */
  links?: {
    /** Where the feed says that it is. */
    self?: string;
    /** Its WebSub hubs. */
    hubs?: string[];
    /** The page of older entries: RFC 5005's `next` or `prev-archive`, or JSON's `next_url`. */
    next?: string;
    /** Where a podcast has moved to: `itunes:new-feed-url`. */
    movedTo?: string;
  };
  /** The elements outside the entries that the option `extra` names, by name. */
  extra?: Record<string, ExtraElement[]>;
  /** What the feed states about when to ask again, always valid for `nextUpdate`. */
  hints: Hints;
  /** The faults that cost a value or an entry. */
  complaints: Complaint[];
  /** The entries, in document order. */
  entries: Entry[];
}

/** One item of a feed. */
export interface Entry {
  /**
   * Distinct within the feed and the same from poll to poll: the publisher's guid or id, or a
   * fingerprint where that is missing or shared. The rule will not change between releases.
   */
  id: string;
  /** The title, as text. */
  title?: string;
  /** The entry's web page, resolved if it was relative. */
  url?: string;
  /** The first author. */
  author?: string;
  /** When the entry was first published. */
  published?: Date;
  /** When it was last changed. */
  updated?: Date;
  /** The full content, or else the summary, as the publisher's HTML. It is not sanitised. */
  content?: string;
  /** What relative links in `content` resolve against, if `xml:base` says so. */
  contentBase?: string;
  /** The summary as HTML, when the entry has separate full content. It is not sanitised. */
  summary?: string;
  /** Its categories or tags as text, each once. */
  categories?: string[];
  /** The URL of its picture: `itunes:image`, `media:thumbnail`, or a picture in `media:content`. */
  image?: string;
  /** Every `media:content`. */
  media?: Enclosure[];
  /** How long its audio or video plays, in milliseconds. */
  duration?: number;
  /** The files that come with the entry. */
  enclosures: Enclosure[];
  /** The elements of the entry that the option `extra` names, by name and in document order. */
  extra?: Record<string, ExtraElement[]>;
}

/** An XML element, or a member of a JSON Feed, that the option `extra` asked for. */
export interface ExtraElement {
  /** Its own text without that of its children, trimmed, with entities and CDATA resolved. */
  text: string;
  /** Its attributes by their names as written, without namespace declarations. */
  attributes: Record<string, string>;
  /** The elements directly inside it, by their names as written. */
  children: Record<string, ExtraElement[]>;
}

/** A file that comes with an entry, such as a podcast's audio. */
export interface Enclosure {
  /** Where the file is, resolved if it was relative. */
  url: string;
  /** Its media type, such as `"audio/mpeg"`. */
  type?: string;
  /** Its size in bytes, as the publisher states it. */
  length?: number;
}

/** A feed's address, as a list or a web page gives it. */
export interface Subscription {
  /** An http or https URL. */
  url: string;
  /** What the list or page calls the feed. */
  title?: string;
  /** The folders that the list keeps the feed in, outermost first. */
  folder?: string[];
  /** The web site that the feed belongs to: OPML's `htmlUrl`. */
  siteUrl?: string;
}

/** The feeds of an OPML file, a table or a plain list. */
export interface SubscriptionList {
  /** Each feed once, in the order of the list. */
  subscriptions: Subscription[];
  /** What could not be read, each with its line, counted from 1. Passwords are masked. */
  complaints: (Complaint & { line: number })[];
}
