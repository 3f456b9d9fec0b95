import type { Base, Link } from "../_draft.ts";
import type { StartTag } from "../markup/_tags.ts";
import type { ElementReader } from "./_walk_xml.ts";

const IANA_RELATIONS = "http://www.iana.org/assignments/relation/";

/** The base for what is inside `tag`. */
export function baseWithin(tag: StartTag, outer: Base | undefined): Base | undefined {
  const href = tag.attribute("xml:base");
  return href === undefined ? outer : { href, outer };
}

/** Where an element such as `<itunes:image href="...">` points. */
export function target(tag: StartTag, base: Base | undefined): Link | undefined {
  const href = tag.attribute("href") ?? tag.attribute("url");
  return href === undefined ? undefined : { href, base: baseWithin(tag, base) };
}

/** "empty" for an element that points somewhere, since publishers often leave those unclosed. */
export function emptyIfPointer(tag: StartTag): "empty" | undefined {
  return (tag.attribute("href") ?? tag.attribute("url")) === undefined ? undefined : "empty";
}

/** The relation of an Atom link, which may also be written as an IRI (RFC 4287, 4.2.7.2). */
export function relationOf(tag: StartTag): string {
  return tag.attribute("rel")?.toLowerCase().replace(IANA_RELATIONS, "") ?? "alternate";
}

/** Whether an Atom link leads to a web page, as one with no type is taken to. */
export function leadsToPage(tag: StartTag): boolean {
  return /html/i.test(tag.attribute("type") ?? "html");
}

/**
 * Reads an Atom person, or an author given as text. `take` gets the source of the name, and whether
 * that is HTML, such as a link around the name.
 */
export function personReader(take: (source: string, isHtml: boolean) => void): ElementReader {
  let name: string | undefined;
  let email: string | undefined;
  let isPerson = false;
  return {
    child: (element) => {
      const part = element.slice(element.lastIndexOf(":") + 1);
      isPerson ||= /^(?:name|email|ur[il]|homepage)$/.test(part);
      if (part === "name") return { close: (source) => void (name = source) };
      return part === "email" ? { close: (source) => void (email = source) } : undefined;
    },
    close: (source) => {
      const stated = name?.trim() || email;
      if (stated !== undefined) take(stated, false);
      else if (!/<\/|\/>/.test(source)) take(source, false);
      else if (!isPerson) take(source, true);
    },
  };
}
