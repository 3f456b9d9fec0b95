import { checkLimit } from "../_limits.ts";
import { detach } from "../normalize/_detach.ts";

/** Stands for every namespace that means nothing to us. */
const FOREIGN = "foreign:";
/** Stands for a prefix that was never declared and is not a customary one. */
export const UNDECLARED = "undeclared:";

// Loose on purpose: feeds drop the version or the last slash, and change the case or the scheme.
const BY_URI: [RegExp, string][] = [
  [/modules?\/syndication|purl\.org\/(?:rss\/)?(?:[\d.]+\/)?syndication\W*$/, "sy:"],
  [/modules?\/content/, "content:"],
  [/purl\.org\/dc\/terms/, "dcterms:"],
  [/purl\.org\/dc\b/, "dc:"],
  [/w3\.org\/2005\/atom|purl\.org\/atom\/ns/, "atom:"],
  [/itunes\.com\/dtds/, "itunes:"],
  [/search\.yahoo\.com\/mrss/, "media:"],
  [/rdf-syntax-ns/, "rdf:"],
  [
    /purl\.org\/rss\/[\d.]+\W*$|netscape\.com\/rdf|userland\.com\/rss|harvard\.edu\/(?:tech\/)?rss/,
    "",
  ],
];
const DRAFTS: [RegExp, string][] = [
  [/purl\.org\/(?:echo|pie)\b|example\.com\/(?:necho|newformat)|uri\/of\/echo\/namespace/, "atom:"],
  [/purl\.org\/net\/rss1\.1/, ""],
];
// These count only where the declaration has no other meaning. A feed whose default namespace is
// XHTML is still a feed.
const EXTRAS: [RegExp, string][] = [
  [/w3\.org\/1999\/xhtml/, "xhtml:"],
  [/modules\/rss091/, "rss091:"],
  [/webns\.net\/mvcb/, "admin:"],
];
const BY_PREFIX = new Map([
  ...["sy", "content", "dcterms", "dc", "atom", "itunes", "media", "rdf"]
    .map((prefix): [string, string] => [prefix, `${prefix}:`]),
  ["", ""],
  ["rss", ""],
  ["syn", "sy:"],
  ["a10", "atom:"],
  ["atom10", "atom:"],
  // podcast:updateFrequency is not the syndication module's updateFrequency.
  ["podcast", FOREIGN],
]);

/** Whether the tag that starts `text` names the namespace of an early draft of Atom or RSS. */
export function declaresDraftNamespace(text: string): boolean {
  return lookUp(DRAFTS, text.slice(0, text.indexOf(">") + 1).toLowerCase()) !== undefined;
}

function lookUp(table: [RegExp, string][], uri: string): string | undefined {
  return table.find(([pattern]) => pattern.test(uri))?.[1];
}

/** What each table says of a URI, and whether it comes near to one that is known. */
interface Recognised {
  known?: string;
  draft?: string;
  extra?: string;
  isNear: boolean;
}

/** Trying every pattern is slow, and feeds declare the same few dozen URIs. */
const recognised = new Map<string, Recognised>();
const MOST_RECOGNISED = 1000;

function recognise(uri: string): Recognised {
  let found = recognised.get(uri);
  if (found) return found;
  const plain = uri.toLowerCase().replace(/\s/g, "");
  const [known, draft, extra] = [BY_URI, DRAFTS, EXTRAS].map((table) => lookUp(table, plain));
  found = { known, draft, extra, isNear: plain === "" || /purl\.org\/rss|syndicat/.test(plain) };
  if (recognised.size >= MOST_RECOGNISED) recognised.clear();
  recognised.set(detach(uri), found);
  return found;
}

/** Gives each namespace one customary prefix, such as "sy:", whatever the document calls it. */
export class Namespaces {
  /** Changes whenever a prefix changes its meaning, so that answers can be kept until then. */
  version = 0;
  readonly #bound = new Map<string, string | undefined>();
  readonly #shadowed: { depth: number; prefix: string; meaning: string | undefined }[] = [];
  readonly #withDrafts: boolean;

  constructor(withDrafts: boolean) {
    this.#withDrafts = withDrafts;
  }

  /** Binds `prefix` until the element at `depth` closes. A feed's own default namespace is "". */
  declare(prefix: string, uri: string, depth: number, onFeedElement: boolean): void {
    const { known, draft, isNear, extra } = recognise(uri.slice(0, 200));
    const nearMiss = isNear || (prefix === "" && onFeedElement);
    const meaning = known ?? (this.#withDrafts ? draft : undefined) ??
      (nearMiss ? BY_PREFIX.get(prefix) : undefined) ?? extra ?? FOREIGN;
    checkLimit("nameLength", prefix.length);
    this.#shadowed.push({ depth, prefix, meaning: this.#bound.get(prefix) });
    this.#bound.set(prefix, meaning);
    checkLimit("names", Math.max(this.#bound.size, this.#shadowed.length));
    this.version++;
  }

  /** Ends what was declared at `depth` or deeper. */
  leave(depth: number): void {
    const shadowed = this.#shadowed;
    while (shadowed.length > 0 && shadowed[shadowed.length - 1].depth >= depth) {
      const { prefix, meaning } = shadowed.pop()!;
      this.#bound.set(prefix, meaning);
      this.version++;
    }
  }

  /** A lower-case tag name with its customary prefix. */
  resolve(tag: string): string {
    const colon = tag.indexOf(":");
    const prefix = tag.slice(0, Math.max(colon, 0));
    const meaning = this.#bound.get(prefix) ?? BY_PREFIX.get(prefix) ?? UNDECLARED;
    // The scanner's string has been hashed already, and a new one would have to be at each lookup.
    return meaning === tag.slice(0, colon + 1) ? tag : meaning + tag.slice(colon + 1);
  }
}
