import type { SubscriptionList } from "../types.ts";
import { ListBuilder } from "./_list_builder.ts";

const LINE_END = /\r\n?|[\n\x85\u2028\u2029]/;
// Copying from a web page brings these along, and joining two files a second byte-order mark.
const INVISIBLE = /[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]/g;
const COMMENT = /^["']?(?:#|;|\/\/(?:\s|$|https?:))/;
/** A bullet, the empty cells of a spreadsheet and opening quotes. */
const OPENING = /^(?:[-*•]\s)?[\s,;"'`<“”„‘’«]*/;
const ADDRESS = /^[^\s"<>`“”‘’»]*/;
const CLOSING = /^[\s,;"'`>“”‘’»]*/;
const HEADINGS = /^"?[\w ]+"?([,;])[\w ",;]+$/;
const SCHEME = /\b(?:https?|feed):\/\//i;

/** Whether the first line is one that only a plain list would start with. */
export function startsAsPlainList(text: string): boolean {
  return /^\s*(?:#|["'<]?(?:https?|feed):)/i.test(text);
}

/** Reads one address a line. */
export function readPlainList(text: string): SubscriptionList {
  const builder = new ListBuilder();
  const lines = text.replace(INVISIBLE, "").split(LINE_END);
  // A URL may have commas in it, so only a row of headings shows that they separate columns.
  const separator = HEADINGS.exec(lines[0])?.[1];
  for (const [index, written] of lines.entries()) {
    const line = (separator ? written.replace(unquotedCell(separator), '"$1"') : written).trim();
    const unquoted = line.replace(OPENING, "");
    if (unquoted === "" || COMMENT.test(line)) continue;
    const [word] = ADDRESS.exec(unquoted)!;
    const address = withoutPunctuation(word);
    if (!SCHEME.test(address)) builder.add(index + 1, line);
    else if (isRemark(unquoted.slice(word.length)) && !joinsAddresses(address)) {
      builder.add(index + 1, address);
    } else builder.refuse(index + 1, "one address a line, with %20 for a space in it", line);
  }
  return builder.list;
}

function unquotedCell(separator: string): RegExp {
  return separator === "," ? /^([^"#,]+)(?=,)/ : /^([^"#;]+)(?=;)/;
}

function withoutPunctuation(word: string): string {
  let end = word.length;
  while (end > 0 && ",;'".includes(word[end - 1])) end--;
  return word.slice(0, end);
}

/**
 * Whether what follows an address is plainly no part of it: a comment, another column or Newsboat's
 * quoted tags. After a mere space it could be the rest of the address.
 */
function isRemark(rest: string): boolean {
  const [gap] = CLOSING.exec(rest)!;
  if (gap === rest || rest[gap.length] === "#") return true;
  return /\t|\s["“]|["”][\s,;]/.test(gap) && !SCHEME.test(rest);
}

/** A query may list addresses, but a path does not. */
function joinsAddresses(address: string): boolean {
  return /[,;|]'?https?:\/\//i.test(address.split("?", 1)[0]);
}
