import type { Base } from "../_draft.ts";
import type { StartTag } from "../markup/_tag_reader.ts";
import type { ElementReader } from "./_walk_xml.ts";

/** The base for what is inside `tag`. */
export function baseWithin(tag: StartTag, outer: Base | undefined): Base | undefined {
  const href = tag.attribute("xml:base");
  return href === undefined ? outer : { href, outer };
}

/** Skips an element. One that only points somewhere is often left unclosed. */
export function skip(tag: StartTag): "empty" | undefined {
  return (tag.attribute("href") ?? tag.attribute("url")) === undefined ? undefined : "empty";
}

/** Reads an Atom person, or an author given as plain text. */
export function personReader(take: (source: string) => void): ElementReader {
  const parts = new Map<string, string>();
  return {
    child: (name) => ({ close: (source) => void parts.set(name.replace(/^.*:/, ""), source) }),
    close: (source) =>
      take(
        parts.get("name")?.trim() || (parts.get("email") ?? (/<\/|\/>/.test(source) ? "" : source)),
      ),
  };
}
