/**
 * When a feed is next worth asking for. Nothing here needs a permission or any set-up, and all of
 * it runs in a browser.
 *
 * @module
 */

export { ArgumentError, type ArgumentErrorCode } from "../internal/argument_error.ts";
export { isDue, type IsDueOptions } from "./is_due.ts";
export { type Cadence, type CadenceOptions, learnCadence } from "./learn_cadence.ts";
export { nextUpdate } from "./next_update.ts";
export { type NextUpdatesOptions, TimingTable, type TimingTableOptions } from "./timing_table.ts";
export type { Bounds, Complaint, DayName, Hints, Instant, TimingOptions } from "./types.ts";
