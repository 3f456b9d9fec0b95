import { parseUrl } from "../../internal/url.ts";
import type { Base, Link } from "../_draft.ts";

export type Resolve = (link: Link) => string;

const ABSOLUTE = /^[a-z][a-z\d+.-]*:/i;
// A base is repeated in every link, so a huge one would multiply the size of the document.
const LONGEST_BASE = 2048;

/** Resolves against `xml:base`, then the feed's URL or else the address that it gives itself. */
export function linkResolver(url: string | undefined, home: string | undefined): Resolve {
  const known = new Map<Base | undefined, string | undefined>();
  const baseUrl = (base: Base | undefined): string | undefined => {
    if (!known.has(base)) {
      const outer = base && baseUrl(base.outer);
      known.set(base, base ? asBase(base.href, outer) ?? outer : asBase(url) ?? asBase(home));
    }
    return known.get(base);
  };
  return ({ href, base }) =>
    ABSOLUTE.test(href) ? href : parseUrl(href, baseUrl(base))?.href ?? href;
}

function asBase(href: string | undefined, outer?: string): string | undefined {
  const url = href === undefined ? undefined : parseUrl(href, outer);
  if (!url) return undefined;
  // Entries get printed and passed on, and must not carry a private feed's password with them.
  url.username = url.password = "";
  return url.href.length <= LONGEST_BASE ? url.href : undefined;
}
