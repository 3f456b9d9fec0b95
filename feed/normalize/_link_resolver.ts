import { parseUrl } from "../../internal/url.ts";
import type { Base, Link } from "../_draft.ts";
import { LONGEST_KEY, type Totals } from "../_limits.ts";

const ABSOLUTE = /^[a-z][a-z\d+.-]*:/i;
// A base is repeated in every link, so a huge one would multiply the size of the document.
const LONGEST_BASE = 2048;

/** Resolves links against `xml:base`, and then against the document's own address. */
export class LinkResolver {
  readonly #addresses: (string | undefined)[];
  readonly #totals: Totals;
  readonly #known = new Map<Base | undefined, string | undefined>();

  /** The document's address is the first of `addresses` that is an absolute URL. */
  constructor(addresses: (string | undefined)[], totals: Totals) {
    this.#addresses = addresses;
    this.#totals = totals;
  }

  /** A link that cannot be resolved stays as it was written. */
  resolve({ href, base }: Link): string {
    if (ABSOLUTE.test(href) || href.length > LONGEST_KEY) return href;
    const url = parseUrl(href, this.#baseUrl(base))?.href ?? href;
    this.#totals.addText(url.length);
    return url;
  }

  resolveBase(base: Base): string | undefined {
    const url = this.#baseUrl(base);
    this.#totals.addText(url?.length ?? 0);
    return url;
  }

  #baseUrl(base: Base | undefined): string | undefined {
    if (this.#known.has(base)) return this.#known.get(base);
    const outer = base && this.#baseUrl(base.outer);
    const url = base
      ? asBase(base.href, outer) ?? outer
      : this.#addresses.reduce((found, address) => found ?? asBase(address), undefined);
    this.#totals.addText(url?.length ?? 0);
    this.#known.set(base, url);
    return url;
  }
}

function asBase(href: string | undefined, outer?: string): string | undefined {
  const url = href && href.length <= LONGEST_KEY && parseUrl(href, outer);
  if (!url) return undefined;
  // Entries get printed and passed on, and must not carry a private feed's password with them.
  if (url.username || url.password) url.username = url.password = "";
  return url.href.length <= LONGEST_BASE ? url.href : undefined;
}
