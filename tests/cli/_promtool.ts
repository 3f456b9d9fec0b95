import assert from "node:assert/strict";
import { outputOf } from "../_helpers.ts";

/** Prometheus's checker. Without it, the checks that need it are skipped. */
const PROMTOOL = Deno.env.get("FEEDCLOCK_TEST_PROMTOOL");
export const NO_PROMTOOL = !PROMTOOL;

export async function checkMetrics(metrics) {
  const streams = { stdin: "piped", stdout: "piped", stderr: "piped" };
  const child = new Deno.Command(PROMTOOL, { args: ["check", "metrics"], ...streams }).spawn();
  await new Blob([metrics]).stream().pipeTo(child.stdin);
  const { code, stderr } = await outputOf(child);
  assert.deepEqual([code, stderr], [0, ""]);
}
