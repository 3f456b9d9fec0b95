import type { Complaint, Hints } from "../timing/types.ts";

/**
 * What a scheduler needs of a feed. A field that the feed does not give is left out. Where a field
 * names several sources, the first that the feed has is used.
 */
export interface Feed {
  /** RSS 0.91 to 2.0, RDF (RSS 0.90 and 1.0), Atom 0.3 and 1.0, or JSON Feed. */
  format: "rss" | "rdf" | "atom" | "json";
  /** The feed's title, as text: `title` or `dc:title`. */
  title?: string;
  /** The feed's web site: `link`, Atom's alternate link to a page, or `home_page_url`. */
  siteUrl?: string;
  /**
   * What the feed is about, as text with LF line ends: `description`, `subtitle`, `tagline`,
   * `dc:description`, `itunes:summary` or `itunes:subtitle`.
   */
  description?: string;
  /** Its language as written, such as `"en-us"`: `language`, `dc:language` or `xml:lang`. */
  language?: string;
  /** The URL of its artwork: `itunes:image`, `image`, `logo`, `icon` or `favicon`. */
  image?: string;
  /** The program that wrote the feed: the text of `generator`, or else its URI. */
  generator?: string;
  /** The addresses that the feed gives for itself, each resolved if it was relative. */
  links?: {
    /** Where the feed says that it is: the `self` link or `feed_url`. */
    self?: string;
    /** Its first 10 WebSub hubs: the `hub` links, or JSON Feed's `hubs`. */
    hubs?: string[];
    /** The page of older entries: RFC 5005's `next` or `prev-archive`, or JSON's `next_url`. */
    next?: string;
    /** Where a podcast has moved to: `itunes:new-feed-url`. */
    movedTo?: string;
  };
  /** The elements outside the entries that the option `extra` names, by name. */
  extra?: Record<string, ExtraElement[]>;
  /**
   * What the feed states about when to ask again, always valid for `nextUpdate`: `ttl`,
   * `skipHours`, `skipDays`, and the syndication module's `updatePeriod`, `updateFrequency` and
   * `updateBase`. They may stand before or after the entries. The namespace may have any prefix, be
   * slightly wrong, or be undeclared.
   *
   * White space, CDATA, letter case, hour 24, abbreviated days and other spellings of a base are
   * repaired. No defaults are filled in.
   */
  hints: Hints;
  /**
   * The faults that cost a value or an entry. Their codes are:
   *
   * - `invalid-hint`: a hint's value was left out.
   * - `invalid-date`: a date was left out. There is one complaint for each field, however many
   *   entries have the fault.
   * - `cut-off`: the body stops early. An XML feed's last entry keeps its finished fields, if they
   *   settle its id.
   * - `unknown-encoding`: the encoding was guessed (it is in `value`), or the text looks garbled.
   *   Pass the charset in `contentType`.
   */
  complaints: Complaint[];
  /** The entries, in document order. */
  entries: Entry[];
}

/**
 * One item of a feed. Where a field names several sources, the first that the item has is used.
 *
 * Publishers often escape a title twice, as in `<![CDATA[Ann&#8217;s]]>`. Such entities are
 * resolved in RSS titles and in XML authors and categories. Text that only looks like an entity,
 * such as `R&D;`, stays. Atom and JSON Feed say exactly how a title is escaped, so theirs are taken
 * as written, except for a plain Atom title in CDATA.
 */
export interface Entry {
  /**
   * Distinct within the feed and the same from poll to poll: the publisher's guid or id, or a
   * fingerprint where that is missing or shared. The rule will not change between releases.
   *
   * A fingerprint is 16 hex digits of FNV-1a, and ignores white space. It is made before repairs
   * such as resolving a link or a leftover entity, or guessing an encoding. You therefore cannot
   * always compute it from the entry's fields.
   *
   * JSON Feed tells readers to discard an item without an `id`. Here such an item gets a
   * fingerprint.
   */
  id: string;
  /** The title, as text: `title` or `dc:title`. */
  title?: string;
  /**
   * The entry's web page, resolved if it was relative: `link`, Atom's alternate link, a `guid` that
   * is a permalink, or an Atom `id` that is an http(s) URL.
   */
  url?: string;
  /**
   * The first author: Atom's author, `dc:creator`, `author`, `itunes:author` or `dc:author`. In
   * Atom and JSON Feed, the source's or the feed's author stands in for a missing one.
   */
  author?: string;
  /**
   * When the entry was first published: `pubDate`, `published`, `issued`, `dc:date`, `created` or
   * `date_published`. These forms are read:
   *
   * - RFC 822 and ISO 8601. A date with no zone is in UTC.
   * - Looser forms, such as `Thurs, 4 Sept 03 10:00 EST`, `2020/1/10 14:33` and `3 déc. 2019`, with
   *   month names in most European languages. A year of two digits is from 1950 to 2049.
   * - A region's time, with daylight saving: `ET`, `CT`, `MT`, `PT`, or a name such as
   *   `Europe/Berlin`.
   * - Unix seconds or milliseconds.
   *
   * A date in year 1 or `0000-00-00` is left out, since generators write these for "none".
   * `01/02/2020`, `10:00 IST`, `10:00 AT` and anything unreadable are left out with an
   * `invalid-date` complaint.
   */
  published?: Date;
  /** When it was last changed: `updated`, `modified` or `date_modified`, read as `published` is. */
  updated?: Date;
  /**
   * The publisher's HTML: `content:encoded`, `content`, `xhtml:body`, `content_html` or
   * `content_text`, or else the summary or `media:description`. It is not sanitised, and its links
   * are left as written.
   */
  content?: string;
  /** What relative links in `content` resolve against, if `xml:base` says so. */
  contentBase?: string;
  /**
   * The summary as HTML, when the entry has a different full content: `description`, `summary`,
   * `dc:description` or `itunes:summary`. It is not sanitised.
   */
  summary?: string;
  /**
   * Every `category`, `dc:subject` and JSON tag as text, each once and in document order. For Atom,
   * the `term`. One of more than 16,000 characters is left out.
   */
  categories?: string[];
  /**
   * The URL of its picture: `itunes:image`, `media:thumbnail`, a picture in `media:content`, or
   * JSON Feed's `image` or `banner_image`.
   */
  image?: string;
  /** Every `media:content` that has a URL. */
  media?: Enclosure[];
  /**
   * How long its audio or video plays, in milliseconds: `itunes:duration`, the `duration` of
   * `media:content`, or `duration_in_seconds`.
   */
  duration?: number;
  /**
   * The files that come with the entry: every `enclosure`, enclosure link and attachment. If there
   * is none, the audio and video in `media`.
   */
  enclosures: Enclosure[];
  /** The elements of the entry that the option `extra` names, by name and in document order. */
  extra?: Record<string, ExtraElement[]>;
}

/**
 * An XML element, or a member of a JSON Feed, that the option `extra` asked for. An element with no
 * end tag has only its attributes. URLs stay as written.
 *
 * In JSON Feed, a string, number or boolean becomes `text`, and an array gives an element for each
 * value. An object's members become `children`, and its strings, numbers and booleans are
 * `attributes` too.
 */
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
  /**
   * What could not be read, each with its line, counted from 1. Passwords are masked. The codes
   * are:
   *
   * - `invalid-url`: a line, row or outline has no usable address.
   * - `ambiguous-columns`: two columns have addresses, and no heading says which are the feeds. No
   *   row is read.
   * - `cut-off`: OPML stops early.
   * - `unknown-encoding`: an address or folder may be garbled. A title that may be garbled is just
   *   left out.
   */
  complaints: (Complaint & { line: number })[];
}
