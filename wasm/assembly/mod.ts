// @ts-nocheck: AssemblyScript, which its own compiler checks.

// The date core, in AssemblyScript. `deno task build:wasm` compiles it into ../_bytes.ts.

export { evaluate, markDue } from "./evaluate.ts";
export { listDue } from "./list_due.ts";
export { daysInMonth } from "./months.ts";
export { encodePhase, encodeRule, waitForSlot } from "./periods.ts";
