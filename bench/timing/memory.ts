import { checkHints } from "../../timing/_check_hints.ts";
import { Columns } from "../../wasm/columns.ts";

/** Bytes a row, spare room included: at `rows` rows, and the worst from `from` rows up. */
export function bytesPerRow(from: number, rows: number): { last: number; worst: number } {
  const schedule = checkHints({}, undefined);
  const columns = new Columns();
  let worst = 0;
  while (columns.size < rows) {
    columns.add(schedule, 0);
    if (columns.size >= from) worst = Math.max(worst, columns.byteLength / columns.size);
  }
  return { last: columns.byteLength / rows, worst };
}
