import assert from "node:assert/strict";
import { ROOT, runCommand, tempFolder } from "../_helpers.ts";

const OWN_PROCESS = `${ROOT}tests/fetch/_own_process.ts`;
const isWindows = Deno.build.os === "windows";

async function run(command, args, options) {
  const { code, stdout, stderr } = await runCommand(command, args, options);
  assert.equal(code, 0, stdout + stderr);
  return stdout;
}

/** Runs a command with 256 descriptors, and with trust in a new certificate for 127.0.0.1. */
async function runRestricted(cwd, ...command) {
  const certificate =
    "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test " +
    "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE -keyout key -out cert";
  await run("openssl", certificate.split(" "), { cwd });
  const [KEY, CERT] = ["key", "cert"].map((name) => Deno.readTextFileSync(`${cwd}/${name}`));
  const env = { KEY, CERT, DENO_CERT: `${cwd}/cert`, NODE_EXTRA_CA_CERTS: `${cwd}/cert` };
  return await run("sh", ["-c", 'ulimit -n 256 && exec "$@"', "sh", ...command], { env });
}

Deno.test(
  { name: "connections, descriptors and TLS hold on Deno", ignore: isWindows },
  async () => {
    using folder = tempFolder();
    const args = ["test", "-A", "--no-check", OWN_PROCESS];
    assert.match(await runRestricted(folder.path, Deno.execPath(), ...args), /3 passed/);
  },
);

Deno.test({
  name: "odd servers, large bodies, connections, descriptors and TLS hold on Node",
  // Bundling downloads esbuild from the npm registry.
  ignore: isWindows || !Deno.env.get("FEEDCLOCK_TEST_NPM"),
}, async () => {
  using folder = tempFolder();
  const files = ["_own_process.ts", "odd_servers_test.ts", "large_bodies_test.ts"];
  const [entry, bundle] = [`${folder.path}/entry.ts`, `${folder.path}/bundle.mjs`];
  // Exported, because a bundler drops a bare import from a package that declares no side effects.
  const lines = files.map((file, n) => `export * as tests${n} from "${ROOT}tests/fetch/${file}";`);
  Deno.writeTextFileSync(entry, lines.join("\n"));
  await run(Deno.execPath(), [
    "bundle",
    "--external=npm:@deno/kv*",
    "-o",
    bundle,
    entry,
  ]);
  assert.match(await runRestricted(folder.path, "node", bundle), /pass \d\d/);
});
