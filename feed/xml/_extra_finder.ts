import { byName, type NamedElement } from "../_extra.ts";
import { checkLimit, type Totals } from "../_limits.ts";
import type { EndTag, StartTag, TagHandler } from "../markup/_tags.ts";
import { detach } from "../normalize/_detach.ts";
import type { Entry } from "../types.ts";
import { readElement } from "./_read_element.ts";

/** Where an element stands. Until its end tag is found, it ends with its start tag. */
interface Span {
  name: string;
  start: number;
  end: number;
}

/** What has been found in one entry, or in the feed around its entries. */
class Scope {
  readonly spans: Span[] = [];
  /** Those that wait for their end tag, by lower-case name. */
  readonly open = new Map<string, Span[]>();
}

/**
 * Finds the elements that the option `extra` names. It watches the tags beside the reader and has
 * no say in how they nest there, so it can change no other field.
 */
export class ExtraFinder implements TagHandler {
  readonly #text: string;
  readonly #names: ReadonlySet<string>;
  readonly #totals: Totals;
  readonly #feed = new Scope();
  #scope = this.#feed;
  #count = 0;

  constructor(text: string, names: ReadonlySet<string>, totals: Totals) {
    this.#text = text;
    this.#names = names;
    this.#totals = totals;
  }

  startTag({ name, spelling, start, end, selfClosing }: StartTag): void {
    if (!this.#names.has(spelling)) return;
    checkLimit("extras", ++this.#count);
    const { spans, open } = this.#scope;
    const span = { name: spelling, start, end };
    spans.push(span);
    if (!selfClosing && !open.get(name)?.push(span)) open.set(name, [span]);
  }

  endTag({ name, end }: EndTag): void {
    const span = this.#scope.open.get(name)?.pop();
    if (span) span.end = end;
  }

  enterEntry(): void {
    this.#scope = new Scope();
  }

  /** Gives what was found in the entry. */
  leaveEntry(): Entry["extra"] {
    const { spans } = this.#scope;
    this.#scope = this.#feed;
    return this.#read(spans);
  }

  /** Gives what was found outside the entries. */
  finish(): Entry["extra"] {
    return this.#read(this.#feed.spans);
  }

  #read(spans: Span[]): Entry["extra"] {
    return byName(spans.map(({ name, start, end }): NamedElement => {
      // An element inside another that was asked for is read twice, and so counts twice.
      this.#totals.addText(end - start);
      return [name, readElement(detach(this.#text.slice(start, end)), this.#totals)];
    }));
  }
}
