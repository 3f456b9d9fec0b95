import { checkLimit, type Totals } from "./_limits.ts";
import type { ExtraElement } from "./types.ts";

export type NamedElement = [name: string, element: ExtraElement];

/** Makes an element, and counts it towards the limits. Of two attributes, the first counts. */
export function extraElement(
  text: string,
  attributes: [name: string, value: string][],
  children: NamedElement[],
  totals: Totals,
): ExtraElement {
  totals.addExtras(1 + attributes.length);
  const values = new Map<string, string>();
  for (const [name, value] of attributes) {
    checkLimit("nameLength", name.length);
    if (!values.has(name)) values.set(name, value);
  }
  return { text, attributes: Object.fromEntries(values), children: byName(children) ?? {} };
}

/** Groups elements by name, if there are any. */
export function byName(elements: NamedElement[]): Record<string, ExtraElement[]> | undefined {
  if (elements.length === 0) return undefined;
  const groups = new Map<string, ExtraElement[]>();
  for (const [name, element] of elements) {
    if (!groups.get(name)?.push(element)) groups.set(name, [element]);
  }
  // Unlike an assignment, this makes "__proto__" a key like any other.
  return Object.fromEntries(groups);
}
