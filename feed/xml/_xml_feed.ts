import type { Hints } from "../../timing/types.ts";
import type { Base, EntryDraft, FeedDraft } from "../_draft.ts";
import { checkEntryCount } from "../_limits.ts";
import { innerText } from "../markup/_markup_text.ts";
import type { StartTag } from "../markup/_tag_reader.ts";
import { UNDECLARED } from "./_namespaces.ts";
import { asText, atomTextType } from "./_text_construct.ts";
import { type ElementReader, walkXml } from "./_walk_xml.ts";
import { baseWithin, personReader, skip } from "./_xml_elements.ts";
import { EntryReader } from "./_xml_entry.ts";

const HINTS = new Map<string, keyof Hints>([
  ...spellings(["ttl", "skipHours", "skipDays"], ["", "atom:"]),
  ...spellings(["updatePeriod", "updateFrequency", "updateBase"], ["sy:", "", "atom:", UNDECLARED]),
]);

function spellings(fields: (keyof Hints)[], prefixes: string[]): [string, keyof Hints][] {
  return fields.flatMap((field) =>
    prefixes.map((prefix): [string, keyof Hints] => [prefix + field.toLowerCase(), field])
  );
}

/** Reads RSS, RDF or Atom from its root element on. Other XML with such a root gives nothing. */
export function readXmlFeed(text: string, format: "rss" | "rdf" | "atom"): FeedDraft | undefined {
  const reader = new FeedReader(format);
  const finished = walkXml(text, { child: (name, tag) => reader.topLevel(name, tag) });
  return reader.finish(!finished);
}

class FeedReader {
  readonly #draft: FeedDraft;
  #rooted = false;
  #recognised = false;
  #author: string | undefined;
  #otherTitle: string | undefined;
  #unfinished: EntryReader | undefined;

  constructor(format: FeedDraft["format"]) {
    this.#draft = { format, hints: [], entries: [], cutOff: false };
  }

  topLevel(name: string, tag: StartTag): ElementReader | undefined {
    // Scripts that append to a file put their entries after the root's end tag.
    if (this.#rooted) return this.#entry(name, tag, undefined);
    this.#rooted = true;
    this.#recognised = name === "atom:feed" || /rss$/.test(name) ||
      (name === "feed" && !tag.attribute("xmlns"));
    return this.#channel(baseWithin(tag, undefined));
  }

  finish(cutOff: boolean): FeedDraft | undefined {
    const draft = this.#draft;
    if (!this.#recognised && draft.entries.length === 0) return undefined;
    const last = this.#unfinished?.draft();
    if (last && hasItsId(last, draft.entries)) checkEntryCount(draft.entries.push(last));
    draft.cutOff = cutOff || last !== undefined;
    draft.title ||= this.#otherTitle;
    // RFC 4287, 4.2.1: the feed's author stands for an entry that names none.
    for (const entry of draft.entries) entry.author ??= this.#author;
    return draft;
  }

  #channel(base: Base | undefined): ElementReader {
    return { child: (name, tag) => this.#entry(name, tag, base) ?? this.#detail(name, tag, base) };
  }

  #detail(
    name: string,
    tag: StartTag,
    base: Base | undefined,
  ): ElementReader | "empty" | undefined {
    const draft = this.#draft;
    const atom = draft.format === "atom";
    const hint = HINTS.get(name);
    if (hint) return this.#hint(hint);
    if (name === "channel") {
      this.#recognised = true;
      return this.#channel(baseWithin(tag, base));
    }
    if (name === "title" || name === "atom:title" || name === "dc:title") {
      const type = atom || name === "atom:title" ? atomTextType(tag) : "rss";
      if (name === "title" || (atom && name === "atom:title")) {
        return { close: (source) => void (draft.title ||= asText(source, type)) };
      }
      return { close: (source) => void (this.#otherTitle ||= asText(source, type)) };
    }
    if (name === "link" || name === "atom:link") return this.#link(tag);
    if (atom && (name === "author" || name === "atom:author")) {
      return personReader((source) => void (this.#author ??= innerText(source) || undefined));
    }
    if (name === "description") return undefined;
    return skip(tag) ?? this.#wrapper(base);
  }

  /** Looks for entries in an unknown element, which may be a wrapper or have no end tag. */
  #wrapper(base: Base | undefined): ElementReader {
    const reader: ElementReader = { child: (name, tag) => this.#entry(name, tag, base) ?? reader };
    return reader;
  }

  #entry(name: string, tag: StartTag, base: Base | undefined): ElementReader | undefined {
    const atom = name === "entry" || name === "atom:entry";
    if (!atom && name !== "item" && name !== "atom:item") return undefined;
    return this.#unfinished = new EntryReader(tag, atom, base, (entry) => {
      this.#unfinished = undefined;
      if (!isBlank(entry)) checkEntryCount(this.#draft.entries.push(entry));
    });
  }

  #link(tag: StartTag): ElementReader | "empty" {
    const draft = this.#draft;
    const href = tag.attribute("href");
    if (!href) return { close: (source) => void (draft.home ||= innerText(source)) };
    const relation = tag.attribute("rel")?.toLowerCase() ?? "alternate";
    if (relation === "self" && /^https?:/i.test(href)) draft.home = href;
    else if (relation === "alternate") draft.home ||= href;
    return "empty";
  }

  #hint(field: keyof Hints): ElementReader {
    const state = (source: string): void => void this.#draft.hints.push([field, innerText(source)]);
    if (field !== "skipHours" && field !== "skipDays") return { close: state };
    let hasChildren = false;
    return {
      child: (): ElementReader => {
        hasChildren = true;
        return { close: state };
      },
      close: (source): void => {
        if (!hasChildren && innerText(source)) state(source);
      },
    };
  }
}

/** Whether an entry that was cut off has the id that it would have had whole. */
function hasItsId(entry: EntryDraft, earlier: EntryDraft[]): boolean {
  if (entry.guid) return earlier.every(({ guid }) => guid !== entry.guid);
  return Boolean(entry.link && entry.title) && earlier.every(({ guid }) => !guid);
}

function isBlank(entry: EntryDraft): boolean {
  return !(entry.guid || entry.title || entry.link || entry.content || entry.published ||
    entry.updated || entry.author || entry.enclosures.length > 0);
}
