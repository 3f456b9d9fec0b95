import assert from "node:assert/strict";
import { openStore, readSubscriptions, smartFetch } from "../../mod.ts";
import { linesOf, outputOf } from "../_helpers.ts";
import { conditional, reply, rss } from "../_server.ts";
import { setUp } from "./_set_up.ts";

const within80 = (text) => assert.deepEqual(linesOf(text).filter((line) => line.length > 80), []);

Deno.test("add takes URLs, OPML, lists and standard input, and export gives them back", async () => {
  await using cli = setUp();
  const { url } = cli.server;
  const opml = cli.file(
    "a.opml",
    `<opml><body><outline text="A &amp; B" xmlUrl="${url("/a")}"/></body></opml>`,
  );
  const list = cli.file("b.txt", `# mine\r\n${url("/b")}\r\nnot a feed\r\n${url("/a")}`);
  const child = cli.spawn(["add", url("/c"), opml, list, "-", "--json"], { stdin: "piped" });
  await new Blob([`http://u:s3cret@${cli.server.host}/d`]).stream().pipeTo(child.stdin);
  const { code, stdout, stderr } = await outputOf(child);
  assert.deepEqual([code, JSON.parse(stdout)], [1, { added: 4, known: 1, invalid: 1 }]);
  assert.match(stderr, /b\.txt, line 3: /);
  assert.deepEqual(
    readSubscriptions((await cli.run("export", "--with-passwords")).stdout).subscriptions,
    [
      { url: url("/a"), title: "A & B" },
      { url: url("/b") },
      { url: url("/c") },
      { url: `http://u:s3cret@${cli.server.host}/d` },
    ],
  );
  const masked = (await cli.json("list")).at(-1).url;
  assert.deepEqual(await cli.json("remove", masked, opml, url("/none")), [{
    removed: 2,
    unknown: 1,
    invalid: 0,
  }]);
  assert.deepEqual([(await cli.json("export")).length, cli.server.requests], [2, []]);
});

Deno.test("list shows state, next poll, reason and error, and revive undoes gone", async () => {
  await using cli = setUp(({ path }) =>
    reply(Number(path.slice(1)), {}, rss([], "<ttl>600</ttl>"))
  );
  await cli.run("poll", ...["/200", "/410", "/500"].map(cli.server.url));
  const { stdout } = await cli.run("list");
  assert.match(
    stdout,
    /^active +in (9h59m|10h\w*) +its ttl .*\ngone +never .*\nfailing +in 1[45]m +backing off .*\t1 error: .* 500.*\n$/,
  );
  within80(stdout.replace(/\t.*/g, ""));
  const [gone] = await cli.json("list", "--state", "gone");
  assert.deepEqual([gone.url, gone.nextPoll], [cli.server.url("/410"), null]);
  assert.equal((await cli.json("revive", "--all"))[0].revived, 2);
  assert.deepEqual((await cli.json("list")).map(({ reason }) => reason), [
    "ttl",
    "revived",
    "revived",
  ]);
});

Deno.test("list finds words in a feed's title, name or address, but not in its password", async () => {
  await using cli = setUp();
  const feeds = [
    { url: "http://a.invalid/", title: "Café Notes" },
    { url: "http://b.invalid/", title: "Notes", settings: { name: "My cafe" } },
    { url: "http://c.invalid/cafe/notes" },
    { url: "http://d.invalid/", title: "Cafe" },
    { url: "http://u:cafe@e.invalid/notes" },
  ];
  await cli.withPoller((poller) => poller.add(feeds));
  const [found, none] = await Promise.all([
    cli.json("list", "CAFE", "notes"),
    cli.run("list", "failing"),
  ]);
  assert.deepEqual(found.map(({ url }) => url), feeds.slice(0, 3).map(({ url }) => url));
  assert.equal(none.stderr, 'No feed matches "failing". Did you mean --state failing?\n');
});

Deno.test("explain shows a file or a URL, and subscribes to nothing", async () => {
  const body = rss(
    ["1"],
    "<ttl>120</ttl><sy:updatePeriod>often</sy:updatePeriod><skipDays><day>Sunday</day></skipDays><skipHours><hour>3</hour></skipHours>",
  );
  await using cli = setUp(() => reply(200, { "cache-control": "max-age=60" }, body));
  const { code, stdout } = await cli.run("explain", cli.file("feed.xml", body));
  assert.equal(code, 0);
  for (
    const part of [
      /ttl +120 \(2h\)/,
      /Complaints\n.*updatePeriod.*"often"/,
      /its ttl|skipped hours/,
      /Sun (x ){23}x\n {2}Mon · · · x ·/,
    ]
  ) {
    assert.match(stdout, part);
  }
  const [{ week, nextPolls, freshness, subscribed }] = await cli.json("explain", cli.server.url());
  assert.deepEqual([
    week.flat().filter(({ skipped }) => skipped).length,
    nextPolls.length,
    freshness,
    subscribed,
  ], [30, 8, 60_000, false]);
  assert.deepEqual(await cli.json("list"), []);
  const page = await cli.run("explain", cli.file("page.html", "<!doctype html><title>x</title>"));
  assert.deepEqual([page.code, page.stdout], [1, ""]);
  assert.match(page.stderr, /page\.html: The body is not a feed: it is a web page/);
});

