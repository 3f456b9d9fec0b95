import type { Base, Link } from "../_draft.ts";
import { innerText } from "../markup/_markup_text.ts";

/** How an element holds its text. "rss" does not say whether it is plain or HTML. */
export type TextType = "rss" | "text" | "html" | "xhtml" | "base64" | "other";

/** What an element gives. */
export interface FieldElement<Field> {
  field: Field;
  /** Of two elements for one field, the lower rank wins. */
  rank: number;
  /** Whether its text is plain unless a `type` attribute says otherwise, as in Atom. */
  typed: boolean;
  /** Whether an entry's id may be made from it. */
  inId: boolean;
}

/** The source between an element's tags, which is decoded only if no better element turns up. */
export interface Candidate {
  rank: number;
  source: string;
  /** The `innerText` of the source, if the scanner found it. */
  text: string | undefined;
  type: TextType;
  base: Base | undefined;
}

/** The best candidate so far for each field. */
export type Candidates<Field extends string> = { [F in Field]?: Candidate };

const BLANK = /^\s*(?:<!\[CDATA\[\s*\]\]>\s*)?$/;

/** Indexes a table that lists, for each field, the elements that can give it, the best first. */
export function indexElements<Field extends string>(
  table: Record<Field, string>,
): Record<"rss" | "atom", Map<string, FieldElement<Field>>> {
  const rss = new Map<string, FieldElement<Field>>();
  for (const field in table) {
    for (const [rank, marked] of table[field].split(" ").entries()) {
      const name = marked.replace("+", "");
      rss.set(name, { field, rank, typed: /^(?:atom|media):/.test(name), inId: name === marked });
    }
  }
  // In Atom, an element with no namespace is Atom's.
  const atom = new Map(rss);
  for (const [name, element] of rss) {
    if (name.startsWith("atom:")) atom.set(name.slice("atom:".length), element);
  }
  return { rss, atom };
}

/** Keeps `candidate` if it says something and outranks the one that `field` has. */
export function offer<Field extends string>(
  candidates: Candidates<Field>,
  field: Field,
  candidate: Candidate,
): void {
  const best = candidates[field];
  if (best && best.rank <= candidate.rank) return;
  const { source, text, type } = candidate;
  if (type !== "other" && (text || !BLANK.test(source))) candidates[field] = candidate;
}

export function innerTextOf({ source, text }: Candidate): string {
  return text ?? innerText(source);
}

export function textOf(candidate: Candidate | undefined): string | undefined {
  return (candidate && innerTextOf(candidate)) || undefined;
}

export function linkOf(candidate: Candidate | undefined): Link | undefined {
  const href = textOf(candidate);
  return href === undefined ? undefined : { href, base: candidate!.base };
}
