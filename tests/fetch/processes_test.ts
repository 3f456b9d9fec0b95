import assert from "node:assert/strict";
import { ROOT, tempFolder } from "../_helpers.ts";
import { bundleForNode, certificates, IS_WINDOWS, NO_NODE, run } from "./_processes.ts";

/** Runs a command with 256 descriptors, and with trust in a new certificate for 127.0.0.1. */
async function runRestricted(folder, ...command) {
  const env = await certificates(folder);
  return await run(["sh", "-c", 'ulimit -n 256 && exec "$@"', "sh", ...command], { env });
}

Deno.test(
  { name: "connections, descriptors and TLS hold on Deno", ignore: IS_WINDOWS },
  async () => {
    using folder = tempFolder();
    const args = ["test", "-A", "--no-check", `${ROOT}tests/fetch/_own_process.ts`];
    assert.match(await runRestricted(folder.path, Deno.execPath(), ...args), /4 passed/);
  },
);

Deno.test({
  name: "odd servers, large bodies, connections, names, descriptors and TLS hold on Node",
  ignore: NO_NODE,
}, async () => {
  using folder = tempFolder();
  const files = ["_own_process.ts", "_on_node.ts", "odd_servers_test.ts", "large_bodies_test.ts"];
  const bundle = await bundleForNode(folder.path, files);
  assert.match(await runRestricted(folder.path, "node", bundle), /pass \d\d/);
});
