import { Tokenizer, type TokenizerCallbacks } from "npm:htmlparser2@12.0.0";
import { checkLimit } from "../_limits.ts";
import { StartTag, type TagHandler } from "./_tags.ts";

/** Turns the events of htmlparser2's tokenizer, which takes any markup, into tags. */
export class TagReader implements TokenizerCallbacks {
  readonly #text: string;
  readonly #handler: TagHandler;
  readonly #tokenizer: Tokenizer;
  readonly #spans: number[] = [];
  readonly #tag: StartTag;
  /** Where in the text the tokenizer's offsets start. */
  #origin = 0;
  #found = false;

  constructor(text: string, language: "xml" | "html", handler: TagHandler) {
    this.#text = text;
    this.#handler = handler;
    this.#tokenizer = new Tokenizer({ xmlMode: language === "xml", decodeEntities: false }, this);
    this.#tag = new StartTag(text, this.#spans);
  }

  /** Reports the tags from `start` to `end`, and returns whether there was one. */
  read(start: number, end: number): boolean {
    this.#origin = start;
    this.#found = false;
    this.#tokenizer.reset();
    this.#tokenizer.write(this.#text.slice(start, end));
    return this.#found;
  }

  onopentagname(start: number, end: number): void {
    const tag = this.#tag;
    tag.spelling = this.#text.slice(this.#origin + start, this.#origin + end);
    tag.name = tag.spelling.toLowerCase();
    tag.start = this.#origin + start - 1;
    tag.attributeCount = 0;
  }

  onattribname(start: number, end: number): void {
    const at = 4 * this.#tag.attributeCount++;
    checkLimit("attributes", this.#tag.attributeCount);
    this.#spans[at] = this.#origin + start;
    this.#spans[at + 1] = this.#spans[at + 2] = this.#spans[at + 3] = this.#origin + end;
  }

  onattribdata(start: number, end: number): void {
    this.#spans[4 * this.#tag.attributeCount - 2] = this.#origin + start;
    this.#spans[4 * this.#tag.attributeCount - 1] = this.#origin + end;
  }

  onopentagend(at: number, selfClosing = false): void {
    this.#found = true;
    this.#tag.end = this.#origin + at + 1;
    this.#tag.selfClosing = selfClosing;
    this.#handler.startTag(this.#tag);
  }

  onselfclosingtag(at: number): void {
    this.onopentagend(at, true);
  }

  onclosetag(start: number, end: number): void {
    this.#found = true;
    const [text, nameStart, nameEnd] = [this.#text, this.#origin + start, this.#origin + end];
    this.#handler.endTag?.({
      name: text.slice(nameStart, nameEnd).toLowerCase(),
      start: text.lastIndexOf("<", nameStart - 1),
      end: text.indexOf(">", nameEnd) + 1 || text.length,
    });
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
