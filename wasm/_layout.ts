// Where things lie in the core's memory. AssemblyScript and TypeScript both compile this file, so
// it holds only integer constants.

// Rows are stored in pairs, with each field of the two side by side, so that one vector loads both.
// A scan then reads memory in order. An array for each field took twice as long on a large table.

// The parts of a pair, in bytes from its start.

/** Two f64, in epoch milliseconds. */
export const LAST_POLLED = 0;
/**
 * Two f64: the wait that the row's period or ttl asks for, before bounds and skips. It changes only
 * when the row does, so it is worked out when the row is written and not in every scan.
 */
export const WAIT = LAST_POLLED + 16;
export const PAIR_BYTES = WAIT + 16;

// The parts of a block of rows, in bytes from its start.

export const BLOCK_ROWS = 64;
/** One bit a row: set if the row has skipped hours or days. */
export const HAS_SKIPS = 0;
/** The gap before the pairs keeps their vectors aligned. */
export const PAIRS = HAS_SKIPS + 16;
/** An i32 a row: a bit for each skipped hour from midnight, then each skipped day from Sunday. */
export const SKIPS = PAIRS + BLOCK_ROWS / 2 * PAIR_BYTES;
export const BLOCK_BYTES = SKIPS + BLOCK_ROWS * 4;

/** The rows evaluated in one call: few enough that their results stay in the L1 cache. */
export const BATCH_ROWS = 16 * BLOCK_ROWS;

// The parts of the memory.

/** An f64 for each row of a batch: its next update. */
export const RESULTS = 0;
/** A bit for each row of a batch: set if the row is due. */
export const DUE_BITS = RESULTS + BATCH_ROWS * 8;
/** A u32 for each row of a batch that is due: its number. */
export const DUE_ROWS = DUE_BITS + BATCH_ROWS / 8;
/** Sixteen vectors: see `fillPositions`. */
export const POSITIONS = DUE_ROWS + BATCH_ROWS * 4;
/** An i32 for each month of 404 years: see `fillMonthStarts`. */
export const MONTH_STARTS = POSITIONS + 16 * 16;
export const MONTH_COUNT = 404 * 12;
/** The blocks, which run to the end of the memory. */
export const BLOCKS = MONTH_STARTS + MONTH_COUNT * 4;

// The codes of the periods. Those from MONTHLY on follow the calendar.

export const NO_PERIOD = 0;
export const HOURLY = 1;
export const DAILY = 2;
export const WEEKLY = 3;
export const MONTHLY = 4;
export const YEARLY = 5;
