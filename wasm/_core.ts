import { CORE_BASE64 } from "./_bytes.ts";
import { compile } from "./_compile.ts";

/** An instance of the date core. Its functions are described in assembly/. */
export interface Core {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
  daysInMonth(year: number, month: number): number;
  encodeRule(period: number, frequency: number, month: number, day: number): number;
  encodePhase(period: number, year: number, month: number, day: number, time: number): number;
  waitForSlot(rule: number, phase: number, lastPolled: number): number;
  evaluate(firstBlock: number, rows: number, minAge: number, maxAge: number): void;
  listDue(firstRow: number, rows: number): number;
  markDue(firstBlock: number, rows: number, minAge: number, maxAge: number, now: number): number;
}

let compiled: WebAssembly.Module | undefined;
let shared: Core | undefined;

/** A new instance, with one page of memory of its own. */
export function createCore(): Core {
  compiled ??= compile(CORE_BASE64);
  return new WebAssembly.Instance(compiled).exports as unknown as Core;
}

/** The shared instance. Its memory never grows, and any later call may overwrite what is in it. */
export function sharedCore(): Core {
  return shared ??= createCore();
}
