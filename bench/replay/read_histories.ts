import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { SECOND } from "../../internal/units.ts";

/** One source's publication times and the stretch to replay, in epoch milliseconds. */
export interface History {
  id: string;
  kind: string;
  start: number;
  end: number;
  /** Ascending. */
  times: number[];
  /** Whether it was kept out of tuning: the SHA-256 of its id starts with an odd byte. */
  heldOut: boolean;
}

/** Reads lines of `{ id, kind, start, end, times }` in epoch seconds. */
export function readHistories(path: string): History[] {
  return readFileSync(path, "utf8").trim().split("\n").map((line) => {
    const { id, kind, start, end, times } = JSON.parse(line);
    return {
      id,
      kind,
      start: start * SECOND,
      end: end * SECOND,
      times: (times as number[]).map((time) => time * SECOND).sort((a, b) => a - b),
      heldOut: createHash("sha256").update(id).digest()[0] % 2 === 1,
    };
  });
}
