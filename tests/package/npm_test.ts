// These install from the npm registry, so they run only when FEEDCLOCK_TEST_NPM is set.
import assert from "node:assert/strict";
import { dirname } from "node:path";
import process from "node:process";
import zlib from "node:zlib";
import { openStore, Poller, smartFetch, TimingBot } from "../../mod.ts";
import { linesOf, ROOT, tempFolder } from "../_helpers.ts";
import { NO_POSTGRES, startPostgres } from "../_postgres.ts";
import { conditional, reply, rss, serve } from "../_server.ts";
import { NO_NPM, run } from "./_npm.ts";

// The package "node" only fetches this one, with an install script that newer npm blocks.
const NEWEST_NODE = `node-${process.platform}-${process.arch}@26.10.0`;
const NEWEST_NPM = "npm@12.2.3";
const BUN = "bun@1.5.0";
const TOOLS = ["esbuild@0.28.2", "typescript@5.9.3", "@types/node@20.19.0"];

const INSTALL = ["install", "--no-audit", "--no-fund"];
const ENCODERS = { gzip: zlib.gzipSync, br: zlib.brotliCompressSync, deflate: zlib.deflateSync };

function publisher(request, { closing }) {
  const [, kind, coding] = request.path.split("/");
  if (kind === "stall") return closing.then(() => reply(500));
  if (kind === "coded") {
    return reply(200, { "content-encoding": coding }, ENCODERS[coding.split(",")[0]]("decoded"));
  }
  return conditional(request, rss(["1"], "<ttl>60</ttl>"), '"1"');
}

/** The executable of a runtime that npm has as a package. `npx` keeps it for the next run. */
async function fetchRuntime(folder, spec) {
  const args = ["-y", "--allow-scripts=bun", spec, "-p", "process.execPath"];
  return (await run(folder, "npx", args)).stdout.trim();
}

async function installedNode() {
  return (await run(ROOT, "node", ["-p", "process.execPath"])).stdout.trim();
}

/** Makes an empty project, and returns its path. */
async function makeProject(parent) {
  const folder = await Deno.makeTempDir({ dir: parent });
  await Deno.writeTextFile(`${folder}/package.json`, '{ "type": "module" }');
  await Deno.copyFile(`${ROOT}tests/package/_on_node.mjs`, `${folder}/on_node.mjs`);
  return folder;
}

/** Gives a way to run things in a project, with only `runtime` on the PATH, under the name node. */
async function runner(folder, runtime) {
  await Deno.mkdir(`${folder}/bin`);
  await Deno.symlink(runtime, `${folder}/bin/node`);
  return (command, ...args) => run(folder, `${folder}/${command}`, args, { PATH: `${folder}/bin` });
}

async function newestNpmInstall(folder, ...args) {
  const PATH = `${dirname(await fetchRuntime(folder, NEWEST_NODE))}:${Deno.env.get("PATH")}`;
  await run(folder, "npx", ["-y", NEWEST_NPM, ...INSTALL, ...args], { PATH });
}

async function checkCommand(withNode) {
  await using server = serve(publisher);
  const poll = () =>
    withNode("node_modules/.bin/feedclock", "poll", server.url(), "--store=cli.db", "--json");
  assert.equal(JSON.parse((await poll()).stdout).id, "1");
  assert.deepEqual(await poll(), {
    stdout: "",
    stderr: "0 new entries; 1 feed: 0 changed, 0 not modified (304), 1 not yet due, 0 failed\n",
  });
  assert.equal(server.requests.length, 1);
}

