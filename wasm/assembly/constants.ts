// @ts-nocheck: AssemblyScript, which its own compiler checks.

// Makes vectors for module-level constants. V8 rebuilds a vector literal at each use, which takes
// three instructions. Passing the vector through memory stops the compiler from treating it as a
// literal, so each use is a single load.

import { RESULTS } from "../_layout.ts";

function throughMemory(vector: v128): v128 {
  v128.store(RESULTS, vector);
  return v128.load(RESULTS);
}

export function twoF64(value: f64): v128 {
  return throughMemory(f64x2.splat(value));
}

export function fourF32(value: f32): v128 {
  return throughMemory(f32x4.splat(value));
}

export function fourI32(value: i32): v128 {
  return throughMemory(i32x4.splat(value));
}

export function sixteenU8(value: u8): v128 {
  return throughMemory(i8x16.splat(value));
}
