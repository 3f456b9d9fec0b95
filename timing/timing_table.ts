import { ArgumentError } from "../internal/argument_error.ts";
import { checkFunction, checkOptions, epochMs, refuse } from "../internal/arguments.ts";
import { Columns } from "../wasm/columns.ts";
import { checkHints, type OnComplaint } from "./_check_hints.ts";
import { checkBounds } from "./check_bounds.ts";
import type { Bounds, Complaint, Hints, Instant } from "./types.ts";

/** Options for a new {@linkcode TimingTable}. */
export interface TimingTableOptions {
  /** Receives warnings, and each invalid hint, which is then ignored and not thrown. */
  onComplaint?: (complaint: Complaint) => void;
}

/** Options for {@linkcode TimingTable.nextUpdates}. By default the wait has no bounds. */
export interface NextUpdatesOptions extends Bounds {
  /**
   * An array to fill and return in place of a new one. If it is longer than the table, the rest is
   * left alone and a view of the filled part is returned.
   */
  into?: Float64Array;
}

/**
 * The hints and last polls of many feeds, evaluated in one call by the rules of
 * {@linkcode nextUpdate}. A call that throws leaves the table as it was, and an array that was
 * returned stays valid whatever happens to the table. A row cannot be removed, but `set` can give it
 * to another feed. A table needs no closing.
 *
 * @example
 * ```ts
 * import { TimingTable } from "@feedclock/feedclock/timing";
 * import assert from "node:assert/strict";
 *
 * const noon = new Date("2024-03-01T12:00Z");
 * const table = new TimingTable();
 * const news = table.add({ ttl: 30 }, noon);
 * const blog = table.add({ updatePeriod: "daily" }, noon);
 * assert.equal(table.nextUpdates()[blog], Date.parse("2024-03-02T00:00Z"));
 *
 * const now = new Date("2024-03-01T13:00Z");
 * assert.deepEqual([...table.due(now)], [news]);
 * table.setLastPolled(news, now);
 * assert.deepEqual([...table.due(now)], []);
 * ```
 */
export class TimingTable {
  readonly #columns = new Columns();
  readonly #onComplaint: OnComplaint;

  /** Makes an empty table, which grows as needed. */
  constructor(options: TimingTableOptions = {}) {
    checkOptions("options", options);
    this.#onComplaint = checkFunction("onComplaint", options.onComplaint);
  }

  /** The number of rows. */
  get size(): number {
    return this.#columns.size;
  }

  /** Adds a feed and returns its row: 0, 1, 2 and so on. */
  add(hints: Hints, lastPolled: Instant): number {
    const time = epochMs("lastPolled", lastPolled);
    return this.#columns.add(checkHints(hints, this.#onComplaint), time);
  }

  /** Replaces all the hints of a row, and keeps its last poll. */
  set(row: number, hints: Hints): void {
    this.#checkRow(row);
    this.#columns.set(row, checkHints(hints, this.#onComplaint));
  }

  /** Records when a row's feed was last polled. */
  setLastPolled(row: number, lastPolled: Instant): void {
    this.#checkRow(row);
    this.#columns.setLastPolled(row, epochMs("lastPolled", lastPolled));
  }

  /** The next update of every row, in epoch milliseconds. */
  nextUpdates(options: NextUpdatesOptions = {}): Float64Array {
    checkOptions("options", options);
    const { minAge, maxAge } = checkBounds(options);
    const { into = new Float64Array(this.size) } = options;
    this.#checkInto(into);
    this.#columns.nextUpdates(minAge, maxAge, into);
    return into.length === this.size ? into : into.subarray(0, this.size);
  }

  /** The rows whose next update is at or before `now`, in ascending order. */
  due(now: Instant, bounds: Bounds = {}): Uint32Array {
    const time = epochMs("now", now);
    checkOptions("bounds", bounds);
    const { minAge, maxAge } = checkBounds(bounds);
    return this.#columns.due(time, minAge, maxAge);
  }

  #checkRow(row: number): void {
    if (Number.isInteger(row) && row >= 0 && row < this.size) return;
    const allowed = this.size === 0
      ? "a row of the table, which is empty"
      : `a whole number from 0 to ${this.size - 1}`;
    refuse("invalid-row", "row", allowed, row);
  }

  #checkInto(into: Float64Array): void {
    if (!(into instanceof Float64Array)) refuse("invalid-option", "into", "a Float64Array", into);
    if (into.length >= this.size) return;
    const message = `into must have room for the table's ${this.size} rows, not for ${into.length}`;
    throw new ArgumentError("invalid-option", message);
  }
}
