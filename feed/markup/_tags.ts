import { decodeReferences } from "./_markup_text.ts";

/** Takes the tags of a document. A tag is valid only during the call that it is passed to. */
export interface TagHandler {
  startTag(tag: StartTag): void;
  endTag?(tag: EndTag): void;
  /** Takes the text between the tags of HTML. */
  text?(start: number, end: number): void;
}

export interface EndTag {
  /** The name in lower case. */
  name: string;
  /** Where its "<" is. */
  start: number;
  end: number;
  /** The `innerText` of the source from `start` to this tag, if that is known at little cost. */
  textFrom?(start: number): string | undefined;
}

const LOWER_CASE = 0x20;

/** A start tag. An attribute costs nothing until it is asked for. */
export class StartTag {
  /** The name in lower case. */
  name = "";
  /** The name as written. */
  spelling = "";
  /** Where its "<" is. */
  start = 0;
  /** Where its content starts. */
  end = 0;
  selfClosing = false;
  attributeCount = 0;
  readonly #text: string;
  readonly #spans: ArrayLike<number>;

  /** `spans` has four offsets an attribute: the start and end of its name, and of its value. */
  constructor(text: string, spans: ArrayLike<number>) {
    this.#text = text;
    this.#spans = spans;
  }

  /** The name of an attribute in lower case, if it starts with the lower-case letter `initial`. */
  attributeName(index: number, initial: string): string | undefined {
    const start = this.#spans[4 * index];
    if ((this.#text.charCodeAt(start) | LOWER_CASE) !== initial.charCodeAt(0)) return undefined;
    return this.#text.slice(start, this.#spans[4 * index + 1]).toLowerCase();
  }

  attributeValue(index: number): string {
    const source = this.#text.slice(this.#spans[4 * index + 2], this.#spans[4 * index + 3]);
    return decodeReferences(source).trim();
  }

  /** The trimmed value of the attribute with this lower-case name, unless it is empty. */
  attribute(name: string): string | undefined {
    for (let index = 0; index < this.attributeCount; index++) {
      const start = this.#spans[4 * index];
      if (this.#spans[4 * index + 1] - start !== name.length) continue;
      // Most names are in lower case already, and need no string of their own.
      if (this.#text.startsWith(name, start) || this.attributeName(index, name) === name) {
        return this.attributeValue(index) || undefined;
      }
    }
    return undefined;
  }

  /** Every attribute, with its name as written. */
  attributes(): [name: string, value: string][] {
    return Array.from({ length: this.attributeCount }, (_, index) => [
      this.#text.slice(this.#spans[4 * index], this.#spans[4 * index + 1]),
      this.attributeValue(index),
    ]);
  }

  /** The trimmed text between this tag and the next. */
  text(): string {
    const next = this.#text.indexOf("<", this.end);
    return this.selfClosing || next < 0
      ? ""
      : decodeReferences(this.#text.slice(this.end, next)).trim();
  }
}