async function checkLibrary(withNode, location) {
  await using server = serve(publisher);
  await using store = await openStore(location);
  const [bot, poller] = [new TimingBot({ store }), new Poller({ store })];
  await smartFetch(server.url("/deno"), {
    cache: store,
    transform: () => ({ by: "Deno", at: new Date(0) }),
  });
  await bot.fetch(server.url("/deno"));
  await bot.commit();
  await poller.add(server.url("/deno"));
  await poller.pollDue(() => {});

  assert.equal((await withNode("bin/node", "on_node.mjs", server.origin, location)).stderr, "");
  assert.equal(server.requests.filter(({ headers }) => headers["if-none-match"]).length, 1);
  for (const { headers } of server.requests) {
    assert.deepEqual(
      ["cache-control", "pragma", "cookie", "referer"].filter((name) => name in headers),
      [],
    );
    assert.match(headers["user-agent"], /^feedclock\//);
  }
  const { content } = await smartFetch(server.url("/node"), { cache: store, noNetwork: true });
  assert.deepEqual(content, new Uint8Array(100_000));
  assert.equal((await bot.getState(server.url("/node"))).etag, '"1"');
  assert.equal((await poller.get(server.url("/node"))).hints.ttl, 60);
}

async function checkTypes(folder) {
  const code = `import { openStore, Poller, smartFetch, TimingBot } from "feedclock";
    const store = await openStore();
    await new Poller({ store, fetch: new TimingBot({ store }).fetch }).pollDue((event) => event.url);
    const own: typeof fetch = new TimingBot().fetch;
    const length: number | undefined = (await smartFetch("", { cache: new Map(), fetch, transform: (text) => text.length })).content;
    // @ts-expect-error: shows that the types are not "any"
    new Poller({ store, minAge: "1h" });`;
  await Deno.writeTextFile(`${folder}/typed.ts`, code);
  await run(folder, "npx", [
    "tsc",
    "--noEmit",
    "--strict",
    "--module",
    "nodenext",
    "--target",
    "es2022",
    "typed.ts",
  ]);
}

/** Bundles a program as CommonJS, which is esbuild's default, and as a module. Gives the files. */
async function bundle(folder, name, code) {
  await Deno.writeTextFile(`${folder}/${name}.js`, code);
  const builds = { [`${name}.cjs`]: [], [`${name}.mjs`]: ["--format=esm"] };
  for (const [file, flags] of Object.entries(builds)) {
    const args = [`${name}.js`, "--bundle", "--platform=node", `--outfile=${file}`, ...flags];
    const { stderr } = await run(folder, `${folder}/node_modules/.bin/esbuild`, args);
    assert.doesNotMatch(stderr, /warning/i);
  }
  return Object.keys(builds);
}

async function checkTimingBundle(folder) {
  const code = `import { nextUpdate } from "feedclock";
    console.log(nextUpdate({ ttl: 1 }, { lastPolled: 0 }).toISOString());`;
  using elsewhere = tempFolder();
  for (const file of await bundle(folder, "timing", code)) {
    const text = await Deno.readTextFile(`${folder}/${file}`);
    assert.ok(text.length < 30_000, `${file} has ${text.length} characters`);
    await Deno.writeTextFile(`${elsewhere.path}/${file}`, text);
    assert.equal((await run(elsewhere.path, "node", [file])).stdout, "1970-01-01T00:01:00.000Z\n");
  }
}

async function checkPollerBundle(folder, location) {
  await using server = serve(publisher);
  const code = `import { openStore, Poller } from "feedclock";
    const [url, location] = process.argv.slice(2);
    openStore(location).then(async (store) => {
      const poller = new Poller({ store });
      await poller.add(url);
      console.log(String((await poller.pollDue(() => {})).entries));
      await store.close();
    });`;
  for (const file of await bundle(folder, "poller", code)) {
    // Run from another folder: the driver must be found from the bundle's own place.
    const args = [`${folder}/${file}`, server.url(`/${file}`), location];
    assert.deepEqual(await run(dirname(folder), "node", args), { stdout: "1\n", stderr: "" });
  }
}

Deno.test(
  "the packed tarball works, and shares stores with Deno",
  { ignore: NO_NPM },
  async (t) => {
    using temp = tempFolder();
    await using postgres = NO_POSTGRES ? undefined : await startPostgres();
    const packed = await run(temp.path, "npm", ["pack", "--silent", ROOT]);
    const tarball = `${temp.path}/${linesOf(packed.stdout).at(-1)}`;

    async function onEachStore(t, name, check) {
      await t.step(`${name} on KV`, () => check(`${temp.path}/${crypto.randomUUID()}.db`));
      await t.step({
        name: `${name} on PostgreSQL`,
        ignore: NO_POSTGRES,
        fn: async () => check(await postgres.create()),
      });
    }
    async function checkRuntime(t, folder, runtime) {
      const withNode = await runner(folder, runtime);
      await t.step("the command", () => checkCommand(withNode));
      await onEachStore(t, "the library", (location) => checkLibrary(withNode, location));
    }

    await t.step("on the installed Node", async (t) => {
      const folder = await makeProject(temp.path);
      await run(folder, "npm", [...INSTALL, tarball, ...TOOLS]);
      await checkRuntime(t, folder, await installedNode());
      await t.step("the types", () => checkTypes(folder));
      await t.step("a bundle of nextUpdate, small and alone", () => checkTimingBundle(folder));
      await onEachStore(t, "a bundled Poller", (location) => checkPollerBundle(folder, location));
    });
    await t.step("with no KV binary, as on Alpine, the error names PostgreSQL", async () => {
      const folder = await makeProject(temp.path);
      await run(folder, "npm", [...INSTALL, "--omit=optional", tarball]);
      const code = `import { openStore } from "feedclock";
        await openStore("feeds.db").catch((error) => console.log(error.code, error.message));`;
      const { stdout } = await run(folder, "node", ["--input-type=module", "-e", code]);
      assert.match(stdout, /^unavailable .*no binary.*PostgreSQL/);
    });
    await t.step(`on ${NEWEST_NODE}, installed by ${NEWEST_NPM}`, async (t) => {
      const folder = await makeProject(temp.path);
      await newestNpmInstall(folder, tarball);
      await checkRuntime(t, folder, await fetchRuntime(temp.path, NEWEST_NODE));
    });
    await t.step(`on ${BUN}`, async (t) => {
      const folder = await makeProject(temp.path);
      const bun = await fetchRuntime(temp.path, BUN);
      await run(folder, bun, ["add", tarball]);
      await checkRuntime(t, folder, bun);
    });
  },
);

Deno.test("an install from git works on Node", { ignore: NO_NPM }, async () => {
  using temp = tempFolder();
  const folder = await makeProject(temp.path);
  await newestNpmInstall(folder, "--allow-git=root", `git+file://${ROOT}`);
  const withNode = await runner(folder, await installedNode());
  await checkCommand(withNode);
  await checkLibrary(withNode, `${folder}/shared.db`);
});
