import { checkField, checkLimit } from "../_limits.ts";
import type { SubscriptionList } from "../types.ts";
import { continuesAddress, endsLikeFeed, hasScheme, isAddress, startsNewCell } from "./_address.ts";
import { ListBuilder } from "./_list_builder.ts";
import { markdownLink, withoutListMarker } from "./_markdown.ts";
import { readTable } from "./_table.ts";

const LINE_END = /\r\n?|[\n\x85\u2028\u2029]/;
// Copying from a web page brings these along, and joining two files a second byte-order mark.
const INVISIBLE = /[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]/g;
/** A comment, one of Newsboat's saved searches, or a rule or code fence of Markdown. */
const NO_FEED = /^["']?(?:#|;|\/\/(?:\s|$|https?:)|query:|<!--.*-->$|[-=*_]{3,}$|(?:```|~~~)\w*$)/;
const HEADING = /^\W*(?:(?:feeds?|rss|atom|xml|ur[il]s?|links?|add?resse?[ns]?)[\W_]*){1,3}$/i;
/** The empty cells of a spreadsheet, and opening quotes. */
const OPENING = /^[\s,;"'`<“”„‘’«]*/;
const ADDRESS = /^[^\s"<>`“”‘’»]*/;
const CLOSING = /^[\s,;"'`>“”‘’»]*/;
const ANY_SCHEME = /\b(?:https?|feed):\/\//i;
/** A name before the address, as in "Garden notes: https://...". */
const LABEL = /^([^:/]{1,200}?)(?::| [-–—]|[,;\t])\s*(?=<?https?:\/\/)/i;
const ONE_A_LINE = "one address a line, with %20 for a space in it";

/** Whether the first line is one that only a plain list would start with. */
export function startsAsPlainList(text: string): boolean {
  return /^\s*(?:#|["'<]?(?:https?|feed):|\[[^[\]\n]*\]\()/i.test(text);
}

/** Reads a table, or else one address a line, as in Markdown lists and Newsboat's `urls` file. */
export function readPlainList(text: string): SubscriptionList {
  const lines = splitLines(text.replace(INVISIBLE, ""));
  return readTable(lines) ?? readLines(lines.map((line) => line.trim()));
}

function splitLines(text: string): string[] {
  const lineEnds = new RegExp(LINE_END, "g");
  for (let count = 1; lineEnds.test(text); count++) checkLimit("listItems", count);
  const lines = text.split(LINE_END);
  lines.forEach(checkField);
  return lines;
}

function readLines(lines: string[]): SubscriptionList {
  const builder = new ListBuilder();
  const hasTags = usesNewsboatTags(lines);
  // Above a column's heading there are only titles.
  const firstAddress = lines.findIndex((line) => !NO_FEED.test(line) && /\w\.\w|:\//.test(line));
  const heading = lines.findLastIndex((line, at) => at < firstAddress && HEADING.test(line));
  for (const [index, line] of lines.entries()) {
    if (index > heading && !NO_FEED.test(line)) readLine(builder, index + 1, line, hasTags);
  }
  return builder.list;
}

/** Whether the file as a whole shows that words after an address are tags. */
function usesNewsboatTags(lines: string[]): boolean {
  if (lines.some((line) => /^"?query:|^\S+\s+"?[~!]/.test(line))) return true;
  const tagged = lines.filter((line) => /^https?:\S+ +[^\s#]/.test(line))
    .filter((line) => !continuesAddress(line.split(/ +/, 2)[1]) && !/\shttps?:/.test(line));
  return tagged.length > 1;
}

function readLine(builder: ListBuilder, number: number, line: string, hasTags: boolean): void {
  const item = withoutListMarker(line);
  const label = isAddress(item.split(/[\s,;]/, 1)[0]) && !/^[^/]*:\s/.test(item)
    ? undefined
    : LABEL.exec(item);
  const unquoted = item.slice(label?.[0].length).replace(OPENING, "");
  if (unquoted === "") return;
  const [word] = ADDRESS.exec(unquoted)!;
  const address = withoutOtherCells(word);
  if (!isAddress(address)) {
    const link = markdownLink(item);
    if (link === "several") builder.refuse(number, 'one link a line, or one named "feed"', line);
    else builder.add(number, link?.url ?? line, { title: link?.title });
    return;
  }
  const rest = unquoted.slice(address.length);
  // A sentence may start with a name such as "Node.js".
  const mayHaveTags = hasScheme(address) || address.includes("/");
  const isAlone = isRemark(rest) ||
    (mayHaveTags && (address !== word ? !ANY_SCHEME.test(rest) : areTags(address, rest, hasTags)));
  if (isAlone && !joinsAddresses(address)) builder.add(number, address, { title: label?.[1] });
  else builder.refuse(number, ONE_A_LINE, line);
}

/** Drops the punctuation after an address, and a cell that is plainly joined to it. */
function withoutOtherCells(word: string): string {
  let end = word.length;
  while (end > 0 && ",;'".includes(word[end - 1])) end--;
  const [first, next] = word.slice(0, end).split(/[,;|]+/, 2);
  return next !== undefined && startsNewCell(first, next) ? first : word.slice(0, end);
}

/** Whether what follows an address is a comment, another column or a quoted tag. */
function isRemark(rest: string): boolean {
  const [gap] = CLOSING.exec(rest)!;
  if (gap === rest || rest[gap.length] === "#") return true;
  return /\t|\s["“]|["”>`][\s,;]/.test(gap) && !ANY_SCHEME.test(rest);
}

/** After a mere space, words could also be the rest of an address with a space in it. */
function areTags(address: string, rest: string, hasTags: boolean): boolean {
  if (!/^\s/.test(rest) || ANY_SCHEME.test(rest)) return false;
  const [first] = rest.trimStart().split(/\s/, 1);
  if (/^(?:[-–—:|]$|[~!(])/.test(first)) return true;
  if (continuesAddress(first)) return hasTags && endsLikeFeed(address);
  return hasTags || endsLikeFeed(address);
}

/** A query may list addresses, but a path does not. */
function joinsAddresses(address: string): boolean {
  return /[,;|]'?https?:\/\//i.test(address.split("?", 1)[0]);
}
