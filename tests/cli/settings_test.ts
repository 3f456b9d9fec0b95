import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { readSubscriptions } from "../../mod.ts";
import { HOUR, linesOf, outputOf } from "../_helpers.ts";
import { redirect, reply, rss, serve } from "../_server.ts";
import { setUp } from "./_set_up.ts";

Deno.test("set stores and clears settings, and a header reaches its feed but no output", async () => {
  await using cli = setUp(() => reply(200, {}, rss()));
  const [url, other] = ["/a", "/b"].map(cli.server.url);
  await cli.withPoller((poller) => poller.add([url, other]));
  const stored = () => cli.withPoller((poller) => poller.get(url));
  const set = await outputOf(cli.spawn([
    ..."set --name=Mine --folder=News/Local --data=[1] --interval=2h --min-age=1h --max-age=9h"
      .split(" "),
    ..."--eagerness=2 --hint-policy=strict --header-env=X-B=TOKEN -H X-A:s3cret-a".split(" "),
    `--header-file=${cli.file("headers", "\ufeff# mine\r\nX-C: s3cret-c\r\n")}`,
    url,
  ], { env: { ...cli.env, TOKEN: "s3cret-b" } }));
  assert.match(set.stderr, /1 feed updated/);
  const { settings, folder } = await stored();
  assert.deepEqual([folder, settings], [["News", "Local"], {
    name: "Mine",
    data: [1],
    interval: 2 * HOUR,
    minAge: HOUR,
    maxAge: 9 * HOUR,
    eagerness: 2,
    hintPolicy: "strict",
    headers: { "X-A": "s3cret-a", "X-B": "s3cret-b", "X-C": "s3cret-c" },
  }]);

  const commands = [["poll"], ["list", "--json"], ["export"], ["explain", url, "--json"]];
  for (const { stdout, stderr } of await Promise.all(commands.map((args) => cli.run(...args)))) {
    assert.match(stdout, /Mine/);
    assert.doesNotMatch(stdout + stderr, /s3cret/);
  }
  const sent = cli.server.requests.map(({ path, headers }) => `${path} ${headers["x-b"]}`);
  assert.deepEqual(sent.sort(), ["/a s3cret-b", "/a s3cret-b", "/b undefined"]);

  await cli.run(
    "set",
    url,
    "--clear=name,folder,data,interval,min-age,max-age,eagerness",
    "--clear=hint-policy",
    "--clear=headers",
  );
  const cleared = await stored();
  assert.deepEqual([cleared.folder, cleared.settings], [undefined, {}]);
});

Deno.test("explain sends no header to an origin that a feed was redirected to", async () => {
  await using elsewhere = serve(() => reply(200, {}, rss()));
  await using cli = setUp(() => redirect(301, elsewhere.url()));
  await cli.withPoller(async (poller) => {
    await poller.add({ url: cli.server.url(), settings: { headers: { "x-key": "s3cret" } } });
    await poller.pollDue(() => {});
  });
  assert.match((await cli.run("explain", elsewhere.url())).stdout, /subscribed, active/);
  assert.deepEqual(elsewhere.requests.map(({ headers }) => headers["x-key"]), [
    undefined,
    undefined,
  ]);
});

Deno.test("pause, resume and move repeat no entry, and poll --now asks for one feed", async () => {
  await using cli = setUp(({ path }) => reply(200, {}, rss(path === "/new" ? ["2", "1"] : ["1"])));
  const [url, to, other] = ["/old", "/new", "/other"].map(cli.server.url);
  await cli.withPoller(async (poller) => {
    await poller.add(url);
    await poller.pollDue(() => {});
    await poller.add(other);
  });
  assert.deepEqual(await cli.json("pause", url), [{ paused: 1, unknown: 0, invalid: 0 }]);
  assert.match((await cli.run("poll", "--now", url)).stderr, /is paused/);
  await cli.run("resume", url);
  assert.deepEqual(await cli.json("move", url, to), [{ moved: 1, unknown: 0 }]);
  assert.deepEqual((await cli.json("poll", "--now", to)).map(({ id }) => id), ["2"]);
  assert.deepEqual(cli.server.paths(), ["/old", "/new"]);
});

Deno.test("add keeps folders and sites for export and list, and names the flags it ignores", async () => {
  await using cli = setUp();
  const { url } = cli.server;
  const opml =
    `<opml><body><outline text="News"><outline text="Z" xmlUrl="${
      url("/a")
    }" htmlUrl="${url()}"/>` +
    `<outline text="Local"><outline text="B" xmlUrl="${url("/b")}"/></outline></outline>` +
    `<outline text="Newsletters"><outline text="C" xmlUrl="${url("/c")}"/></outline></body></opml>`;
  const added = await cli.run("add", cli.file("a.opml", opml), "--interval=1h");
  assert.match(added.stderr, /"add" ignores --host-gap, --interval\. "feedclock set"/);
  const [exported, listed] = await Promise.all([
    cli.run("export"),
    cli.json("list", "--folder=news", "--sort=title"),
  ]);
  assert.deepEqual(
    new Set(readSubscriptions(exported.stdout).subscriptions),
    new Set(readSubscriptions(opml).subscriptions),
  );
  assert.deepEqual(listed.map(({ title }) => title), ["B", "Z"]);
});

Deno.test("a command that only reads creates no store", async () => {
  await using cli = setUp();
  for (
    const { code, stderr } of await Promise.all(
      ["list", "export", "status"].map((name) => cli.run(name)),
    )
  ) {
    assert.equal(code, 0);
    assert.match(linesOf(stderr)[0], /store\.db does not exist/);
  }
  assert.equal(existsSync(cli.env.FEEDCLOCK_STORE), false);
});

Deno.test("add and set store whether a feed's entries are matched", async () => {
  await using cli = setUp();
  const url = cli.server.url();
  for (
    const [command, flag, expected] of [["add", "--no-match-entries", false], [
      "set",
      "--match-entries",
      true,
    ], ["set", "--clear=match-entries", undefined]]
  ) {
    await cli.run(command, url, flag);
    assert.equal(
      (await cli.withPoller((poller) => poller.get(url))).settings.matchEntries,
      expected,
    );
  }
});

Deno.test("an interval outside the bounds is not changed in silence", async () => {
  await using cli = setUp();
  const [plain, quick] = ["/plain", "/quick"].map(cli.server.url);
  await cli.withPoller((poller) => poller.add([plain, { url: quick, settings: { minAge: 0 } }]));
  const cases = [
    [["set", plain, "--interval=5m"], /^--interval 5m becomes 15m.* --min-age 5m\./],
    [["set", quick, "--interval=5m"], /^1 feed updated/],
    [["set", quick, "--min-age=2h", "--max-age=1h"], /at most --max-age \(1h\), not 2h/],
    [["poll", "--store=:memory:", "--interval=30d"], /--interval 30d becomes 7d.* --max-age 30d\./],
  ];
  await Promise.all(
    cases.map(async ([args, note]) => assert.match((await cli.run(...args)).stderr, note)),
  );
});
