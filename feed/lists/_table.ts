import { show } from "../../internal/arguments.ts";
import type { Complaint } from "../../timing/types.ts";
import type { SubscriptionList } from "../types.ts";
import { continuesAddress, hasScheme, isAddress, startsNewCell } from "./_address.ts";
import { findColumns, isUrlHeading } from "./_columns.ts";
import { ListBuilder } from "./_list_builder.ts";
import { type Row, splitRows } from "./_rows.ts";

const SEPARATORS = ["\t", ";", ",", "|"];
const SAMPLE_LINES = 500;
/** Quotes and brackets that people put around an address, or a Markdown link. */
const WRAPPED = /^(?:\[[^[\]]*\]\((\S+)\)|['`<“„‘«](\S+)['`>”“’»])$/;
const YOUTUBE_CHANNEL = /^https?:\/\/(?:www\.)?youtube\.com\/channel\/(UC[\w-]{22})\/?$/;

interface Table {
  headings?: Row;
  rows: Row[];
}

/** Reads the lines as a table, or gives `undefined` if no separator makes one of them. */
export function readTable(lines: string[]): SubscriptionList | undefined {
  const sample = lines.slice(0, SAMPLE_LINES);
  const scores = SEPARATORS.map((separator) => evidence(splitTable(sample, separator)));
  const best = Math.max(...scores);
  if (best === 0) return undefined;
  const separator = SEPARATORS[scores.indexOf(best)];
  return readRows(splitTable(lines, separator), separator);
}

/** Finds the headings, and drops the title rows above them. */
function splitTable(lines: string[], separator: string): Table {
  const rows = splitRows(lines, separator);
  for (const row of rows) row.cells = row.cells.map((cell) => cell.replace(WRAPPED, "$1$2"));
  const first = rows.findIndex(({ cells }) => cells.some(isAddress));
  if (first < 0) return { rows: [] };
  const above = rows.slice(0, first);
  const column = rows[first].cells.findIndex(isAddress);
  // A row with a mistyped address is data, and must get its complaint.
  const isData = ({ cells }: Row): boolean =>
    cells.some(mentionsAddress) || /\w\.\w+\//.test(cells[column] ?? "");
  const wide = above.filter((row) => row.cells.length > 1 && !isData(row));
  const headings = wide.findLast(({ cells }) => width(cells) > 1 && cells.some(isUrlHeading)) ??
    wide.findLast(({ cells }) => width(cells) > 1 || isUrlHeading(cells[column] ?? ""));
  const isPreamble = (row: Row): boolean =>
    headings ? row.line <= headings.line : row.line < rows[first].line && !isData(row);
  return { headings, rows: rows.filter((row) => !isPreamble(row)) };
}

function mentionsAddress(cell: string): boolean {
  return cell.includes(":/");
}

function width(cells: string[]): number {
  return cells.filter(Boolean).length;
}

/** How many rows speak for this being a table, or 0 if too few do. */
function evidence({ headings, rows }: Table): number {
  const addressed = rows.filter(({ cells }) =>
    cells.some((cell) => isAddress(cell) || mentionsAddress(cell))
  );
  const split = addressed.filter(({ cells }) => cells.length > 1 && cells.some(isAddress));
  const plain = split.filter(hasPlainCells).length;
  if (headings && (split.length > 0 || headings.cells.some(isUrlHeading))) return 2 + 2 * plain;
  if (plain * 2 > addressed.length || (plain > 0 && split.length === addressed.length)) {
    return 1 + 2 * plain;
  }
  // Addresses hardly ever all go on with a word after the same sign, unless they are of one site.
  const hosts = new Set(addressed.map(({ cells }) => cells[0].split("/", 3)[2]));
  const worded = ({ cells }: Row): boolean =>
    Boolean(cells[1]) && isAddress(cells[0]) &&
    (hosts.size > 1 ? !continuesAddress(cells[1]) : /^\p{Lu}\p{Ll}/u.test(cells[1]));
  return addressed.length > 1 && addressed.every(worded) ? 1 : 0;
}

/** Whether the separators of a row cannot be part of its address. */
function hasPlainCells({ cells, quoted }: Row): boolean {
  if (width(cells) < 2) return false;
  return quoted || !isAddress(cells[0]) || !cells[0].includes("/") ||
    startsNewCell(cells[0], cells[1]) || cells[1] === "" || cells.slice(2).some(hasScheme);
}

function readRows({ headings, rows }: Table, separator: string): SubscriptionList {
  const builder = new ListBuilder();
  const { feed, title, folder, site } = findColumns(headings?.cells ?? [], rows);
  const isFeedColumn = new Set(feed);
  const addressesOf = ({ cells }: Row): string[] =>
    cells.filter((cell, column) => isFeedColumn.has(column) && isAddress(cell));
  const unclear = rows.find((row) => addressesOf(row).some((cell, _, all) => cell !== all[0]));
  if (unclear) {
    builder.complain((headings ?? unclear).line, ambiguity(feed, headings));
    return builder.list;
  }
  const usualLength = (headings ?? rows[0]).cells.length;
  for (const row of rows) {
    const { line, cells } = row;
    // Tables that were joined repeat their headings.
    if (cells.length === usualLength && cells.every((cell, at) => cell === headings?.cells[at])) {
      continue;
    }
    const [address] = addressesOf(row);
    const written = (): string => cells.join(separator);
    if (!address) builder.refuse(line, "a row with a feed's address in its column", written());
    else if (isCutAddress(row, address, usualLength, separator)) {
      builder.refuse(line, `in double quotes if it has a ${show(separator)} in it`, written());
    } else {
      builder.add(line, feedOf(address), {
        title: cells[title],
        folder: cells[folder] ? [cells[folder]] : undefined,
        siteUrl: cells[site],
      });
    }
  }
  return builder.list;
}

/** Whether a separator inside an unquoted address has split it into two cells. */
function isCutAddress(row: Row, address: string, usualLength: number, separator: string): boolean {
  const next = row.cells[row.cells.indexOf(address) + 1] ?? "";
  if (separator === "\t" || row.quoted || !continuesAddress(next)) return false;
  return row.cells.length > usualLength || (!isAddress(next) && /^\w+=|\.xml$/.test(next));
}

/** YouTube's export lists the pages of channels, whose feeds have addresses of their own. */
function feedOf(address: string): string {
  return address.replace(YOUTUBE_CHANNEL, "https://www.youtube.com/feeds/videos.xml?channel_id=$1");
}

function ambiguity(columns: number[], headings: Row | undefined): Complaint {
  const value = columns.slice(0, 10).map((column) => column + 1);
  const names = value.map((n) => headings?.cells[n - 1] ? show(headings.cells[n - 1]) : n);
  return {
    code: "ambiguous-columns",
    field: "url",
    value,
    message: `Columns ${names.join(" and ")} each have addresses, and no heading says which are ` +
      'the feeds. Give that column the heading "Feed URL"',
  };
}
