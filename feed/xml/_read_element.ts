import { extraElement, type NamedElement } from "../_extra.ts";
import { checkLimit, type Totals } from "../_limits.ts";
import { innerText } from "../markup/_markup_text.ts";
import type { ExtraElement } from "../types.ts";
import { scanXml } from "./_scan_xml.ts";

/** Where an element's tags are. One that has no end tag is empty. */
interface Extent {
  name: string;
  attributes: [name: string, value: string][];
  start: number;
  contentStart: number;
  contentEnd: number;
  end: number;
}

const NAMESPACE_DECLARATION = /^xmlns(?::|$)/;

/** Reads the element that `source` starts with, and all that is in it. */
export function readElement(source: string, totals: Totals): ExtraElement {
  const extents = findExtents(source);
  let next = 0;
  const read = (depth: number): ExtraElement => {
    checkLimit("depth", depth);
    const { attributes, contentStart, contentEnd } = extents[next++];
    const children: NamedElement[] = [];
    let text = "";
    let done = contentStart;
    while (next < extents.length && extents[next].start < contentEnd) {
      const { name, start, end } = extents[next];
      text += source.slice(done, start);
      done = end;
      children.push([name, read(depth + 1)]);
    }
    text += source.slice(done, contentEnd);
    return extraElement(innerText(text), attributes, children, totals);
  };
  return read(1);
}

/** The elements in the order of their start tags. */
function findExtents(source: string): Extent[] {
  const extents: Extent[] = [];
  const open: Extent[] = [];
  /** How many of each lower-case name are open, so that a stray end tag costs no search. */
  const counts = new Map<string, number>();
  const count = (name: string, change: number): void =>
    void counts.set(name, (counts.get(name) ?? 0) + change);
  let size = 0;
  scanXml({ text: source }, 0, {
    startTag(tag): void {
      const { spelling: name, start, end } = tag;
      checkLimit("extras", size += 1 + tag.attributeCount);
      const attributes = tag.attributes().filter(([name]) => !NAMESPACE_DECLARATION.test(name));
      const extent = { name, attributes, start, contentStart: end, contentEnd: end, end };
      extents.push(extent);
      if (tag.selfClosing) return;
      open.push(extent);
      count(tag.name, 1);
    },
    endTag({ name, start, end }): void {
      while (counts.get(name)) {
        const extent = open.pop()!;
        count(extent.name.toLowerCase(), -1);
        if (extent.name.toLowerCase() !== name) continue;
        extent.contentEnd = start;
        extent.end = end;
        break;
      }
    },
  });
  return extents;
}
