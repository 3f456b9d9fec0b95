import { hasScheme, isAddress } from "./_address.ts";
import type { Row } from "./_rows.ts";

/** Which columns of a table hold what, by their indexes. */
export interface Columns {
  /** More than one if the table does not say which has the feeds. */
  feed: number[];
  title: number;
  folder: number;
  site: number;
}

const FEED = /feed|rss|atom|xml|flux/i;
const URL_WORD = /ur[il]|link|adres|address|lien|enlace|direcci/i;
const SITE = /site|seite|sitio|html|home|web|page|blog/i;
const PICTURE = /image|icon|logo|artwork|cover|thumb|bild/i;
const TITLE = /t[ií]t(?:le|el|re|ulo|olo)/i;
const FOLDER = /folder|categor|kategor|ordner|dossier|carpeta/i;
const NAME = /name|nom|descri|note/i;

/** Whether a cell could be the heading of a column of addresses. */
export function isUrlHeading(cell: string): boolean {
  return cell.length <= 40 && (FEED.test(cell) || URL_WORD.test(cell)) && !isAddress(cell);
}

/** Tells the columns apart by their headings, which may be none, and by what is in them. */
export function findColumns(headings: string[], rows: Row[]): Columns {
  const feed = feedColumns(headings, rows);
  const headed = (pattern: RegExp): number =>
    headings.findIndex((heading, column) => pattern.test(heading) && !feed.includes(column));
  return { feed, title: headed(TITLE), folder: headed(FOLDER), site: headed(SITE) };
}

function feedColumns(headings: string[], rows: Row[]): number[] {
  const fullness = new Map<number, number>();
  for (const { cells } of rows) {
    for (const [column, cell] of cells.entries()) {
      if (!isAddress(cell)) continue;
      // A title such as "Example.com" also passes for an address, so a bare host counts least.
      const level = hasScheme(cell) || cell.includes("/") ? 1 : 0;
      fullness.set(column, Math.max(level, fullness.get(column) ?? 0));
    }
  }
  const score = (column: number): number =>
    2 * headingScore(headings[column] ?? "") + 3 * fullness.get(column)!;
  const columns = [...fullness.keys()].sort((a, b) => a - b);
  const best = columns.reduce((most, column) => Math.max(most, score(column)), -Infinity);
  return columns.filter((column) => score(column) === best);
}

/** How surely a heading names the feed's address. "URL" and "Link" do not say which they are. */
function headingScore(heading: string): number {
  if ([PICTURE, TITLE, FOLDER, NAME].some((pattern) => pattern.test(heading))) return -2;
  if (FEED.test(heading)) return SITE.test(heading) ? 1 : 2;
  return SITE.test(heading) ? -1 : 0;
}
