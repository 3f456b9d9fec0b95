import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { openStore } from "../../mod.ts";
import { delay, outputOf, ROOT, runCommand, spawnDeno, tempFolder } from "../_helpers.ts";
import { closedPort } from "../_server.ts";

const exists = (path) => Deno.stat(path).then(() => true, () => false);

Deno.test({
  name: "the default store is found by the environment, in order",
  ignore: Deno.build.os !== "linux",
}, async () => {
  using folder = tempFolder();
  const at = (name) => `${folder.path}/${name}`;
  // HOME is left alone, as Deno keeps its cache there.
  const env = { FEEDCLOCK_STORE: at("a.db"), TIMINGBOTPATH: at("b"), XDG_DATA_HOME: at("c") };
  for (
    const [name, file] of [["FEEDCLOCK_STORE", "a.db"], ["TIMINGBOTPATH", "b/feedclock.db"], [
      "XDG_DATA_HOME",
      "c/feedclock/feedclock.db",
    ]]
  ) {
    assert.ok(!await exists(at(file)));
    await outputOf(spawnDeno("tests/store/_filler.ts", ["0"], { env }));
    assert.ok(await exists(at(file)), file);
    env[name] = "";
  }
});

Deno.test("a bad location or namespace is refused by name", async () => {
  await assert.rejects(openStore("mysql://u:s3cret@h/db"), {
    code: "invalid-option",
    message: /u:\*\*\*@h/,
  });
  await assert.rejects(openStore(""), { code: "invalid-option" });
  await assert.rejects(openStore(":memory:", { namespace: "" }), /namespace must be/);
});

Deno.test("a file that is no database is refused and left alone", async () => {
  using folder = tempFolder();
  const [path, text] = [`${folder.path}/feeds.opml`, "<opml>my only copy</opml>".repeat(99)];
  await Deno.writeTextFile(path, text);
  await assert.rejects(openStore(path), { name: "StoreError", code: "damaged" });
  await assert.rejects(openStore(folder.path), { name: "StoreError" });
  assert.equal(await Deno.readTextFile(path), text);
});

Deno.test("a Deno.Kv that was handed in stays open, with its own keys untouched", async () => {
  using kv = await Deno.openKv(":memory:");
  await kv.set(["mine"], 1);
  await (await openStore(kv)).close();
  assert.equal((await kv.get(["mine"])).value, 1);
});

Deno.test("a locked database is waited for", async () => {
  using folder = tempFolder();
  const path = `${folder.path}/store.db`;
  await (await openStore(path)).close();
  const locker = new DatabaseSync(path);
  locker.exec("BEGIN EXCLUSIVE");
  const children = [["-A"], ["-A", "--unstable-kv"]].map((flags) =>
    outputOf(spawnDeno("tests/store/_filler.ts", ["1"], { flags, env: { FEEDCLOCK_STORE: path } }))
  );
  await delay(1500);
  locker.close();
  for (const { stdout, stderr } of await Promise.all(children)) {
    assert.deepEqual([stdout, stderr], ["stored 0\n", ""]);
  }
});

Deno.test({
  name: "a full disk is a clear error, with the store intact",
  ignore: Deno.build.os !== "linux",
}, async () => {
  using folder = tempFolder();
  const path = `${folder.path}/store.db`;
  // To the process, a limit on the size of files is a disk that fills.
  const script =
    `trap "" XFSZ; ulimit -f 8192; exec "$0" run -qA --unstable-kv --no-code-cache "$1" 999`;
  const args = ["-c", script, Deno.execPath(), `${ROOT}tests/store/_filler.ts`];
  const { stdout } = await runCommand("bash", args, { env: { FEEDCLOCK_STORE: path } });
  const [, last] = /stored (\d+)\nStoreError full: The store \S+ cannot be written/.exec(stdout) ??
    assert.fail(stdout);
  await using store = await openStore(path);
  for (let n = 0; n <= last; n++) assert.equal((await store.get(`${n}`)).length, 200_000);
});

Deno.test("a PostgreSQL server that is not there is an error without its password", async () => {
  const location = `postgres://u:s3cret@127.0.0.1:${closedPort()}/db?password=s3cret`;
  const { code, message } = await openStore(location).catch((error) => error);
  assert.equal(code, "unavailable");
  assert.match(message, /ECONNREFUSED/);
  assert.doesNotMatch(message, /s3cret/);
});

Deno.test("create: false opens only a store that exists, and makes nothing", async () => {
  using folder = tempFolder();
  const [path, empty] = [`${folder.path}/new/store.db`, `${folder.path}/empty`];
  await Deno.writeTextFile(empty, "");
  using kv = await Deno.openKv(":memory:");
  for (const location of [path, empty, kv]) {
    await assert.rejects(openStore(location, { create: false }), { code: "missing" });
  }
  assert.deepEqual([...Deno.readDirSync(folder.path)].map(({ name }) => name), ["empty"]);
  assert.deepEqual(await Array.fromAsync(kv.list({ prefix: [] })), []);
  await (await openStore(path)).close();
  await (await openStore(path, { create: false })).close();
  await assert.rejects(openStore(path, { create: "no" }), /create must be true or false/);
});

Deno.test("an abort ends the wait for a server that does not answer", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const stopper = new AbortController();
  const opening = openStore(`postgres://u@127.0.0.1:${listener.addr.port}/db`, stopper);
  using _socket = await listener.accept();
  stopper.abort();
  await assert.rejects(opening, { name: "AbortError" });
});

Deno.test(
  { name: "a new file is for its owner alone", ignore: Deno.build.os === "windows" },
  async () => {
    using folder = tempFolder();
    await using _store = await openStore(`${folder.path}/store.db`);
    for (const { name } of Deno.readDirSync(folder.path)) {
      assert.equal(Deno.statSync(`${folder.path}/${name}`).mode & 0o077, 0, name);
    }
  },
);

Deno.test("with too few permissions, the error names flags that do open the store", async () => {
  using folder = tempFolder();
  const script = `import { openStore } from "${new URL("../../store/mod.ts", import.meta.url)}";
    await openStore("feeds.db").then(() => console.log("open"), (e) => console.log(e.code, e.message));`;
  Deno.writeTextFileSync(`${folder.path}/script.ts`, script);
  const run = async (flags) => {
    const args = ["run", "-q", "--no-prompt", "--allow-read", ...flags.split(" "), "script.ts"];
    return (await runCommand(Deno.execPath(), args, { cwd: folder.path })).stdout;
  };
  const ways = /^permission .* Give Deno (.*), or else (.*)/.exec(await run("--allow-env")).slice(
    1,
  );
  assert.deepEqual(ways, ["--unstable-kv --allow-write", "--allow-sys --allow-ffi"]);
  for (const flags of ways) assert.equal(await run(flags), "open\n");
});
