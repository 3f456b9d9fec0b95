import { Tokenizer, type TokenizerCallbacks } from "npm:htmlparser2@12.0.0";
import { checkLimit } from "../_limits.ts";
import { decodeReferences } from "./_markup_text.ts";

/** A start tag. It is valid only during the call that it is passed to. */
export interface StartTag {
  /** The name as written. */
  readonly name: string;
  /** Where its "<" is. */
  readonly start: number;
  /** Where its content starts. */
  readonly end: number;
  readonly selfClosing: boolean;
  readonly attributeCount: number;
  /** The name of an attribute in lower case, if it starts with the lower-case letter `initial`. */
  attributeName(index: number, initial: string): string | undefined;
  attributeValue(index: number): string;
  /** The trimmed value of the attribute with this lower-case name, unless it is empty. */
  attribute(name: string): string | undefined;
  /** The trimmed text between this tag and the next. */
  text(): string;
}

export interface TagHandler {
  startTag(tag: StartTag): void;
  /** `start` is where the tag's "<" is. */
  endTag?(name: string, start: number): void;
}

const LOWER_CASE = 0x20;

/** Turns the tokenizer's events into tags. An attribute costs nothing until it is asked for. */
export class TagReader implements TokenizerCallbacks, StartTag {
  name = "";
  start = 0;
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

  /** Reports the tags from `start` to `end`, and returns whether there was one. */
  read(start: number, end: number): boolean {
    this.#origin = start;
    this.#found = false;
    this.#tokenizer.reset();
    this.#tokenizer.write(this.#text.slice(start, end));
    return this.#found;
  }

  /** Reports a start tag that has no attributes, without the tokenizer. */
  reportBare(name: string, start: number): void {
    this.name = name;
    this.start = start;
    this.end = start + name.length + 2;
    this.attributeCount = 0;
    this.selfClosing = false;
    this.#handler.startTag(this);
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

  text(): string {
    const next = this.#text.indexOf("<", this.end);
    return this.selfClosing || next < 0
      ? ""
      : decodeReferences(this.#text.slice(this.end, next)).trim();
  }

  onopentagname(start: number, end: number): void {
    this.name = this.#text.slice(this.#origin + start, this.#origin + end);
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
    const name = this.#text.slice(this.#origin + start, this.#origin + end);
    this.#handler.endTag?.(name, this.#text.lastIndexOf("<", this.#origin + start - 1));
  }

  onattribend(): void {}
  onattribentity(): void {}
  oncdata(): void {}
  oncomment(): void {}
  ondeclaration(): void {}
  onend(): void {}
  onprocessinginstruction(): void {}
  ontext(): void {}
  ontextentity(): void {}
}
