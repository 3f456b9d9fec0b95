import assert from "node:assert/strict";
import { ROOT, runCommand } from "../_helpers.ts";

export const IS_WINDOWS = Deno.build.os === "windows";
/** Bundling downloads esbuild from the npm registry. */
export const NO_NODE = IS_WINDOWS || !Deno.env.get("FEEDCLOCK_TEST_NPM");

/** Turns off the proxy variables of the machine that runs the tests. */
const UNSET = ["HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY"]
  .flatMap((name) => ["-u", name, "-u", name.toLowerCase()]);

/** Runs a command that must succeed, with no proxy variables but those in `env`. */
export async function run(command, { env = {}, cwd } = {}) {
  const settings = Object.entries(env).map((pair) => pair.join("="));
  const args = [...UNSET, ...settings, ...command];
  const { code, stdout, stderr } = await runCommand("env", args, { cwd });
  assert.equal(code, 0, stdout + stderr);
  return stdout;
}

/** Variables that trust a new CERT for 127.0.0.1. LEAF has the same KEY, and an unknown issuer. */
export async function certificates(cwd) {
  const request = (args) => run(`openssl req -x509 -nodes ${args}`.split(" "), { cwd });
  const newKey = "-newkey ec -pkeyopt ec_paramgen_curve:P-256";
  const server = "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
  await request(`${newKey} ${server} -subj /CN=test -keyout key -out cert`);
  await request(`${newKey} -subj /CN=issuer -keyout issuer.key -out issuer`);
  await request(`-key key ${server} -subj /CN=leaf -CA issuer -CAkey issuer.key -out leaf`);
  const [KEY, CERT, LEAF] = ["key", "cert", "leaf"].map((name) =>
    Deno.readTextFileSync(`${cwd}/${name}`)
  );
  return { KEY, CERT, LEAF, DENO_CERT: `${cwd}/cert`, NODE_EXTRA_CA_CERTS: `${cwd}/cert` };
}

/** Makes one script for Node of files in this folder, and gives its path. */
export async function bundleForNode(folder, files) {
  const [entry, bundle] = [`${folder}/entry.ts`, `${folder}/bundle.mjs`];
  // Exported, because a bundler drops a bare import from a package that declares no side effects.
  const lines = files.map((file, n) => `export * as tests${n} from "${ROOT}tests/fetch/${file}";`);
  Deno.writeTextFileSync(entry, lines.join("\n"));
  const args = ["bundle", "--external=npm:@deno/kv*", "-o", bundle, entry];
  const { code, stderr } = await runCommand(Deno.execPath(), args);
  assert.equal(code, 0, stderr);
  return bundle;
}
