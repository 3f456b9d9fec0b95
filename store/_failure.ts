import { rootMessage } from "../internal/root_message.ts";
import { StoreError, type StoreErrorCode } from "./store_error.ts";

// Neither KV binding gives its errors a code, so the wording is all there is to go by.
const CAUSES: [RegExp, StoreErrorCode, string][] = [
  [/database (table )?is locked|database is busy/i, "locked", "stayed locked by another process"],
  [
    /disk is full|no space left|ENOSPC|quota exceeded/i,
    "full",
    "cannot be written, as its disk is full",
  ],
  // SQLite reports a quota or a limit on the size of files this way.
  [/disk I\/O error/i, "full", "cannot be written, as its disk is full or failing"],
  [/malformed|not a database/i, "damaged", "is damaged, or is not a database"],
  // A KV Connect server refused the token, or there is none. When Deno is refused a renewal, its
  // message has no status.
  [
    /status:? 40[13]\b|Failed to fetch metadata|DENO_KV_ACCESS_TOKEN/i,
    "permission",
    "needs a valid token in DENO_KV_ACCESS_TOKEN",
  ],
  [
    /must be owner|Requires \w+ access|permission denied|readonly database|EACCES|EROFS|authentication failed/i,
    "permission",
    "may not be used",
  ],
];

/** Turns a driver's error into a `StoreError`. `label` is the location without its password. */
export function storeFailure(error: unknown, label: string): StoreError {
  if (error instanceof StoreError) return error;
  const detail = rootMessage(error);
  const [, code, what] = CAUSES.find(([pattern]) => pattern.test(detail)) ??
    [undefined, "unavailable", "is not available"];
  return new StoreError(code, `The store ${label} ${what}: ${detail}`, { cause: error });
}

export function missingStore(label: string): StoreError {
  return new StoreError("missing", `The store ${label} does not exist`);
}
