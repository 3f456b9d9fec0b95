import { decodeHTML } from "npm:entities@8.1.0/decode";
import { refuse } from "../internal/arguments.ts";
import { replaceEach } from "./_replace_each.ts";
import { withoutControls } from "./decoding/_controls.ts";
import { TagReader } from "./markup/_tag_reader.ts";
import type { EndTag, StartTag, TagHandler } from "./markup/_tags.ts";

const names = (list: string): Set<string> => new Set(list.split(/\s+/));
const BLOCKS = names(`address article aside blockquote caption center dd details dir div dl dt
  fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr legend li main menu nav
  ol option p pre section summary table tr ul`);
/** What is in these is code, or stands in for something that a browser can show. */
const UNSEEN = names(`audio canvas datalist desc iframe noembed noframes noscript rp script style
  template title video`);
const VOID = names("area base br col embed hr img input link meta param source track wbr");
/** The next element of the same name ends one of these. */
const ENDS_AT_SIBLING = names("dd dt li option p td th tr");
const HIDING_STYLE = /(?:^|;)\s*display\s*:\s*none\b/i;
/** Browsers too stop nesting at this depth. */
const DEEPEST = 512;

/**
 * The text that a browser would show for some HTML, such as an entry's `content`, with a line break
 * between blocks. The result is text, so escape it before it goes into HTML.
 *
 * @example
 * ```ts
 * import { plainText } from "@feedclock/feedclock/feed";
 * import assert from "node:assert/strict";
 *
 * const html = "<p>Tea &amp; <b>cake</b></p><script>track()</script><p>at four</p>";
 * assert.equal(plainText(html), "Tea & cake\nat four");
 * ```
 */
export function plainText(html: string): string {
  if (typeof html !== "string") refuse("invalid-option", "html", "a string", html);
  // The space shows the tokenizer that a last "<" starts no tag.
  const source = `${replaceEach(html, /\r\n?/g, () => "\n")} `;
  const page = new Page(source);
  new TagReader(source, "html", page).read(0, source.length);
  return page.pieces.join("").trim();
}

interface OpenElement {
  name: string;
  isHidden: boolean;
  keepsSpace: boolean;
}

/** Lays out text as it comes. */
class Page implements TagHandler {
  readonly pieces: string[] = [];
  readonly #source: string;
  readonly #open: OpenElement[] = [];
  /** How many of each name are open, so that a stray end tag costs no search. */
  readonly #counts = new Map<string, number>();
  /** What goes before the next text, unless that starts a line. */
  #gap: "" | " " | "\t" | "\n" = "";
  #startsLine = true;

  constructor(source: string) {
    this.#source = source;
  }

  startTag(tag: StartTag): void {
    const { name } = tag;
    const open = this.#open;
    if (open.at(-1)?.name === name && ENDS_AT_SIBLING.has(name)) this.#close();
    if (open.at(-1)?.name === "p" && BLOCKS.has(name)) this.#close();
    const isHidden = open.at(-1)?.isHidden || hides(name, tag);
    if (!isHidden) this.#separate(name);
    if (VOID.has(name) || tag.selfClosing) return;
    const keepsSpace = open.at(-1)?.keepsSpace || name === "pre" || name === "textarea";
    if (open.length === DEEPEST) this.#close();
    open.push({ name, isHidden, keepsSpace });
    this.#counts.set(name, (this.#counts.get(name) ?? 0) + 1);
  }

  endTag({ name }: EndTag): void {
    let element = this.#open.at(-1);
    if (this.#counts.has(name)) {
      do element = this.#close(); while (element.name !== name);
    }
    if (!element?.isHidden) this.#separate(name);
  }

  text(start: number, end: number): void {
    const parent = this.#open.at(-1);
    if (parent?.isHidden) return;
    const text = withoutControls(decodeHTML(this.#source.slice(start, end)));
    // HTML drops a line break that comes straight after <pre>.
    if (parent?.keepsSpace) return this.#write(this.#gap === "\n" ? text.replace(/^\n/, "") : text);
    const spaced = replaceEach(text, /[\t\n\r ]{2,}|[\t\n\r]/g, () => " ");
    if (spaced.startsWith(" ")) this.#gap ||= " ";
    this.#write(spaced.replace(/^ | $/g, ""));
    if (spaced.endsWith(" ")) this.#gap ||= " ";
  }

  #close(): OpenElement {
    const element = this.#open.pop()!;
    const count = this.#counts.get(element.name)!;
    if (count > 1) this.#counts.set(element.name, count - 1);
    else this.#counts.delete(element.name);
    return element;
  }

  #separate(name: string): void {
    if (BLOCKS.has(name)) this.#gap = "\n";
    else if (name === "br") {
      if (this.#gap !== "\n") this.#gap = "";
      this.#write("\n");
    } else if ((name === "td" || name === "th") && this.#gap !== "\n") this.#gap = "\t";
  }

  #write(text: string): void {
    if (text === "") return;
    this.pieces.push(this.#startsLine ? text : this.#gap + text);
    this.#gap = "";
    this.#startsLine = text.endsWith("\n");
  }
}

function hides(name: string, tag: StartTag): boolean {
  return UNSEEN.has(name) || HIDING_STYLE.test(tag.attribute("style") ?? "") ||
    tag.attributes().some(([name]) => name.toLowerCase() === "hidden");
}
