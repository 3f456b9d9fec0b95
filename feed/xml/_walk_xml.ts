import { checkLimit } from "../_limits.ts";
import type { BodyText } from "../decoding/_body_text.ts";
import type { EndTag, StartTag, TagHandler } from "../markup/_tags.ts";
import type { Namespaces } from "./_namespaces.ts";
import { scanXml } from "./_scan_xml.ts";

/** What to do with the inside of one element. */
export interface ElementReader {
  /**
   * Returns the reader for a child, whose name is in lower case with its customary prefix.
   * `undefined` skips the child and all in it. "empty" ends it at once, even if it has no end tag.
   */
  child?(name: string, tag: StartTag): ElementReader | "empty" | undefined;
  /**
   * Takes the source between the tags, and its `innerText` if the scanner found that. It is not
   * called for an element that is cut off.
   */
  close?(source: string, text?: string): void;
  /** Whether a child of the same name is really the next sibling: the end tag was forgotten. */
  endsAtSibling?: boolean;
}

/** A tag name, kept once for each document. */
interface Name {
  /** In lower case. */
  written: string;
  /** How many elements of this name are open, so that a stray end tag costs no search. */
  open: number;
  /** The name with its customary prefix, valid while the namespaces have this `version`. */
  resolved: string;
  version: number;
  /** Unescaped HTML leaves these open, and they must not add up to the limit on depth. */
  seldomClosed: boolean;
}

interface OpenElement {
  name: Name;
  reader: ElementReader | undefined;
  /** Where its content starts. */
  start: number;
  outer: OpenElement | undefined;
}

const SELDOM_CLOSED =
  /^(?:area|br|col|dd|dt|embed|hr|img|input|li|meta|option|p|param|t[dhr]|wbr)$/;
const FEED_ELEMENTS = /^(?:channel|item|entry)$/;

/**
 * Walks `body` once, with no tree. Returns whether every element that it opened was closed.
 * `watcher` sees every tag, while the element that it belongs to is open.
 */
export function walkXml(
  body: BodyText,
  start: number,
  document: ElementReader,
  namespaces: Namespaces,
  watcher?: TagHandler,
): boolean {
  const walker = new Walker(body.text, document, namespaces);
  scanXml(body, start, watcher ? watched(walker, watcher) : walker);
  return walker.finished;
}

function watched(walker: Walker, watcher: TagHandler): TagHandler {
  return {
    startTag(tag): void {
      walker.startTag(tag);
      watcher.startTag(tag);
    },
    endTag(tag): void {
      watcher.endTag?.(tag);
      walker.endTag(tag);
    },
  };
}

class Walker implements TagHandler {
  finished = false;
  readonly #text: string;
  readonly #document: ElementReader;
  readonly #names = new Map<string, Name>();
  readonly #namespaces: Namespaces;
  #innermost: OpenElement | undefined;
  #depth = 0;

  constructor(text: string, document: ElementReader, namespaces: Namespaces) {
    this.#text = text;
    this.#document = document;
    this.#namespaces = namespaces;
  }

  startTag(tag: StartTag): void {
    const name = this.#names.get(tag.name) ?? this.#intern(tag);
    if (name.seldomClosed) return;
    let parent = this.#innermost ? this.#innermost.reader : this.#document;
    if (name === this.#innermost?.name && parent?.endsAtSibling) {
      this.#closeInnermost(tag.start);
      parent = this.#innermost?.reader ?? this.#document;
    }
    const reader = parent?.child?.(this.#resolve(name, tag), tag);
    if (reader === "empty" || tag.selfClosing) {
      if (reader !== "empty") reader?.close?.("");
      return this.#leave();
    }
    name.open++;
    checkLimit("depth", ++this.#depth);
    this.#innermost = { name, reader, start: tag.end, outer: this.#innermost };
  }

  endTag(tag: EndTag): void {
    const innermost = this.#innermost?.name;
    const name = innermost?.written === tag.name ? innermost : this.#names.get(tag.name);
    if (name?.open) { while (this.#closeInnermost(tag.start, tag) !== name); }
  }

  #closeInnermost(end: number, tag?: EndTag): Name {
    const { name, reader, start, outer } = this.#innermost!;
    this.#innermost = outer;
    this.#depth--;
    name.open--;
    reader?.close?.(this.#text.slice(start, end), tag?.textFrom?.(start));
    this.#leave();
    return name;
  }

  #leave(): void {
    this.#namespaces.leave(this.#depth);
    if (this.#depth === 0) this.finished = true;
  }

  #intern({ name: written, spelling }: StartTag): Name {
    checkLimit("nameLength", spelling.length);
    const seldomClosed = SELDOM_CLOSED.test(written);
    const name = { written, open: 0, resolved: "", version: -1, seldomClosed };
    checkLimit("names", this.#names.set(written, name).size);
    return name;
  }

  #resolve(name: Name, tag: StartTag): string {
    const depth = this.#depth;
    for (let index = 0; index < tag.attributeCount; index++) {
      const attribute = tag.attributeName(index, "x");
      if (attribute !== "xmlns" && !attribute?.startsWith("xmlns:")) continue;
      const onFeedElement = depth === 0 || FEED_ELEMENTS.test(name.written);
      this.#namespaces.declare(attribute.slice(6), tag.attributeValue(index), depth, onFeedElement);
    }
    if (name.version !== this.#namespaces.version) {
      name.version = this.#namespaces.version;
      name.resolved = this.#namespaces.resolve(name.written);
    }
    return name.resolved;
  }
}
