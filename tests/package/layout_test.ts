import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { VERSION } from "../../mod.ts";
import { ROOT, runCommand, tempFolder } from "../_helpers.ts";
import { reply, rss, serve } from "../_server.ts";

const LAYERS = ["internal", "wasm", "timing", "feed", "store", "fetch", "poller", "cli"];
const read = (path) => readFileSync(ROOT + path, "utf8");
const [npm, jsr] = ["package.json", "deno.json"].map((path) => JSON.parse(read(path)));

/** The source files that are published. */
const shipped = LAYERS
  .flatMap((layer) =>
    readdirSync(ROOT + layer, { recursive: true }).map((name) => `${layer}/${name}`)
  )
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => file.endsWith(".ts"))
  .filter((file) => !jsr.publish.exclude.some((path) => file.startsWith(path)));

/** Every import of the shipped source, with a relative one resolved. */
const imports = shipped.flatMap((file) => {
  const code = read(file).replace(/\/\*\*[^]*?\*\//g, "");
  return [...code.matchAll(/(?:from |import\()"([^"]+)"[;)]/g)].map(({ 1: name }) => ({
    layer: file.split("/")[0],
    file,
    target: name.startsWith(".") ? posix.join(file, "..", name) : name,
  }));
});

Deno.test("a folder imports only from those above it, and the command only the public API", () => {
  const local = imports.filter(({ target }) => !target.includes(":"));
  assert.ok(local.length > 300);
  const wrong = local.filter(({ layer, target }) => {
    const allowed = layer === "cli"
      ? ["cli", "mod.ts"]
      : LAYERS.slice(0, LAYERS.indexOf(layer) + 1);
    return !allowed.includes(target.split("/")[0]);
  });
  assert.deepEqual(wrong, []);
});

Deno.test("a file that starts with an underscore is private to its top-level folder", () => {
  const wrong = imports.filter(({ layer, target }) =>
    target.includes("/_") && !target.startsWith(`${layer}/`)
  );
  assert.deepEqual(wrong, []);
});

Deno.test("./timing and ./feed load no network, KV or PostgreSQL code", () => {
  const pure = new Set(["timing/mod.ts", "feed/mod.ts"]);
  for (const reached of pure) {
    for (const { file, target } of imports) if (file === reached) pure.add(target);
  }
  const outside = imports.filter(({ file, target }) => pure.has(file) && target.includes(":"));
  const names = new Set(
    outside.map(({ layer, target }) => `${layer} ${target.replace(/@\d.*/, "")}`),
  );
  assert.deepEqual([...names].sort(), [
    "feed npm:@exodus/bytes",
    "feed npm:chardet",
    "feed npm:entities",
    "feed npm:htmlparser2",
  ]);
});

Deno.test("package.json has the version, exports and dependencies of the source", () => {
  assert.deepEqual([npm.version, jsr.version], [VERSION, VERSION]);
  for (const [name, path] of Object.entries(jsr.exports)) {
    assert.equal(npm.exports[name], path.replace("./", "./dist/").replace(/ts$/, "js"));
  }
  const used = imports.flatMap(({ target }) =>
    /^npm:(.+)@([\d.]+)/.exec(target)?.slice(1, 3).join("@") ?? []
  );
  assert.deepEqual(
    new Set(used),
    new Set(Object.entries(npm.dependencies).map((pair) => pair.join("@"))),
  );
});

Deno.test("the README's example runs outside the checkout, with no unstable flag", async () => {
  await using server = serve(() => reply(200, {}, rss(["Hello"])));
  using folder = tempFolder();
  const [, example] = /```ts.*\n([^]*?)```/.exec(read("README.md"));
  const script = example.replace(
    "@feedclock/feedclock",
    new URL("../../mod.ts", import.meta.url).href,
  )
    .replaceAll(/https:\/\/example\.\w+/g, server.origin);
  await Deno.writeTextFile(`${folder.path}/script.ts`, script);
  const run = () => runCommand(Deno.execPath(), ["run", "-qA", "script.ts"], { cwd: folder.path });
  assert.match((await run()).stdout, /Hello/);
  assert.deepEqual([await run(), server.requests.length], [{
    code: 0,
    signal: null,
    stdout: "",
    stderr: "",
  }, 1]);
});

Deno.test("no shipped folder has more than 20 files", () => {
  const folders = Map.groupBy(shipped, posix.dirname);
  assert.ok(folders.size > LAYERS.length);
  assert.deepEqual([...folders.keys()].filter((folder) => folders.get(folder).length > 20), []);
});

/** The first circle in a graph that is given as pairs, or nothing. */
function findCircle(edges) {
  const [targetsOf, checked] = [Map.groupBy(edges, ([from]) => from), new Set()];
  function visit(node, path) {
    if (path.includes(node)) return [...path.slice(path.indexOf(node)), node];
    if (checked.has(node)) return undefined;
    checked.add(node);
    return targetsOf.get(node)?.map(([, to]) => visit(to, [...path, node])).find(Boolean);
  }
  return edges.map(([from]) => visit(from, [])).find(Boolean);
}

Deno.test("no file imports itself by way of others, not even for a type", () => {
  assert.deepEqual(findCircle([["a", "b"], ["b", "c"], ["c", "b"]]), ["b", "c", "b"]);
  assert.equal(findCircle(imports.map(({ file, target }) => [file, target])), undefined);
});

Deno.test("imports go one way between the folders of a layer", () => {
  // The files at the top of a layer are its doors and its shared types, so each stands for itself.
  const folderOf = (file) => file.split("/").length > 2 ? posix.dirname(file) : file;
  const edges = imports.map(({ file, target }) => [folderOf(file), folderOf(target)]);
  assert.equal(findCircle(edges.filter(([from, to]) => from !== to)), undefined);
});
