// @ts-nocheck: AssemblyScript, which its own compiler checks.

import { DUE_BITS, DUE_ROWS, POSITIONS } from "../_layout.ts";

fillPositions();

/** Records the positions of the set bits in each value of four bits: 0b1010 gives 1 and 3. */
function fillPositions(): void {
  for (let value = 0; value < 16; value++) {
    for (let bits = value, at = value * 16; bits != 0; bits &= bits - 1, at += 4) {
      store<i32>(at, ctz(bits), POSITIONS);
    }
  }
}

/** Writes the numbers of the rows marked in `DUE_BITS` to `DUE_ROWS`, and returns how many. */
export function listDue(firstRow: u32, rows: u32): u32 {
  const four = i32x4.splat(4);
  let end: usize = 0;
  for (let row: u32 = 0; row < rows; row += 64) {
    let first = i32x4.splat(firstRow + row);
    for (let bits = load<u64>(row >> 3, DUE_BITS); bits != 0; bits >>= 4) {
      const marked = u32(bits) & 15;
      // Always writing four numbers needs no branch. The next round overwrites the spare ones.
      v128.store(end, i32x4.add(first, v128.load(marked * 16, POSITIONS)), DUE_ROWS);
      end += popcnt(marked) * 4;
      first = i32x4.add(first, four);
    }
  }
  return end / 4;
}
