import assert from "node:assert/strict";
import { runCommand } from "../_helpers.ts";

/** Tests that run npm or install from its registry are slow, so they have to be asked for. */
export const NO_NPM = !Deno.env.get("FEEDCLOCK_TEST_NPM");

/** Runs a command that must succeed. */
export async function run(cwd, command, args, env = {}) {
  const { code, stdout, stderr } = await runCommand(command, args, { cwd, env });
  assert.equal(code, 0, `${command} ${args.join(" ")}\n${stdout}${stderr}`);
  return { stdout, stderr };
}
