#!/usr/bin/env -S deno run -A --unstable-kv
/**
 * The `feedclock` command. Run it with `--help`.
 *
 * @module
 */
import { helpText } from "./arguments/_help.ts";

// Node 20 has no import.meta.main, and there this file is only ever run as the package's bin.
if (import.meta.main ?? true) {
  const { Deno } = globalThis as { Deno?: { args: string[] } };
  const args = Deno?.args ?? (await import("node:process")).default.argv.slice(2);
  // Loading the node: modules takes Deno longer than all the rest of this help.
  if (args.length === 1 && args[0] === "--help") console.log(helpText(undefined).trimEnd());
  else await (await import("./_run.ts")).run(args);
}
