import type { Hints } from "../../timing/types.ts";
import type { Base, EntryDraft, FeedDraft } from "../_draft.ts";
import { checkLimit, type Totals } from "../_limits.ts";
import type { BodyText } from "../decoding/_body_text.ts";
import { innerText } from "../markup/_markup_text.ts";
import type { StartTag } from "../markup/_tags.ts";
import { ExtraFinder } from "./_extra_finder.ts";
import { FeedDetails } from "./_feed_details.ts";
import { declaresDraftNamespace, Namespaces, UNDECLARED } from "./_namespaces.ts";
import { type ElementReader, walkXml } from "./_walk_xml.ts";
import { baseWithin } from "./_xml_elements.ts";
import { type EntryOwner, EntryReader } from "./_xml_entry.ts";

type XmlFormat = "rss" | "rdf" | "atom";

const HINTS = new Map<string, keyof Hints>([
  ...spellings(["ttl", "skipHours", "skipDays"], ["", "atom:"]),
  ...spellings(["updatePeriod", "updateFrequency", "updateBase"], ["sy:", "", "atom:", UNDECLARED]),
]);

function spellings(fields: (keyof Hints)[], prefixes: string[]): [string, keyof Hints][] {
  return fields.flatMap((field) =>
    prefixes.map((prefix): [string, keyof Hints] => [prefix + field.toLowerCase(), field])
  );
}

/** Reads RSS, RDF or Atom from its root element at `start`. Other XML with such a root gives nothing. */
export function readXmlFeed(
  body: BodyText,
  start: number,
  format: XmlFormat,
  totals: Totals,
  extra?: ReadonlySet<string>,
): FeedDraft | undefined {
  const { text } = body;
  const read = (withDrafts: boolean): FeedDraft | undefined => {
    const finder = extra && new ExtraFinder(text, extra, totals);
    const reader = new FeedReader(format, totals, withDrafts, finder);
    const document: ElementReader = { child: (name, tag) => reader.topLevel(name, tag) };
    return reader.finish(!walkXml(body, start, document, new Namespaces(withDrafts), finder));
  };
  // The namespaces of early drafts are a last resort, so that they change no id in a mixed feed.
  const draft = read(false);
  return !draft?.entries.length && declaresDraftNamespace(text.slice(start)) ? read(true) : draft;
}

class FeedReader implements EntryOwner {
  readonly totals: Totals;
  readonly #format: XmlFormat;
  readonly #details: FeedDetails;
  readonly #hints: FeedDraft["hints"] = [];
  readonly #entries: EntryDraft[] = [];
  readonly #extras: ExtraFinder | undefined;
  #rooted = false;
  #recognised: boolean;
  #unfinished: EntryReader | undefined;

  constructor(format: XmlFormat, totals: Totals, recognised: boolean, extras?: ExtraFinder) {
    this.totals = totals;
    this.#format = format;
    this.#details = new FeedDetails(format === "atom");
    this.#recognised = recognised;
    this.#extras = extras;
  }

  topLevel(name: string, tag: StartTag): ElementReader | undefined {
    // Scripts that append to a file put their entries after the root's end tag.
    if (this.#rooted) return this.#entry(name, tag, undefined);
    this.#rooted = true;
    this.#recognised ||= name === "atom:feed" || name.endsWith("rss") ||
      (name === "feed" && !tag.attribute("xmlns"));
    return this.#channel(tag, undefined);
  }

  closeEntry(entry: EntryDraft | undefined): void {
    this.#unfinished = undefined;
    const extra = this.#extras?.leaveEntry();
    if (!entry) return;
    if (extra) entry.extra = extra;
    checkLimit("entries", this.#entries.push(entry));
  }

  finish(cutOff: boolean): FeedDraft | undefined {
    const entries = this.#entries;
    if (!this.#recognised && entries.length === 0) return undefined;
    cutOff ||= this.#unfinished !== undefined;
    const last = this.#unfinished?.draft();
    if (last && hasItsId(last, entries)) this.closeEntry(last);
    const details = { ...this.#details.finish(), extra: this.#extras?.finish() };
    return { format: this.#format, ...details, hints: this.#hints, entries, cutOff };
  }

  #channel(tag: StartTag, outer: Base | undefined): ElementReader {
    this.#details.enter(tag);
    const base = baseWithin(tag, outer);
    // An unknown element may be there to hold the entries, or may lack its end tag.
    const wrapper = {
      child: (name: string, tag: StartTag): ElementReader =>
        this.#entry(name, tag, base) ?? wrapper,
    };
    return {
      child: (name, tag) => {
        if (name !== "channel") {
          return this.#entry(name, tag, base) ?? this.#hint(name) ??
            this.#details.child(name, tag, base, wrapper);
        }
        this.#recognised = true;
        return this.#channel(tag, base);
      },
    };
  }

  #entry(name: string, tag: StartTag, base: Base | undefined): ElementReader | undefined {
    const atom = name === "entry" || name === "atom:entry";
    if (!atom && name !== "item" && name !== "atom:item") return undefined;
    this.#extras?.enterEntry();
    return this.#unfinished = new EntryReader(tag, atom, base, this);
  }

  #hint(name: string): ElementReader | undefined {
    const field = HINTS.get(name);
    if (!field) return undefined;
    const keep = (source: string): void =>
      checkLimit("hints", this.#hints.push([field, innerText(source)]));
    if (field !== "skipHours" && field !== "skipDays") return { close: keep };
    let hasChildren = false;
    return {
      child: (): ElementReader => {
        hasChildren = true;
        return { close: keep };
      },
      close: (source): void => {
        if (!hasChildren && innerText(source)) keep(source);
      },
    };
  }
}

/** Whether an entry that was cut off has the id that it would have had whole. */
function hasItsId({ idSource }: EntryDraft, earlier: EntryDraft[]): boolean {
  const { guid, link, title } = idSource;
  if (guid) return earlier.every((other) => other.idSource.guid !== guid);
  return Boolean(link && title) && earlier.every((other) => !other.idSource.guid);
}
