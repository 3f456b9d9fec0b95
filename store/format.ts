import { StoreError } from "./store_error.ts";

/** The version of everything stored: keys, tables and records. docs/formats.md describes it. */
export const FORMAT = 3;

/** How the keys of `smartFetch` start. Pruning touches only these. */
export const CACHE_KEY_PREFIX = "feedclock:cache:";

/** Throws unless this release can read the format that was found. */
export function checkFormat(found: number, label: string): void {
  if (Number.isInteger(found) && found >= 1 && found <= FORMAT) return;
  if (!(found > FORMAT)) {
    throw new StoreError("damaged", `The store ${label} has no readable format version`);
  }
  throw new StoreError(
    "newer-format",
    `The store ${label} has format ${found}, and this feedclock reads up to format ${FORMAT}. ` +
      "It was left untouched; upgrade feedclock to open it",
  );
}
