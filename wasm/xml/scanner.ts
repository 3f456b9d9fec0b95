import { SCANNER_BASE64 } from "../_bytes.ts";
import { compile } from "../_compile.ts";
import * as layout from "./_layout.ts";

export { EMPTY_TAG, END_TAG, NO_TAG, ODD_TAG, START_TAG } from "./_layout.ts";

/** An instance of the scanner. Its functions are described in ../assembly/xml/. */
interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
  open(length: number): void;
  skipTo(unit: number): void;
  nextTag(): number;
  rewriteText(): number;
  hasControls(length: number): number;
  hashBytes(start: number, end: number, seed: number): number;
}

/** A tag's name. */
export interface TagName {
  readonly spelling: string;
  readonly lowerCase: string;
  /** In lower case, and without its prefix. */
  readonly local: string;
}

const PAGE_BYTES = 65_536;
/** The memory of an instance never shrinks, so one that grew beyond this is dropped after use. */
const MOST_KEPT_BYTES = 4 * 2 ** 20;
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
/** There are as many as were ever in use at once, which is two. */
const idle: Scanner[] = [];
let compiled: WebAssembly.Module | undefined;

/** Lends `use` a scanner that stands at the start of `document`. Bytes must be UTF-8 to be read. */
export function withScanner<T>(document: Uint8Array | string, use: (scanner: Scanner) => T): T {
  const scanner = idle.pop() ?? new Scanner();
  try {
    scanner.open(document);
    return use(scanner);
  } finally {
    if (scanner.byteLength <= MOST_KEPT_BYTES) idle.push(scanner);
  }
}

/**
 * Finds the tags of an XML document one by one. Offsets count UTF-16 code units, so that they fit
 * the decoded document, unless their name says that they count bytes.
 */
export class Scanner {
  /** The name of the tag that was found last. */
  name: TagName = nameOf("");
  /** Four offsets for each of its attributes: the start and end of the name, and of the value. */
  spans!: Int32Array;
  /** How often this document has had a name that was not remembered, which takes far longer. */
  newNames = 0;
  readonly #wasm: Exports;
  readonly #names = new Array<TagName>(layout.NAME_SLOTS).fill(this.name);
  #buffer!: ArrayBuffer;
  #fields!: Int32Array;
  #length = 0;

  constructor() {
    compiled ??= compile(SCANNER_BASE64);
    this.#wasm = new WebAssembly.Instance(compiled).exports as unknown as Exports;
    this.#buffer = this.#wasm.memory.buffer;
  }

  get byteLength(): number {
    return this.#buffer.byteLength;
  }

  get start(): number {
    return this.#fields[layout.START];
  }

  get end(): number {
    return this.#fields[layout.END];
  }

  get startByte(): number {
    return this.#fields[layout.START_BYTE];
  }

  get endByte(): number {
    return this.#fields[layout.END_BYTE];
  }

  get attributeCount(): number {
    return this.#fields[layout.ATTRIBUTE_COUNT];
  }

  open(document: Uint8Array | string): void {
    const isText = typeof document === "string";
    // A code unit takes up to three bytes. Pages that stay untouched cost nothing.
    this.#reserve(layout.DOCUMENT + document.length * (isText ? 3 : 1) + layout.PADDING);
    const space = new Uint8Array(this.#buffer, layout.DOCUMENT);
    if (!isText) space.set(document);
    this.#length = isText ? encoder.encodeInto(document, space).written : document.length;
    this.#wasm.open(this.#length);
    this.newNames = 0;
  }

  /** Finds the next tag, and returns its kind. */
  next(): number {
    const kind = this.#wasm.nextTag();
    if (kind === layout.NO_TAG || kind === layout.ODD_TAG) return kind;
    const slot = this.#fields[layout.NAME_SLOT];
    const newLength = this.#fields[layout.NEW_NAME_LENGTH];
    if (newLength > 0) {
      this.newNames++;
      this.#names[slot] = nameOf(this.#decode(layout.NAMES + slot * layout.NAME_BYTES, newLength));
    }
    this.name = this.#names[slot];
    return kind;
  }

  skipTo(offset: number): void {
    this.#wasm.skipTo(offset);
  }

  /**
   * The text between the last two tags, given the decoded document. It may lack white space at its
   * ends. There is none if it is very long, or has more to resolve than CDATA, XML's own
   * references and line ends.
   */
  textBefore(document: string): string | undefined {
    const fields = this.#fields;
    if (fields[layout.IS_VERBATIM]) {
      return document.slice(fields[layout.TEXT_START], fields[layout.TEXT_END]);
    }
    const length = this.#wasm.rewriteText();
    return length < 0 ? undefined : this.#decode(layout.TEXT, length);
  }

  /** Whether the document has a control character other than tab, line feed and carriage return. */
  hasControls(): boolean {
    return this.#wasm.hasControls(this.#length) !== 0;
  }

  /** A 48-bit hash of at least 8 bytes, never 0. `seed` has up to 48 bits. */
  hash(startByte: number, endByte: number, seed: number): number {
    return this.#wasm.hashBytes(startByte, endByte, seed);
  }

  #decode(start: number, length: number): string {
    return decoder.decode(new Uint8Array(this.#buffer, start, length));
  }

  #reserve(bytes: number): void {
    if (bytes <= this.byteLength) return;
    this.#wasm.memory.grow(Math.ceil((bytes - this.byteLength) / PAGE_BYTES));
    this.#buffer = this.#wasm.memory.buffer;
    this.#fields = new Int32Array(this.#buffer, 0, layout.SPANS);
    this.spans = new Int32Array(this.#buffer, 4 * layout.SPANS, 4 * layout.MOST_ATTRIBUTES);
  }
}

function nameOf(spelling: string): TagName {
  const lowerCase = spelling.toLowerCase();
  return { spelling, lowerCase, local: lowerCase.slice(lowerCase.indexOf(":") + 1) };
}
