// @ts-nocheck: AssemblyScript, which its own compiler checks.

// SIMD128 cannot shift each lane by its own count, and cannot count trailing zeros. Both are done
// here through the exponent of an f32, for four sets of 24 bits at a time.

import { fourF32, fourI32 } from "./constants.ts";

const MANTISSA_BITS = 23;
const EXPONENT_BIAS = fourI32(127);
const TWO_TO_23 = fourF32(8_388_608);

/** `-1 << n`: every bit from bit `n` up, for an `n` from 0 to 23. */
export function bitsFrom(n: v128): v128 {
  const power = i32x4.shl(i32x4.add(n, EXPONENT_BIAS), MANTISSA_BITS);
  // `power` is 2^n as an f32. Adding 2^23 puts its value in the low bits, as an integer.
  return i32x4.sub(TWO_TO_23, f32x4.add(power, TWO_TO_23));
}

/** The number of the lowest bit that is set. There must be one. */
export function lowestBit(bits: v128): v128 {
  const power = f32x4.convert_i32x4_s(v128.and(bits, i32x4.neg(bits)));
  return i32x4.sub(i32x4.shr_u(power, MANTISSA_BITS), EXPONENT_BIAS);
}
