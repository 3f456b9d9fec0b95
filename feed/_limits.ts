import { FeedError, type FeedErrorCode } from "./feed_error.ts";

/** V8 hashes a longer string by its length alone, so a `Map` of many such keys is quadratic. */
export const LONGEST_KEY = 16_000;

interface Limit {
  most: number;
  code: FeedErrorCode;
  /** Finishes the sentence "The body ...", with N for the number. */
  fault: string;
}

function tooLarge(most: number, fault: string): Limit {
  return { most, code: "too-large", fault };
}

// Together these keep a body of 64 MiB within a heap of 1 GiB. docs/feeds.md has the main ones.
// `fieldLength` counts a field, attribute or line as written. `growth` includes what `extra` adds.
// `names` bounds tag names, namespace prefixes, JSON keys and the namespace declarations in force.
const LIMITS = {
  depth: { most: 1000, code: "too-deep", fault: "is nested more than N levels deep" },
  entries: { most: 100_000, code: "too-many-entries", fault: "has more than N entries" },
  fieldLength: tooLarge(16_000_000, "has a field of more than N characters"),
  growth: tooLarge(32_000_000, "grows by more than N characters when it is read"),
  enclosures: tooLarge(250_000, "has more than N enclosures and media files"),
  categories: tooLarge(500_000, "has more than N categories"),
  extras: tooLarge(500_000, "has more than N extra elements and attributes"),
  hints: tooLarge(100_000, "has more than N values of hints"),
  names: tooLarge(10_000, "has more than N distinct names"),
  nameLength: tooLarge(LONGEST_KEY, "has a name of more than N characters"),
  attributes: tooLarge(100_000, "has a tag with more than N attributes"),
  jsonValues: tooLarge(1_000_000, "has more than N JSON values"),
  listItems: tooLarge(1_000_000, "has more than N lines or outlines"),
  listCells: tooLarge(10_000_000, "has more than N cells"),
} satisfies Record<string, Limit>;

/** Throws a `FeedError` if `count` is beyond the limit. */
export function checkLimit(name: keyof typeof LIMITS, count: number): void {
  const { most, code, fault } = LIMITS[name];
  if (count > most) throw new FeedError(code, `The body ${fault.replace("N", String(most))}`);
}

/** `checkLimit` for a field's length, made cheap because every field passes through it. */
export function checkField({ length }: string): void {
  if (length > LIMITS.fieldLength.most) checkLimit("fieldLength", length);
}

/** Adds up what is limited for a feed as a whole. */
export class Totals {
  #enclosures = 0;
  #categories = 0;
  #extras = 0;
  #growth: number;

  constructor(bodyLength: number) {
    this.#growth = -bodyLength;
  }

  addEnclosures(count: number): void {
    checkLimit("enclosures", this.#enclosures += count);
  }

  addCategories(count: number): void {
    checkLimit("categories", this.#categories += count);
  }

  addExtras(count: number): void {
    checkLimit("extras", this.#extras += count);
  }

  /** Escaping, resolved links and inherited authors make a feed's text longer than its body. */
  addText(length: number): void {
    checkLimit("growth", this.#growth += length);
  }
}
