/**
 * Why a store could not be used. Later releases may add codes.
 *
 * - `closed`: it was used after `close()`.
 * - `damaged`: the file is damaged, or is no database.
 * - `full`: the disk is full.
 * - `locked`: another process kept the file locked.
 * - `missing`: there is no store, and `create` is false.
 * - `newer-format`: a later release wrote the store, which is left untouched.
 * - `permission`: a permission, password or token is missing or wrong.
 * - `unavailable`: the server cannot be reached, or the driver cannot be loaded.
 */
export type StoreErrorCode =
  | "closed"
  | "damaged"
  | "full"
  | "locked"
  | "missing"
  | "newer-format"
  | "permission"
  | "unavailable";

/**
 * A store could not be opened, read or written. What it held is intact.
 *
 * @example
 * ```ts
 * import { openStore, StoreError } from "@feedclock/feedclock";
 * import assert from "node:assert/strict";
 *
 * const store = await openStore(":memory:");
 * await store.close();
 * await assert.rejects(store.get("a"), (e) => e instanceof StoreError && e.code === "closed");
 * ```
 */
export class StoreError extends Error {
  /** The name of the class. */
  override readonly name = "StoreError";
  /** Why the store could not be used. */
  readonly code: StoreErrorCode;

  /** Makes an error whose message names the store and the cause. */
  constructor(code: StoreErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
