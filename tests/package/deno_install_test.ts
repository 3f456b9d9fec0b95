// The ways of installing under Deno, taken from the text of the manual.
import assert from "node:assert/strict";
import { ROOT, tempFolder } from "../_helpers.ts";
import { reply, rss, serve } from "../_server.ts";
import { NO_NPM, run } from "./_npm.ts";

const MANUAL = Deno.readTextFileSync(`${ROOT}docs/installing.md`);

Deno.test("a Deno project with a package.json imports by name", { ignore: NO_NPM }, async () => {
  await using server = serve(() => reply(200, {}, rss(["Hello"])));
  using folder = tempFolder();
  const project = `${folder.path}/project`;
  await Deno.mkdir(project);
  await Deno.symlink(ROOT, `${folder.path}/feedclock`);
  await Deno.writeTextFile(`${project}/package.json`, '{ "type": "module" }');
  await Deno.writeTextFile(`${project}/deno.json`, /```json\n([^]*?)```/.exec(MANUAL)[1]);
  await Deno.writeTextFile(
    `${project}/main.ts`,
    `import { openStore, Poller } from "@feedclock/feedclock";
    import { nextUpdate } from "@feedclock/feedclock/timing";
    await using store = await openStore("feeds.db");
    const poller = new Poller({ store });
    await poller.add("${server.url()}");
    const { entries } = await poller.pollDue(() => {});
    console.log([entries, +nextUpdate({ ttl: 1 }, { lastPolled: 0 })].join());`,
  );
  const { stdout } = await run(project, Deno.execPath(), ["run", "-A", "--check", "main.ts"]);
  assert.equal(stdout, "1,60000\n");
});

Deno.test("deno install gives a working command and no warning", { ignore: NO_NPM }, async () => {
  await using server = serve(() => reply(200, {}, rss(["Hello"])));
  using folder = tempFolder();
  const args = /^deno (install -g.*)/m.exec(MANUAL)[1].split(" ");
  const { stderr } = await run(ROOT, Deno.execPath(), args, { DENO_INSTALL_ROOT: folder.path });
  assert.doesNotMatch(stderr, /warning/i);
  // The installed script looks for deno on the PATH.
  await Deno.symlink(Deno.execPath(), `${folder.path}/bin/deno`);
  const poll = ["poll", server.url(), "--store=feeds.db", "--json"];
  const PATH = `${folder.path}/bin`;
  const { stdout } = await run(folder.path, `${PATH}/feedclock`, poll, { PATH });
  assert.equal(JSON.parse(stdout).id, "Hello");
});
