import { byName, extraElement, type NamedElement } from "../_extra.ts";
import { checkField, type Totals } from "../_limits.ts";
import { withoutControls } from "../decoding/_controls.ts";
import type { Entry, ExtraElement } from "../types.ts";

/** The members that have one of `names`, at any depth of `root`, in the form of XML elements. */
export function jsonExtra(
  root: object,
  names: ReadonlySet<string>,
  totals: Totals,
): Entry["extra"] {
  const found: NamedElement[] = [];
  const search = (object: object): void => {
    for (const [name, value] of membersOf(object)) {
      if (names.has(name)) {
        // A member inside another that was asked for is read twice, and so counts twice.
        totals.addText(JSON.stringify(value).length);
        found.push([name, toElement(value, totals)]);
      }
      if (typeof value === "object") search(value!);
    }
  };
  search(root);
  return byName(found);
}

/** An array stands for a member that is repeated, and null for one that is left out. */
function membersOf(object: object): [name: string, value: unknown][] {
  return Object.entries(object).flatMap(([name, values]) =>
    [values].flat(Infinity).filter((value) => value !== null)
      .map((value): [string, unknown] => [name, value])
  );
}

function toElement(value: unknown, totals: Totals): ExtraElement {
  if (typeof value !== "object") return extraElement(textOf(value), [], [], totals);
  const attributes = Object.entries(value!).filter(([, member]) => typeof member !== "object")
    .map(([name, member]): [string, string] => [name, textOf(member)]);
  const children = membersOf(value!).map((
    [name, member],
  ): NamedElement => [name, toElement(member, totals)]);
  return extraElement("", attributes, children, totals);
}

function textOf(value: unknown): string {
  const text = String(value);
  checkField(text);
  return withoutControls(text).trim();
}
