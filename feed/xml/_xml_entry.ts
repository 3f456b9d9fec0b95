import type { Base, EntryDraft } from "../_draft.ts";
import { innerText } from "../markup/_markup_text.ts";
import type { StartTag } from "../markup/_tag_reader.ts";
import { ATOM_FIELDS, type Field, RSS_FIELDS } from "./_entry_fields.ts";
import { asHtml, asText, atomTextType, type TextType } from "./_text_construct.ts";
import type { ElementReader } from "./_walk_xml.ts";
import { baseWithin, personReader, skip } from "./_xml_elements.ts";

const BLANK = /^\s*(?:<!\[CDATA\[\s*\]\]>\s*)?$/;

interface Found {
  rank: number;
  source: string;
  type: TextType;
}

/** Reads an RSS item or an Atom entry. */
export class EntryReader implements ElementReader {
  readonly endsAt: string;
  readonly #atom: boolean;
  readonly #base: Base | undefined;
  readonly #about: string | undefined;
  readonly #take: (entry: EntryDraft) => void;
  readonly #found = new Map<Field, Found>();
  readonly #enclosures: EntryDraft["enclosures"] = [];
  #alternate: (EntryDraft["link"] & { rank: number }) | undefined;
  #linkBase: Base | undefined;
  #guidIsLink = true;
  #sourceAuthor = "";

  constructor(
    tag: StartTag,
    atom: boolean,
    base: Base | undefined,
    take: (entry: EntryDraft) => void,
  ) {
    this.endsAt = tag.name.toLowerCase();
    this.#atom = atom;
    this.#base = this.#linkBase = baseWithin(tag, base);
    this.#about = tag.attribute("rdf:about");
    this.#take = take;
  }

  child(name: string, tag: StartTag): ElementReader | "empty" | undefined {
    if (name === "enclosure") return this.#enclose(tag, tag.attribute("url"));
    const known = (this.#atom ? ATOM_FIELDS : RSS_FIELDS).get(name);
    if (!known) return this.#container(name) ?? skip(tag);
    const { field, rank, typed } = known;
    if (field === "link" && tag.attribute("href")) return this.#link(tag);
    if (rank >= (this.#found.get(field)?.rank ?? Infinity)) return undefined;
    if (field === "link") this.#linkBase = baseWithin(tag, this.#base);
    if (field === "guid") {
      this.#guidIsLink = !typed && !/false/i.test(tag.attribute("ispermalink") ?? "");
    }
    const type = typed ? atomTextType(tag) : "rss";
    const keep = (source: string): void => {
      if (type !== "other" && !BLANK.test(source)) this.#found.set(field, { rank, source, type });
    };
    return field === "author" ? personReader(keep) : { close: keep };
  }

  close(): void {
    this.#take(this.draft());
  }

  /** The entry as far as it has been read. */
  draft(): EntryDraft {
    const title = this.#found.get("title");
    const content = this.#found.get("content");
    const guid = this.#text("guid");
    const href = this.#text("link");
    const permalink = this.#guidIsLink && guid && /^https?:\/\//i.test(guid);
    return {
      guid: guid ?? this.#about,
      title: title && asText(title.source, title.type),
      link: href
        ? { href, base: this.#linkBase }
        : this.#alternate ?? (permalink ? { href: guid } : undefined),
      author: this.#text("author") ?? (this.#sourceAuthor || undefined),
      published: this.#text("published"),
      updated: this.#text("updated"),
      content: content && asHtml(content.source, content.type),
      enclosures: this.#enclosures,
    };
  }

  #container(name: string): ElementReader | undefined {
    // YouTube has its descriptions here.
    if (name === "media:group") return { child: (name, tag) => this.child(name, tag) };
    if (!this.#atom || (name !== "atom:source" && name !== "source")) return undefined;
    // RFC 4287, 4.2.1: the author of a copied entry's source comes before the feed's.
    const keep = (source: string): void => void (this.#sourceAuthor ||= innerText(source));
    return { child: (name) => /^(?:atom:)?author$/.test(name) ? personReader(keep) : undefined };
  }

  #text(field: Field): string | undefined {
    const found = this.#found.get(field);
    return (found && innerText(found.source)) || undefined;
  }

  #link(tag: StartTag): "empty" {
    const href = tag.attribute("href")!;
    const relation = (tag.attribute("rel") ?? "alternate").toLowerCase()
      .replace("http://www.iana.org/assignments/relation/", "");
    if (relation === "enclosure") return this.#enclose(tag, href);
    const rank = /html/i.test(tag.attribute("type") ?? "html") ? 0 : 1;
    if (relation === "alternate" && rank < (this.#alternate?.rank ?? Infinity)) {
      this.#alternate = { href, base: baseWithin(tag, this.#base), rank };
    }
    return "empty";
  }

  #enclose(tag: StartTag, href: string | undefined): "empty" {
    if (href) {
      const base = baseWithin(tag, this.#base);
      this.#enclosures.push({
        href,
        base,
        type: tag.attribute("type"),
        length: tag.attribute("length"),
      });
    }
    return "empty";
  }
}