Deno.test("forecast counts the coming polls beside hourly ones", async () => {
  await using cli = setUp(() => reply(200, {}, rss([], "<ttl>300</ttl>")));
  await cli.run("poll", cli.server.url("/a"), cli.server.url("/b"), "--interval=0");
  const [{ hours, requests, hourlyRequests }] = await cli.json("forecast", "--interval=0");
  assert.deepEqual([hours.length, requests, hourlyRequests], [24, 8, 48]);
  const { stdout } = await cli.run("forecast", "week", "--interval=0");
  assert.match(stdout, /66 requests, where hourly polling would send 336 \(20%\)/);
  within80(stdout + (await cli.run("forecast")).stdout);
});

Deno.test("fetch uses the store as its cache, and prune empties it", async () => {
  await using cli = setUp((request) => conditional(request, "bytes\x1b", '"1"'));
  const url = cli.server.url();
  assert.equal((await cli.run("fetch", url)).stdout, "bytes\x1b");
  const [again] = await cli.json("fetch", url);
  assert.deepEqual([again.status, again.content, again.fromCache], [
    "not-modified",
    "bytes\x1b",
    true,
  ]);
  assert.match(
    (await cli.run("fetch", url, "--fresh-for", "1h")).stderr,
    /no request, from the cache/,
  );
  assert.deepEqual([await cli.json("prune"), await cli.json("prune", "--older-than=0")], [[{
    pruned: 0,
  }], [{ pruned: 1 }]]);
  assert.equal((await cli.run("fetch", url, "--no-network")).code, 1);
  assert.equal(cli.server.requests.length, 2);
});

Deno.test("mistakes that show only in a file, the library or the store get a sentence", async () => {
  await using cli = setUp();
  const cases = [
    [["set", cli.server.url(), "--clear=colour"], 2, /--clear needs one of name, folder/],
    [["set", cli.server.url(), "--header-env=A=s3cret"], 2, /^[^3]*header A is not set[^3]*$/],
    [["poll", "example.com/feed"], 2, /no such file.*write https:\/\/example/],
    [["add", cli.file("feed.xml", rss())], 2, /use "explain"/],
    [["add", "me:s3cret@example.com/feed"], 2, /^[^3]*$/],
    [["add", "feeds.opml"], 2, /no file \/.*feeds\.opml\. Check the name/],
    [["add", "ftp://example.com/"], 2, /must be an http or https URL/],
    [["poll", "--timeout=0"], 2, /--timeout must be/],
    [
      ["poll", "--min-age=2h", "--max-age=1h"],
      2,
      /--min-age \(2h\) must not be more than --max-age \(1h\)/,
    ],
    [
      ["list", "--store", cli.file("text", "no database".repeat(99))],
      1,
      /not a database.*choose another with --store/,
    ],
    [["pol"], 2, /Did you mean "feedclock poll"/],
  ];
  await Promise.all(cases.map(async ([args, expected, message]) => {
    const { code, stdout, stderr } = await cli.run(...args);
    assert.deepEqual([code, stdout, linesOf(stderr).length], [expected, "", 1], stderr);
    assert.match(stderr, message);
  }));
});

Deno.test("an export without its passwords never subscribes to stars", async () => {
  await using cli = setUp();
  await cli.run("add", `http://u:s3cret@${cli.server.host}/`);
  const opml = cli.file("all.opml", (await cli.run("export")).stdout);
  assert.deepEqual(await cli.json("add", opml), [{ added: 0, known: 1, invalid: 0 }]);
  assert.deepEqual(await cli.json("add", opml, "--namespace=new"), [{
    added: 0,
    known: 0,
    invalid: 1,
  }]);
});

Deno.test("fetch prints the body even if a program has cached it transformed", async () => {
  await using cli = setUp((request) => conditional(request, "[1]", '"1"'));
  await using cache = await openStore(cli.env.FEEDCLOCK_STORE);
  await smartFetch(cli.server.url(), { cache, transform: JSON.parse });
  assert.equal((await cli.run("fetch", cli.server.url())).stdout, "[1]");
});

Deno.test("explain does not ask a server that has told us to stay away", async () => {
  await using cli = setUp(() => reply(429, { "retry-after": "3600" }));
  await cli.run("poll", cli.server.url());
  assert.match(
    (await cli.run("explain", cli.server.url())).stdout,
    /subscribed, failing[^]*its Retry-After/,
  );
  assert.equal(cli.server.requests.length, 1);
});
