import assert from "node:assert/strict";
import { linesOf, outputOf, until } from "../_helpers.ts";
import { conditional, redirect, reply, rss } from "../_server.ts";
import { setUp } from "./_set_up.ts";

const ITEM =
  "<guid>1</guid><title>One</title><link>http://e.example/1</link><pubDate>4 Mar 2024 12:00 GMT</pubDate>";

Deno.test("poll prints new entries, and sends nothing when run again at once", async () => {
  await using cli = setUp((request) => conditional(request, rss([ITEM]), '"1"'));
  const url = cli.server.url();
  const first = await cli.run("poll", url, "--json");
  assert.deepEqual(JSON.parse(first.stdout), {
    feed: url,
    id: "1",
    title: "One",
    url: "http://e.example/1",
    published: "2024-03-04T12:00:00.000Z",
    enclosures: [],
  });
  assert.deepEqual([first.code, first.stderr], [
    0,
    "1 new entry; 1 feed: 1 changed, 0 not modified (304), 0 not yet due, 0 failed\n",
  ]);
  const second = await cli.run("poll", url);
  assert.deepEqual([second.code, second.stdout, cli.server.requests.length], [0, "", 1]);
  assert.match(second.stderr, /1 not yet due/);
  assert.match((await cli.run("poll", "--tolerance", "2d")).stderr, /1 not modified/);
  const apart = await cli.run("poll", url, "--namespace", "other");
  assert.equal(apart.stdout, "2024-03-04 12:00\tTest\tOne\thttp://e.example/1\n");
});

Deno.test("poll takes a feed that is due in a few minutes, and its flags reach the server", async () => {
  await using cli = setUp(() => reply(200, {}, rss()));
  await cli.run("poll", cli.server.url(), "--min-age=4m", "--interval=4m");
  await cli.run("poll", "--user-agent", "me/1", "-H", "From: a", "--header=X-B: c: d");
  const { headers } = cli.server.requests[1];
  assert.deepEqual([headers["user-agent"], headers.from, headers["x-b"]], ["me/1", "a", "c: d"]);
});

Deno.test("a failed feed gives exit code 1, and the others go on", async () => {
  const answers = {
    "/old": () => redirect(301, "/"),
    "/gone": () => reply(410),
    "/": () => reply(200, {}, rss()),
  };
  await using cli = setUp(({ path }) => answers[path]?.() ?? reply(500));
  await cli.withPoller(async (poller) => {
    await poller.add([cli.server.url("/gone?before"), {
      url: cli.server.url("/paused"),
      settings: { paused: true },
    }]);
    await poller.pollDue(() => {});
  }, { fetch: () => reply(410) });
  const { code, stdout, stderr } = await cli.run(
    "poll",
    ...["/old", "/gone", "/bad"].map(cli.server.url),
  );
  assert.deepEqual([code, linesOf(stdout).length], [1, 1]);
  for (
    const news of [
      /^Moved: /m,
      /^Gone: /m,
      /^Failed: \S+bad: The server answered 500/m,
      /1 feed moved; 5 feeds: 1 changed, 0 not modified \(304\), 0 not yet due, 1 failed, 2 gone, 1 paused\n$/,
    ]
  ) {
    assert.match(stderr, news);
  }
});

Deno.test("no escape code or password reaches the output", async () => {
  const title = "\x1b[2J\x9b31m\u202eevil\r\nline\x07";
  const feed = JSON.stringify({
    version: "https://jsonfeed.org/version/1.1",
    title,
    items: [{ id: title, title, date_published: title }],
  });
  await using cli = setUp(({ path }) => path === "/" ? reply(200, {}, feed) : reply(404));
  const [good, bad] = ["/", "/bad"].map((path) => `http://u:s3cret@${cli.server.host}${path}`);
  const commands = [
    ["poll", good, bad],
    ["list"],
    ["export"],
    ["explain", good],
    ["explain", bad],
    ["fetch", bad],
    ["remove", `${good}x`],
  ];
  for (const more of [[], ["--json", "--namespace=json"]]) {
    for (
      const { stdout, stderr } of [
        await cli.run(...commands[0], ...more),
        ...await Promise.all(commands.slice(1).map((args) => cli.run(...args, ...more))),
      ]
    ) {
      assert.notEqual(stdout + stderr, "");
      assert.doesNotMatch(stdout + stderr, /s3cret|[^\P{Cc}\t\n]|\u202e/u);
    }
  }
});

Deno.test("a closed pipe ends poll quietly, with the entries still undelivered", async () => {
  const closed = Promise.withResolvers();
  await using cli = setUp(() => closed.promise.then(() => reply(200, {}, rss(["1", "2"]))));
  const child = cli.spawn(["poll", cli.server.url("/a"), cli.server.url("/b")]);
  await child.stdout.cancel();
  closed.resolve();
  assert.deepEqual([await new Response(child.stderr).text(), (await child.status).code], ["", 0]);
  assert.equal((await cli.json("poll")).length, 4);
});

