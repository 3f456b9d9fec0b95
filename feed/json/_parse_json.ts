import { checkField, checkLimit } from "../_limits.ts";
import { replaceEach } from "../_replace_each.ts";

/** The depth inside the top object's arrays, where JSON Feed has its items. */
const ITEM_DEPTH = 2;
// A long numeric id must become a string to keep its last digits. Python writes NaN and Infinity.
const ODD_NUMBER = /\s*(?:(\d{16,})|NaN|-?Infinity)(?=\s*[,}])/y;

/**
 * Parses JSON as templates write it: with raw line ends in strings, trailing commas, junk after
 * the end, or no end. What is beyond repair has the value `undefined`.
 */
export function parseJson(source: string): { value: unknown; cutOff: boolean } {
  const { json, cutOff } = mend(source);
  try {
    return { value: JSON.parse(json), cutOff };
  } catch {
    return { value: undefined, cutOff };
  }
}

/** Repairs the text, and checks the limits before `JSON.parse` can run out of memory. */
function mend(source: string): { json: string; cutOff: boolean } {
  const edits: [start: number, end: number, text: string][] = [];
  const closers: string[] = [];
  // The last point at which the text can be cut and closed without keeping half an item.
  let whole = { end: 0, closers: "" };
  let comma = -1;
  let values = 0;
  let literal = "";
  const names = new Set<string>();
  for (let at = 0; at < source.length; at++) {
    const character = source[at];
    if (character <= " ") continue;
    if (character === '"') {
      const end = stringEnd(source, at);
      literal = source.slice(at, end);
      if (/[\t\n\r]/.test(literal)) {
        checkField(literal);
        checkLimit("jsonValues", edits.push([at, end, escapeLineEnds(literal)]));
      }
      at = end;
    } else if (character === "{" || character === "[") {
      checkLimit("depth", closers.push(character === "{" ? "}" : "]"));
    } else if (character === "}" || character === "]") {
      if (comma >= 0) edits.push([comma, comma + 1, ""]);
      closers.pop();
      if (closers.length <= ITEM_DEPTH) {
        whole = { end: at + 1, closers: closers.toReversed().join("") };
      }
      if (closers.length === 0) break;
    } else if (character === "," && closers.length === 1) {
      whole = { end: at, closers: closers[0] };
    } else if (character === ":") {
      checkLimit("nameLength", literal.length);
      checkLimit("names", names.add(literal).size);
      ODD_NUMBER.lastIndex = at + 1;
      const number = ODD_NUMBER.exec(source);
      if (number) edits.push([at + 1, ODD_NUMBER.lastIndex, number[1] ? `"${number[1]}"` : "null"]);
    }
    comma = character === "," ? at : -1;
    if (comma >= 0 || character === "[" || character === "{") checkLimit("jsonValues", ++values);
  }
  let json = "";
  let done = 0;
  for (const [start, end, text] of edits) {
    if (end > whole.end) break;
    json += source.slice(done, start) + text;
    done = end;
  }
  return { json: json + source.slice(done, whole.end) + whole.closers, cutOff: closers.length > 0 };
}

/** Where the quote is that ends the string opened at `start`. */
function stringEnd(source: string, start: number): number {
  for (let at = source.indexOf('"', start + 1); at >= 0; at = source.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (source[at - backslashes - 1] === "\\") backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return source.length;
}

function escapeLineEnds(literal: string): string {
  return replaceEach(literal, /\r\n?|[\n\t]/g, (space) => space === "\t" ? "\\t" : "\\n");
}
