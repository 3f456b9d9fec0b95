import type { Base, EntryDraft, FileLink, IdSource, Link } from "../_draft.ts";
import type { Totals } from "../_limits.ts";
import { innerText, looseText, withoutLeftoverEntities } from "../markup/_markup_text.ts";
import type { StartTag } from "../markup/_tags.ts";
import { ENTRY_ELEMENTS, type EntryField } from "./_entry_fields.ts";
import {
  type Candidate,
  type Candidates,
  type FieldElement,
  linkOf,
  offer,
  textOf,
} from "./_fields.ts";
import { type MediaFile, readMediaFile } from "./_media.ts";
import {
  asHtml,
  asText,
  atomTextType,
  base64Type,
  repairTitle,
  withBase64Decoded,
  withoutPrefix,
  wrapperBase,
} from "./_text_construct.ts";
import type { ElementReader } from "./_walk_xml.ts";
import {
  baseWithin,
  emptyIfPointer,
  leadsToPage,
  personReader,
  relationOf,
  target,
} from "./_xml_elements.ts";

const WEB_ADDRESS = /^https?:\/\//i;

/** What an entry needs from its feed. */
export interface EntryOwner {
  readonly totals: Totals;
  closeEntry(entry: EntryDraft | undefined): void;
}

/** Reads an RSS item or an Atom entry. */
export class EntryReader implements ElementReader {
  readonly endsAtSibling = true;
  readonly #atom: boolean;
  readonly #base: Base | undefined;
  readonly #about: string | undefined;
  readonly #owner: EntryOwner;
  /** The best candidates among those that ids are made from. See `IdSource`. */
  readonly #forId = noCandidates();
  /** The best among the others, which few entries have. */
  #others: Candidates<EntryField> | undefined;
  readonly #enclosures: FileLink[] = [];
  #media: MediaFile[] | undefined;
  #mediaDuration: string | undefined;
  #categories: string[] | undefined;
  #artwork: Link | undefined;
  #thumbnail: Link | undefined;
  #alternate: (Link & { isPage: boolean }) | undefined;
  #guidIsLink = true;
  #sourceAuthor = "";

  constructor(tag: StartTag, atom: boolean, base: Base | undefined, owner: EntryOwner) {
    this.#atom = atom;
    this.#base = baseWithin(tag, base);
    this.#about = tag.attribute("rdf:about");
    this.#owner = owner;
  }

