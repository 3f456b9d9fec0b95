import { checkLimit } from "../_limits.ts";

/** A row of a table that has something in it. */
export interface Row {
  /** The line on which it starts, counted from 1. */
  line: number;
  /** Trimmed, and without their quotes. */
  cells: string[];
  /** Whether the row has a quoted cell, which shows that a spreadsheet wrote it. */
  quoted: boolean;
}

/** A comment, Markdown's code fence or rule under the headings, or Excel's note of the separator. */
const NO_DATA =
  /^ *(?:["']?(?:#+(?:\s|$|https?:)|\/\/(?:\s|$|https?:))|;+ +[^\s;][^;]*$|[-:| ]+$|```\w*$|"?sep=.?"?$)/;
const MOST_LINES_IN_CELL = 200;

/**
 * Splits lines into cells as RFC 4180 does, with any separator. A quote that is never closed counts
 * as text, so that it cannot swallow the rows after it.
 */
export function splitRows(lines: string[], separator: string): Row[] {
  const rows: Row[] = [];
  let cellCount = 0;
  for (let index = 0; index < lines.length; index++) {
    if (NO_DATA.test(lines[index])) continue;
    const row: Row = { line: index + 1, cells: [], quoted: false };
    for (let at = 0; at <= lines[index].length;) {
      while (lines[index][at] === " ") at++;
      const quoted = lines[index][at] === '"' && readQuoted(lines, index, at + 1, separator);
      if (quoted) {
        ({ index, at } = quoted);
        row.quoted = true;
      }
      const next = lines[index].indexOf(separator, at);
      const end = next < 0 ? lines[index].length : next;
      row.cells.push((quoted ? quoted.text : lines[index].slice(at, end)).trim());
      checkLimit("listCells", ++cellCount);
      at = end + 1;
    }
    if (row.cells.some(Boolean)) rows.push(row);
  }
  return rows;
}

/** The text of a quoted cell, and the line and offset after its closing quote. */
function readQuoted(
  lines: string[],
  first: number,
  start: number,
  separator: string,
): { text: string; index: number; at: number } | undefined {
  const end = Math.min(lines.length, first + MOST_LINES_IN_CELL);
  for (let index = first; index < end; index++) {
    const line = lines[index];
    let quote = line.indexOf('"', index === first ? start : 0);
    while (quote >= 0 && line[quote + 1] === '"') quote = line.indexOf('"', quote + 2);
    if (quote < 0) continue;
    let at = quote + 1;
    while (line[at] === " ") at++;
    if (at < line.length && line[at] !== separator) return undefined;
    const text = [...lines.slice(first, index), line.slice(0, quote)].join(" ").slice(start);
    return { text: text.replace(/""/g, '"'), index, at };
  }
  return undefined;
}