for (
  const [command, signal, code] of [["watch", "SIGINT", 0], ["watch", "SIGTERM", 0], [
    "poll",
    "SIGINT",
    130,
  ]]
) {
  Deno.test(`${command} stops cleanly at ${signal}, and releases what it holds`, async () => {
    await using cli = setUp((_, { closing }) => closing.then(() => reply(500)));
    const child = cli.spawn([command, cli.server.url()]);
    await until(() => cli.server.requests.length);
    child.kill(signal);
    assert.equal((await outputOf(child)).code, code);
    cli.server.handler = () => reply(200, {}, rss());
    assert.equal((await cli.json("poll")).length, 1);
  });
}

Deno.test("watch polls again and again", async () => {
  await using cli = setUp((_, { requests }) => reply(200, {}, rss([requests.length])));
  const child = cli.spawn(["watch", cli.server.url(), "--json", "--min-age=20ms", "--interval=0"]);
  await until(() => cli.server.requests.length > 3);
  child.kill("SIGINT");
  const ids = linesOf((await outputOf(child)).stdout).map((line) => JSON.parse(line).id);
  assert.deepEqual(ids.slice(0, 3), ["1", "2", "3"]);
});

for (const denied of ["net", "read", "write", "env"]) {
  Deno.test(`without the ${denied} permission it says what to grant, and nothing is lost`, async () => {
    await using cli = setUp(() => reply(200, {}, rss()));
    const flags = ["net", "read", "write", "env"].filter((name) => name !== denied).map((name) =>
      `--allow-${name}`
    );
    const { code, stderr } = await outputOf(cli.spawn(["poll", cli.server.url()], { flags }));
    assert.equal(code, 2);
    assert.match(
      stderr,
      new RegExp(`^feedclock: Deno has not been granted ${denied} access.* Run it with -A.*\\n$`),
    );
    const granted = await outputOf(
      cli.spawn(["poll", cli.server.url()], { flags: [...flags, `--allow-${denied}`] }),
    );
    assert.equal(linesOf(granted.stdout).length, 1);
  });
}

Deno.test({
  name: "a terminal gets a progress bar, and colour unless NO_COLOR",
  ignore: Deno.build.os !== "linux",
}, async () => {
  await using cli = setUp(() => reply(200, {}, rss()));
  const args = [
    "poll",
    "--store=:memory:",
    "--host-gap=600ms",
    ...["/a", "/b"].map(cli.server.url),
  ];
  const inTerminal = (env) => cli.inTerminal(args, env);
  const [coloured, bare] = await Promise.all([
    inTerminal({ NO_COLOR: "" }),
    inTerminal({ NO_COLOR: "1" }),
  ]);
  assert.match(bare, /Polling █+░+ 1 of 2/);
  assert.ok(coloured.includes("\x1b[1mTest") && !bare.includes("\x1b[1m"));
});

Deno.test("under Deno a request goes through HTTP_PROXY", async () => {
  await using proxy = setUp(() => reply(200, {}, rss()));
  await using origin = setUp(() => reply(500));
  const env = { ...origin.env, HTTP_PROXY: proxy.server.origin, NO_PROXY: "", no_proxy: "" };
  const { code } = await outputOf(origin.spawn(["poll", origin.server.url("/feed")], { env }));
  assert.deepEqual([code, proxy.server.paths(), origin.server.paths()], [0, ["/feed"], []]);
});

Deno.test("--skip-existing, --edits, --quiet and --no-match-entries choose what is printed", async () => {
  const post = (guid, name, text = "") =>
    `<guid>${guid}</guid><title>${name}</title><link>http://e.example/${name}</link>` +
    `<pubDate>4 Mar 2024 12:00 GMT</pubDate><description>${name} ${text}</description><category>c</category>`;
  let items = [post(1, "a")];
  await using cli = setUp(() => reply(200, {}, rss(items)));
  const poll = (...flags) => cli.run("poll", "--now", cli.server.url(), "--json", ...flags);
  const printed = async (...flags) =>
    linesOf((await poll(...flags)).stdout).map((line) => JSON.parse(line));

  const first = await poll("--skip-existing");
  assert.equal(first.stdout, "");
  assert.match(first.stderr, /^0 new entries.* 1 existing entry skipped/);

  items = [post(2, "b"), post(1, "a", "corrected")];
  assert.deepEqual(
    (await printed("--skip-existing", "--edits")).map((
      { id, edited, categories },
    ) => [id, edited, categories]),
    [["2", undefined, ["c"]], ["1", true, ["c"]]],
  );

  items = [post("new-2", "b"), post("new-1", "a", "corrected")];
  const quiet = await poll("--no-match-entries", "--quiet");
  assert.equal(quiet.stdout, "");
  assert.match(quiet.stderr, /^Gap: .*\n2 new entries/);
});
