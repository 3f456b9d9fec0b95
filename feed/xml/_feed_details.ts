import { type Base, type FeedDraft, type Link, MAX_HUBS } from "../_draft.ts";
import { LONGEST_KEY } from "../_limits.ts";
import { escapeHtml, htmlToParagraph, innerText, looseText } from "../markup/_markup_text.ts";
import type { StartTag } from "../markup/_tags.ts";
import {
  type Candidate,
  type Candidates,
  indexElements,
  linkOf,
  offer,
  textOf,
} from "./_fields.ts";
import {
  asHtml,
  asText,
  atomTextType,
  base64Type,
  repairTitle,
  withBase64Decoded,
} from "./_text_construct.ts";
import type { ElementReader } from "./_walk_xml.ts";
import { baseWithin, leadsToPage, personReader, relationOf, target } from "./_xml_elements.ts";

/** The elements that can give each field of a feed, the best first. */
const TABLE = {
  title: "title atom:title dc:title",
  description: "description atom:subtitle atom:tagline dc:description itunes:summary " +
    "itunes:subtitle",
  site: "link atom:link",
  language: "language dc:language rss091:language",
  image: "itunes:image image atom:logo atom:icon",
  generator: "generator atom:generator admin:generatoragent",
  movedTo: "itunes:new-feed-url",
};
const ELEMENTS = indexElements(TABLE);
/** These hold text only. Any other element may lack its end tag, and so have entries in it. */
const LEAVES = /^(?:(?:atom:|dc:)?title|(?:atom:)?link|description)$/;

type Field = keyof typeof TABLE;
type Details = Omit<FeedDraft, "format" | "hints" | "entries" | "cutOff">;

/** Collects what a channel or an Atom feed says about itself. */
export class FeedDetails {
  readonly #atom: boolean;
  readonly #best: Candidates<Field> = {};
  readonly #links = new Map<string, Link>();
  readonly #hubs: Link[] = [];
  #author: string | undefined;
  #xmlLang: string | undefined;

  constructor(atom: boolean) {
    this.#atom = atom;
  }

  /** Notes the start tag of the root or the channel. */
  enter(tag: StartTag): void {
    this.#xmlLang = tag.attribute("xml:lang") ?? this.#xmlLang;
  }

  /** Reads a child of the channel. `wrapper` looks for entries in an element. */
  child(
    name: string,
    tag: StartTag,
    outer: Base | undefined,
    wrapper: Required<Pick<ElementReader, "child">>,
  ): ElementReader | "empty" {
    if (this.#atom && (name === "author" || name === "atom:author")) {
      return personReader((source) => void (this.#author ||= looseText(innerText(source))));
    }
    const pointer = target(tag, outer);
    const element = (this.#atom ? ELEMENTS.atom : ELEMENTS.rss).get(name);
    if (!element) return pointer ? "empty" : wrapper;
    const { field, rank, typed } = element;
    if (field === "site" && tag.attribute("href")) return this.#link(tag, pointer!);

    const isText = typed && (field === "title" || field === "description");
    const type = isText ? atomTextType(tag) : "rss";
    const encoded = isText ? base64Type(tag, type) : undefined;
    const base = baseWithin(tag, outer);
    const keep = (source: string, text?: string): void => {
      const candidate = { rank, source, text, type, base };
      offer(this.#best, field, encoded ? withBase64Decoded(candidate, encoded) : candidate);
    };
    if (LEAVES.test(name)) return { close: keep };

    const address = pointer?.href ?? tag.attribute("uri") ?? tag.attribute("rdf:resource") ?? "";
    const keepText = (text: string): void =>
      keep(text.length > LONGEST_KEY ? "" : escapeHtml(text));
    if (pointer) {
      keepText((field === "generator" && tag.text()) || address);
      return "empty";
    }
    // With children, this is RSS's <image>, XHTML, or an element that lacks its end tag.
    let hasChildren = false;
    return {
      child: (name, tag) => {
        hasChildren = true;
        if (field === "image" && name === "url") return { ...wrapper, close: keep };
        return wrapper.child(name, tag);
      },
      close: (source, text) => {
        if (!hasChildren || type === "xhtml") keep(source, text);
        keepText(address);
      },
    };
  }

  finish(): Details {
    const { title, description, site, language, image, generator, movedTo } = this.#best;
    const links = this.#links;
    return {
      title: title && repairTitle(asText(title), title),
      description: description && describedAs(description),
      language: textOf(language) ?? this.#xmlLang,
      generator: textOf(generator),
      author: this.#author,
      site: linkOf(site) ?? links.get("alternate"),
      image: linkOf(image),
      self: links.get("self"),
      hubs: this.#hubs,
      next: links.get("next") ?? links.get("prev-archive"),
      movedTo: linkOf(movedTo),
    };
  }

  #link(tag: StartTag, link: Link): "empty" {
    const relation = relationOf(tag);
    if (relation === "hub" && this.#hubs.length < MAX_HUBS) this.#hubs.push(link);
    // An alternate link of another type is the same feed in another format, and not its site.
    const wanted = relation === "alternate"
      ? leadsToPage(tag)
      : /^(?:self|next|prev-archive)$/.test(relation);
    if (wanted && !this.#links.has(relation)) this.#links.set(relation, link);
    return "empty";
  }
}

function describedAs(candidate: Candidate): string {
  if (candidate.type === "text") return asText(candidate);
  return candidate.type === "rss"
    ? looseText(asText(candidate))
    : htmlToParagraph(asHtml(candidate));
}
