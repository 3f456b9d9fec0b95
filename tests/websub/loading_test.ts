import assert from "node:assert/strict";
import { linesOf, outputOf, spawnDeno } from "../_helpers.ts";

Deno.test("the code for WebSub and for webhooks is loaded only when it is used", async () => {
  const { stdout, stderr } = await outputOf(spawnDeno("tests/websub/_loaded_files.ts"));
  const steps = linesOf(stdout).map((line) => JSON.parse(line));
  assert.deepEqual(steps, [[], ["websub"], ["websub", "webhook"]], stderr);
});