  child(name: string, tag: StartTag): ElementReader | "empty" | undefined {
    const element = (this.#atom ? ENTRY_ELEMENTS.atom : ENTRY_ELEMENTS.rss).get(name);
    if (element) return this.#field(element, tag);
    switch (name) {
      case "enclosure":
        return this.#enclose(tag, tag.attribute("url"));
      case "category":
      case "atom:category":
      case "dc:subject":
        return this.#category(tag);
      case "media:group":
        return { child: (name, tag) => this.child(name, tag) };
      case "media:content":
        return this.#mediaContent(tag);
      case "media:thumbnail":
        this.#thumbnail ??= target(tag, this.#base);
        break;
      case "itunes:image":
        this.#artwork ??= target(tag, this.#base);
        break;
      case "source":
      case "atom:source":
        if (this.#atom) return this.#source();
    }
    return emptyIfPointer(tag);
  }

  close(): void {
    this.#owner.closeEntry(this.draft());
  }

  /** The entry as far as it has been read, unless it is blank. */
  draft(): EntryDraft | undefined {
    const forId = this.#forId;
    const best = this.#others ? merge(forId, this.#others) : forId;
    const media = this.#media;
    const guid = textOf(best.guid);
    const link = linkOf(best.link) ?? this.#alternate ??
      (this.#guidIsLink ? webLink(guid) : undefined);
    const title = best.title && asText(best.title);
    const full = htmlOf(best.content);
    const summary = htmlOf(best.summary);
    const body = full ? best.content : best.summary ?? best.caption;
    const content = full || (best.summary ? summary : htmlOf(body));
    const playable = media?.filter(({ kind }) => kind === "playable");
    const published = textOf(best.published);
    const updated = textOf(best.updated);
    const author = textOf(best.author) ?? this.#sourceAuthor;
    this.#owner.totals.addText((content?.length ?? 0) + (full && summary ? summary.length : 0));

    const idBody = forId.content ?? forId.summary ?? forId.caption;
    const idSource: IdSource = {
      guid: guid ?? this.#about,
      link: link?.href,
      title: forId.title === best.title ? title : forId.title && asText(forId.title),
      published: forId.published && published,
      updated,
      enclosure: this.#enclosures[0]?.href,
      content: idBody === body ? content : htmlOf(idBody),
    };
    const draft: EntryDraft = {
      idSource,
      idApart: isBlank(idSource) && !textOf(forId.author) && !this.#sourceAuthor,
      title: title && repairTitle(title, best.title!),
      link: link ?? (this.#atom ? webLink(guid) : undefined),
      author: looseText(author),
      published,
      updated,
      content,
      contentBase: content ? wrapperBase(body!) : undefined,
      summary: full && summary !== full ? summary : undefined,
      categories: this.#categories,
      image: this.#artwork ?? this.#thumbnail ?? media?.find(({ kind }) => kind === "picture"),
      media,
      duration: textOf(best.duration) ?? this.#mediaDuration,
      enclosures: this.#enclosures.length === 0 && playable ? playable : this.#enclosures,
    };
    if (!draft.idApart) return draft;
    draft.idSource = { title, published, enclosure: media?.[0].href, content };
    return isBlank(draft.idSource) ? undefined : draft;
  }

  #field(element: FieldElement<EntryField>, tag: StartTag): ElementReader | "empty" | undefined {
    const { field, rank, typed, inId } = element;
    if (!inId && emptyIfPointer(tag)) return "empty";
    if (field === "link" && tag.attribute("href")) return this.#link(tag);
    if (rank >= (this.#forId[field]?.rank ?? Infinity)) return undefined;
    if (field === "guid") {
      this.#guidIsLink = !typed && !/false/i.test(tag.attribute("ispermalink") ?? "");
    }
    if (field === "content" && !inId) return this.#xhtmlBody(rank, tag);
    const type = typed ? atomTextType(tag) : "rss";
    const encoded = typed && holdsText(field) ? base64Type(tag, type) : undefined;
    const base = baseWithin(tag, this.#base);
    const candidate: Candidate = { rank, source: "", text: undefined, type, base };
    if (field === "author") {
      return personReader((source, isHtml) =>
        offer(inId && !isHtml ? this.#forId : this.#others ??= {}, field, { ...candidate, source })
      );
    }
    return {
      close: (source, text) => {
        candidate.source = source;
        candidate.text = text;
        offer(inId ? this.#forId : this.#others ??= {}, field, candidate);
        if (encoded) offer(this.#others ??= {}, field, withBase64Decoded(candidate, encoded));
      },
    };
  }

  #xhtmlBody(rank: number, tag: StartTag): ElementReader {
    const prefix = tag.spelling.slice(0, tag.spelling.indexOf(":") + 1);
    const base = baseWithin(tag, this.#base);
    return {
      close: (markup) => {
        const source = withoutPrefix(markup, prefix);
        offer(this.#others ??= {}, "content", {
          rank,
          source,
          text: undefined,
          type: "xhtml",
          base,
        });
      },
    };
  }

  /** RFC 4287, 4.2.1: the author of a copied entry's source comes before the feed's. */
  #source(): ElementReader {
    const keep = (source: string, isHtml: boolean): void => {
      if (!isHtml) this.#sourceAuthor ||= innerText(source);
    };
    return { child: (name) => /^(?:atom:)?author$/.test(name) ? personReader(keep) : undefined };
  }

  #link(tag: StartTag): "empty" {
    const href = tag.attribute("href")!;
    const relation = relationOf(tag);
    if (relation === "enclosure") return this.#enclose(tag, href);
    if (relation !== "alternate" || this.#alternate?.isPage) return "empty";
    const isPage = leadsToPage(tag);
    if (isPage || !this.#alternate) {
      this.#alternate = { href, base: baseWithin(tag, this.#base), isPage };
    }
    return "empty";
  }

  #enclose(tag: StartTag, href: string | undefined): "empty" {
    if (!href) return "empty";
    this.#owner.totals.addEnclosures(1);
    this.#enclosures.push({
      href,
      base: baseWithin(tag, this.#base),
      type: tag.attribute("type"),
      length: tag.attribute("length"),
    });
    return "empty";
  }

  #mediaContent(tag: StartTag): ElementReader | "empty" {
    const file = readMediaFile(tag, this.#base);
    if (file) {
      this.#owner.totals.addEnclosures(1);
      (this.#media ??= []).push(file);
    }
    if (file?.kind !== "picture") this.#mediaDuration ??= tag.attribute("duration");
    // Vimeo names a player in place of a file, with the thumbnail beside it.
    return emptyIfPointer(tag) ?? {
      child: (name, tag) => void (name === "media:thumbnail" && this.child(name, tag)),
    };
  }

  #category(tag: StartTag): ElementReader | "empty" | undefined {
    const term = tag.attribute("term") ?? tag.attribute("label");
    const empty = emptyIfPointer(tag);
    if (!term && !empty) {
      return { close: (source, text) => this.#addCategory(text ?? innerText(source)) };
    }
    this.#addCategory(term ?? tag.text());
    return empty;
  }

  #addCategory(name: string): void {
    if (!name) return;
    this.#owner.totals.addCategories(1);
    (this.#categories ??= []).push(withoutLeftoverEntities(name));
  }
}

/** Every field is named from the start, so that V8 gives all of these objects one shape. */
function noCandidates(): Candidates<EntryField> {
  return {
    guid: undefined,
    title: undefined,
    link: undefined,
    author: undefined,
    published: undefined,
    updated: undefined,
    content: undefined,
    summary: undefined,
    caption: undefined,
    duration: undefined,
  };
}

function merge(
  forId: Candidates<EntryField>,
  others: Candidates<EntryField>,
): Candidates<EntryField> {
  const best = { ...forId };
  for (const field of Object.keys(others) as EntryField[]) {
    if (others[field]!.rank <= (best[field]?.rank ?? Infinity)) best[field] = others[field];
  }
  return best;
}

function holdsText(field: EntryField): boolean {
  return field === "title" || field === "content" || field === "summary";
}

function htmlOf(candidate: Candidate | undefined): string | undefined {
  return candidate && asHtml(candidate);
}

function webLink(href: string | undefined): Link | undefined {
  return href && WEB_ADDRESS.test(href) ? { href } : undefined;
}

function isBlank({ guid, link, title, published, updated, enclosure, content }: IdSource): boolean {
  return !(guid || link || title || published || updated || enclosure || content);
}
