import { Tokenizer, type TokenizerCallbacks } from "npm:htmlparser2@12.0.0";
import { checkLimit } from "../_limits.ts";
import { decodeReferences } from "./_markup_text.ts";

/** A start tag. It is valid only during the call that it is passed to. */
export interface StartTag {
  /** The name as written. */
  readonly name: string;
  /** Where its "<" is. */
  readonly start: number;
  /** Where its name ends. */
  readonly nameEnd: number;
  /** Where its content starts. */
  readonly end: number;
  readonly selfClosing: boolean;
  readonly attributeCount: number;
  /** The name of an attribute in lower case, if it starts with the lower-case letter `initial`. */
  attributeName(index: number, initial: string): string | undefined;
  attributeValue(index: number): string;
  /** The trimmed value of the attribute with this lower-case name, unless it is empty. */
  attribute(name: string): string | undefined;
  /** Every attribute, with its name as written. */
  attributes(): [name: string, value: string][];
  /** The trimmed text between this tag and the next. */
  text(): string;
}

export interface TagHandler {
  startTag(tag: StartTag): void;
  /** `start` is where the tag's "<" is. */
  endTag?(start: number, nameStart: number, nameEnd: number): void;
  /** Takes the text between the tags of HTML. */
  text?(start: number, end: number): void;
}

const LOWER_CASE = 0x20;
const SPACE = 0x20;
const HYPHEN = 0x2d;
const SLASH = 0x2f;
const COLON = 0x3a;
const EQUALS = 0x3d;
const GREATER = 0x3e;
const QUESTION = 0x3f;

/** Where a run of letters, digits and the punctuation of names ends. */
export function nameEnd(text: string, start: number): number {
  let at = start;
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code <= QUESTION && (code < HYPHEN || code > COLON || code === SLASH)) break;
  }
  return at;
}

/** Turns the tokenizer's events into tags. An attribute costs nothing until it is asked for. */
export class TagReader implements TokenizerCallbacks, StartTag {
  start = 0;
  nameEnd = 0;
  end = 0;
  selfClosing = false;
  attributeCount = 0;
  readonly #text: string;
  readonly #handler: TagHandler;
  readonly #tokenizer: Tokenizer;
  /** Four offsets an attribute: the start and end of its name, and of its value. */
  readonly #spans: number[] = [];
  /** Where in the text the tokenizer's offsets start. */
  #origin = 0;
  #found = false;

  constructor(text: string, language: "xml" | "html", handler: TagHandler) {
    this.#text = text;
    this.#handler = handler;
    this.#tokenizer = new Tokenizer({ xmlMode: language === "xml", decodeEntities: false }, this);
  }

  get name(): string {
    return this.#text.slice(this.start + 1, this.nameEnd);
  }

  /** Reports the tags from `start` to `end`, and returns whether there was one. */
  read(start: number, end: number): boolean {
    this.#origin = start;
    this.#found = false;
    this.#tokenizer.reset();
    this.#tokenizer.write(this.#text.slice(start, end));
    return this.#found;
  }

  /**
   * Reports the start tag at `start` without the tokenizer, and returns its end. It does nothing
   * unless every attribute is written as `name="value"`, which nearly all are.
   */
  readWellFormed(start: number, afterName: number): number | undefined {
    const text = this.#text;
    this.#origin = this.attributeCount = 0;
    let nextTag: number | undefined;
    for (let at = afterName;;) {
      while (text.charCodeAt(at) <= SPACE) at++;
      const selfClosing = text.charCodeAt(at) === SLASH;
      const last = selfClosing ? at + 1 : at;
      if (text.charCodeAt(last) === GREATER) {
        this.start = start;
        this.nameEnd = afterName;
        this.onopentagend(last, selfClosing);
        return last + 1;
      }
      const equals = nameEnd(text, at);
      if (equals === at || text.charCodeAt(equals) !== EQUALS) return undefined;
      const quote = text[equals + 1];
      const end = quote === '"' || quote === "'" ? text.indexOf(quote, equals + 2) : -1;
      nextTag ??= text.indexOf("<", at);
      if (end < 0 || (nextTag >= 0 && nextTag < end)) return undefined;
      this.onattribname(at, equals);
      this.onattribdata(equals + 2, end);
      at = end + 1;
    }
  }

  attributeName(index: number, initial: string): string | undefined {
    const start = this.#spans[4 * index];
    if ((this.#text.charCodeAt(start) | LOWER_CASE) !== initial.charCodeAt(0)) return undefined;
    return this.#text.slice(start, this.#spans[4 * index + 1]).toLowerCase();
  }

  attributeValue(index: number): string {
    const source = this.#text.slice(this.#spans[4 * index + 2], this.#spans[4 * index + 3]);
    return decodeReferences(source).trim();
  }

  attribute(name: string): string | undefined {
    for (let index = 0; index < this.attributeCount; index++) {
      const length = this.#spans[4 * index + 1] - this.#spans[4 * index];
      if (length === name.length && this.attributeName(index, name) === name) {
        return this.attributeValue(index) || undefined;
      }
    }
    return undefined;
  }

  attributes(): [name: string, value: string][] {
    return Array.from({ length: this.attributeCount }, (_, index) => [
      this.#text.slice(this.#spans[4 * index], this.#spans[4 * index + 1]),
      this.attributeValue(index),
    ]);
  }

  text(): string {
    const next = this.#text.indexOf("<", this.end);
    return this.selfClosing || next < 0
      ? ""
      : decodeReferences(this.#text.slice(this.end, next)).trim();
  }

  onopentagname(start: number, end: number): void {
    this.nameEnd = this.#origin + end;
    this.start = this.#origin + start - 1;
    this.attributeCount = 0;
  }

  onattribname(start: number, end: number): void {
    const at = 4 * this.attributeCount++;
    checkLimit("attributes", this.attributeCount);
    this.#spans[at] = this.#origin + start;
    this.#spans[at + 1] = this.#spans[at + 2] = this.#spans[at + 3] = this.#origin + end;
  }

  onattribdata(start: number, end: number): void {
    this.#spans[4 * this.attributeCount - 2] = this.#origin + start;
    this.#spans[4 * this.attributeCount - 1] = this.#origin + end;
  }

  onopentagend(at: number, selfClosing = false): void {
    this.#found = true;
    this.end = this.#origin + at + 1;
    this.selfClosing = selfClosing;
    this.#handler.startTag(this);
  }

  onselfclosingtag(at: number): void {
    this.onopentagend(at, true);
  }

  onclosetag(start: number, end: number): void {
    this.#found = true;
    const nameStart = this.#origin + start;
    this.#handler.endTag?.(
      this.#text.lastIndexOf("<", nameStart - 1),
      nameStart,
      this.#origin + end,
    );
  }

  ontext(start: number, end: number): void {
    this.#handler.text?.(this.#origin + start, this.#origin + end);
  }

  onattribend(): void {}
  onattribentity(): void {}
  oncdata(): void {}
  oncomment(): void {}
  ondeclaration(): void {}
  onend(): void {}
  onprocessinginstruction(): void {}
  ontextentity(): void {}
}
