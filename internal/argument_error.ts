/** What kind of argument was refused. */
export type ArgumentErrorCode =
  | "invalid-hint"
  | "invalid-instant"
  | "invalid-option"
  | "invalid-row"
  | "invalid-url";

/**
 * A hint, instant, option, row or URL that cannot be used. The call that throws it has changed
 * nothing.
 *
 * @example
 * ```ts
 * import { ArgumentError, nextUpdate } from "@feedclock/feedclock/timing";
 * import assert from "node:assert/strict";
 *
 * assert.throws(
 *   () => nextUpdate({ ttl: 0 }),
 *   (error) => error instanceof ArgumentError && error.code === "invalid-hint",
 * );
 * ```
 */
export class ArgumentError extends RangeError {
  /** The name of the class. */
  override readonly name = "ArgumentError";
  /** What kind of argument was refused. */
  readonly code: ArgumentErrorCode;

  /** Makes an error whose message names the field, the value and what is allowed. */
  constructor(code: ArgumentErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}
