import { checkLimit } from "../_limits.ts";
import type { StartTag, TagHandler } from "../markup/_tag_reader.ts";
import type { Namespaces } from "./_namespaces.ts";
import { scanXml } from "./_scan_xml.ts";

/** What to do with the inside of one element. */
export interface ElementReader {
  /**
   * Returns the reader for a child, whose name is in lower case with its customary prefix.
   * `undefined` skips the child and all in it. "empty" ends it at once, even if it has no end tag.
   */
  child?(name: string, tag: StartTag): ElementReader | "empty" | undefined;
  /** Takes the source between the tags. It is not called for an element that is cut off. */
  close?(source: string): void;
  /** A child of this name is really the next sibling: the end tag was forgotten. */
  endsAt?: string;
}

/** A tag name, kept once for each document. */
interface Name {
  /** As it was first spelled. */
  spelling: string;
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

const SELDOM_CLOSED =
  /^(?:area|br|col|dd|dt|embed|hr|img|input|li|meta|option|p|param|t[dhr]|wbr)$/;
const RECENT_NAMES = 256;
const FEED_ELEMENTS = /^(?:channel|item|entry)$/;

/**
 * Walks `text` once, with no tree. Returns whether every element that it opened was closed.
 * `watcher` sees every tag, while the element that it belongs to is open.
 */
export function walkXml(
  text: string,
  start: number,
  document: ElementReader,
  namespaces: Namespaces,
  watcher?: TagHandler,
): boolean {
  const walker = new Walker(text, document, namespaces);
  scanXml(text, start, watcher ? watched(walker, watcher) : walker);
  return walker.finished;
}

function watched(walker: Walker, watcher: TagHandler): TagHandler {
  return {
    startTag(tag): void {
      walker.startTag(tag);
      watcher.startTag(tag);
    },
    endTag(start, nameStart, nameEnd): void {
      watcher.endTag?.(start, nameStart, nameEnd);
      walker.endTag(start, nameStart, nameEnd);
    },
  };
}

class Walker implements TagHandler {
  finished = false;
  readonly #text: string;
  readonly #document: ElementReader;
  readonly #names = new Map<string, Name>();
  readonly #recent = new Array<Name | undefined>(RECENT_NAMES);
  readonly #namespaces: Namespaces;
  readonly #stack: { name: Name; reader: ElementReader | undefined; start: number }[] = [];

  constructor(text: string, document: ElementReader, namespaces: Namespaces) {
    this.#text = text;
    this.#document = document;
    this.#namespaces = namespaces;
  }

  startTag(tag: StartTag): void {
    const stack = this.#stack;
    const name = this.#recall(tag.start + 1, tag.nameEnd);
    if (name.seldomClosed) return;
    let parent = stack.length > 0 ? stack[stack.length - 1].reader : this.#document;
    if (parent?.endsAt === name.written) {
      this.#closeInnermost(tag.start);
      parent = stack.at(-1)?.reader ?? this.#document;
    }
    const reader = parent?.child?.(this.#resolve(name, tag), tag);
    if (reader === "empty" || tag.selfClosing) {
      if (reader !== "empty") reader?.close?.("");
      this.#namespaces.leave(stack.length);
      if (stack.length === 0) this.finished = true;
      return;
    }
    name.open++;
    checkLimit("depth", stack.push({ name, reader, start: tag.end }));
  }

  endTag(start: number, nameStart: number, nameEnd: number): void {
    const stack = this.#stack;
    if (stack.length === 0) return;
    let name: Name | undefined = stack[stack.length - 1].name;
    if (!this.#isSpelled(name, nameStart, nameEnd)) {
      name = this.#names.get(this.#text.slice(nameStart, nameEnd).toLowerCase());
    }
    if (name?.open) { while (this.#closeInnermost(start) !== name); }
  }

  #closeInnermost(end: number): Name {
    const { name, reader, start } = this.#stack.pop()!;
    name.open--;
    reader?.close?.(this.#text.slice(start, end));
    this.#namespaces.leave(this.#stack.length);
    if (this.#stack.length === 0) this.finished = true;
    return name;
  }

  /** The name at a place in the text. Most are in `#recent`, which is quicker than the `Map`. */
  #recall(start: number, end: number): Name {
    const text = this.#text;
    const hash = (end - start) * 37 + text.charCodeAt(start) * 11 + text.charCodeAt(end - 2) * 3;
    const recent = this.#recent[hash % RECENT_NAMES];
    if (recent && this.#isSpelled(recent, start, end)) return recent;
    return this.#recent[hash % RECENT_NAMES] = this.#intern(text.slice(start, end));
  }

  #isSpelled({ spelling }: Name, start: number, end: number): boolean {
    return spelling.length === end - start && this.#text.slice(start, end) === spelling;
  }

  #intern(spelling: string): Name {
    checkLimit("nameLength", spelling.length);
    const written = spelling.toLowerCase();
    let name = this.#names.get(written);
    if (name) return name;
    const seldomClosed = SELDOM_CLOSED.test(written);
    name = { spelling, written, open: 0, resolved: "", version: -1, seldomClosed };
    checkLimit("names", this.#names.set(written, name).size);
    return name;
  }

  #resolve(name: Name, tag: StartTag): string {
    const depth = this.#stack.length;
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
