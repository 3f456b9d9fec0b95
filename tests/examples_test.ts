import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { openStore, Poller } from "../mod.ts";
import {
  DAY,
  linesOf,
  outputOf,
  ROOT,
  runCommand,
  spawnDeno,
  tempFolder,
  until,
} from "./_helpers.ts";
import { redirect, reply, serve } from "./_server.ts";
import { domInBrowser, NO_BROWSER } from "./cli/_browser.ts";

const read = (path) => readFileSync(path, "utf8");
const MANUAL = read(`${ROOT}docs/tutorial.md`) + read(`${ROOT}docs/guide.md`);
/** The manual's code blocks, less the lines that the user types. */
const BLOCKS = [...MANUAL.matchAll(/^```.+\n([^]*?)^```$/gm)]
  .map(([, block]) => block.replace(/^[$>] .*\n/gm, ""));

/** Each mostly waits for a process or for a host's turn, so they run side by side. */
const cases = {};

for (
  const [name, expected] of [
    [
      "demo",
      /requests: 3, of which 304: 0; new entries: 4[^]*sent\.\n {2}requests: 0[^]*bridge[^]*304: 2; new entries: 1/,
    ],
    [
      "smart_fetch",
      /200\nok, new: Sourdough Notes\n.*304\nnot-modified, cached: .*\nok, cached: Sourdough/,
    ],
    ["timing_bot", /200\n2 entries\n304: ask again at \w{3}, /],
  ]
) {
  cases[`${name} shows what it says`] = async () => {
    const { code, stdout, stderr } = await outputOf(spawnDeno(`examples/${name}.ts`));
    assert.deepEqual([code, stderr], [0, ""]);
    assert.match(stdout, expected);
  };
}

/** A publisher, a folder to work in, and ways to run the guide's programs there. */
function setUp(title = "Town News") {
  const stack = new AsyncDisposableStack();
  const { path } = stack.use(tempFolder());
  const items = [];
  const feed = () =>
    reply(200, {}, `<rss><channel><title>${title}</title>${items.join("")}</channel></rss>`);
  const site = stack.use(serve(feed));
  const options = (env) => ({
    cwd: path,
    env: { FEEDCLOCK_STORE: "feeds.db", NO_COLOR: "1", ...env },
  });

  /** Gathers what a child prints, and kills the child if it outlives the test. */
  function follow(child) {
    const self = { stdout: "", stderr: "", child };
    const gather = async (name) => {
      for await (const text of child[name].pipeThrough(new TextDecoderStream())) self[name] += text;
    };
    let hasEnded = false;
    self.code = Promise.all([child.status, gather("stdout"), gather("stderr")])
      .then(([{ code }]) => (hasEnded = true, code));
    self.prints = (text) =>
      until(() => {
        const printed = self.stdout + self.stderr;
        assert.ok(printed.includes(text) || !hasEnded, `It ended with: ${printed}`);
        return printed.includes(text);
      }, `it prints ${text}`);
    self.stop = (signal) => (child.kill(signal), self.code);
    stack.defer(() => hasEnded || self.stop("SIGKILL"));
    return self;
  }

  const rig = {
    path,
    site,
    feed,
    url: site.url("/news.xml"),
    publish(title, more = "") {
      const id = items.length + 1;
      const link = `<link>${site.url(`/${id}`)}</link>`;
      items.unshift(`<item><guid>${id}</guid><title>${title}</title>${link}${more}</item>`);
    },
    start: (name, args = [], { env, ...more } = {}) =>
      follow(spawnDeno(`examples/${name}.ts`, args, { ...options(env), ...more })),
    async run(name, args, env) {
      const program = rig.start(name, args, { env });
      assert.deepEqual([await program.code, program.stderr], [0, ""]);
      return program.stdout;
    },
    /** Starts a shell's command line for a user who has installed feedclock. */
    shell(line) {
      const script = `#!/bin/sh\nHOME='${Deno.env.get("HOME")}' ` +
        `exec '${Deno.execPath()}' run -qA '${ROOT}cli/main.ts' "$@"\n`;
      Deno.mkdirSync(`${path}/.deno/bin`, { recursive: true });
      Deno.writeTextFileSync(`${path}/.deno/bin/feedclock`, script, { mode: 0o755 });
      const streams = { stdin: "null", stdout: "piped", stderr: "piped" };
      const command = { args: ["-c", line], ...streams, ...options({ HOME: path }) };
      return follow(new Deno.Command("sh", command).spawn());
    },
    /** A poller of our own on a program's store. */
    poller: async (file = "feeds.db") =>
      new Poller({ store: stack.use(await openStore(`${path}/${file}`)), hostGap: 0 }),
    shown: (output) => output.replaceAll(site.origin, "https://example.com"),
    assertInManual(output) {
      const shown = rig.shown(output);
      assert.ok(BLOCKS.includes(shown), `The manual does not show:\n${shown}`);
    },
    assertLines: (output, lines) => assert.deepEqual(linesOf(rig.shown(output)), lines),
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
  return rig;
}

cases["the tutorial's first program prints each entry once"] = async () => {
  await using rig = setUp();
  rig.publish("The library opens on Sundays");
  rig.publish("Rain at last");
  rig.assertInManual(await rig.run("first_poll", [rig.url]) + await rig.run("first_poll"));
  assert.equal(rig.site.requests.length, 1);
};

cases["the chat bot skips old entries, and posts a refused one again, in order"] = async () => {
  await using rig = setUp();
  await using chat = serve(() => reply(chat.requests.length === 1 ? 503 : 204));
  const poller = await rig.poller("bot.db");
  rig.publish("Rain at last");
  const bot = rig.start("chat_bot", [rig.url], { env: { CHAT_WEBHOOK: chat.url() } });
  await until(async () => (await poller.get(rig.url))?.lastPolled);
  rig.publish("From the archive", "<pubDate>Mon, 04 Mar 2019 12:00:00 GMT</pubDate>");
  rig.publish("The bridge is open again");
  rig.publish("The market moves to Friday");
  await poller.refresh(rig.url);
  await until(async () => (await poller.get(rig.url)).undelivered);
  await poller.refresh(rig.url);
  await until(() => chat.requests.length === 3);
  assert.deepEqual([await bot.stop("SIGINT"), bot.stderr], [0, ""]);
  const [bridge, market] = [["The bridge is open again", 3], ["The market moves to Friday", 4]]
    .map(([title, id]) => ({
      content: `Town News: ${title}\n${rig.site.url(`/${id}`)}`,
      allowed_mentions: { parse: [] },
    }));
  assert.deepEqual(chat.requests.map(({ body }) => JSON.parse(body)), [bridge, bridge, market]);
  rig.assertInManual(bot.stdout.replace(chat.origin, "https://discord.com"));
  rig.assertInManual(`${bridge.content}\n${market.content}\n`);
};

/** Starts the bot of many channels. Its `say` gives a command, and waits for the answer. */
function startChannelBot(rig, chat, env = { ALLOW_PRIVATE: "1" }) {
  const options = { env: { CHAT_URL: chat.url(), ...env }, stdin: "piped" };
  const bot = rig.start("channel_bot", [], options);
  const input = bot.child.stdin.getWriter();
  async function say(line) {
    const before = bot.stdout;
    await input.write(new TextEncoder().encode(`${line}\n`));
    await until(() => bot.stdout !== before, `it answers ${line}`);
  }
  return Object.assign(bot, { say, end: () => input.close().then(() => bot.code) });
}

cases["each channel gets its own entries once, though another channel is down"] = async () => {
  await using rig = setUp();
  const home = '<html><head><link rel="alternate" type="application/rss+xml" href="/news.xml">';
  rig.site.handler = ({ path }) =>
    ({ "/": reply(200, { "content-type": "text/html" }, home), "/news.xml": rig.feed() })[path] ??
      reply(404);
  const triesAt = (name) => chat.requests.filter(({ body }) => JSON.parse(body).channel === name);
  await using chat = serve(async ({ body }) => {
    if (JSON.parse(body).channel === "#town" || triesAt("#roads").length > 1) return reply(204);
    await bot.prints("market");
    return reply(503);
  });
  const poller = await rig.poller("channels.db");
  rig.publish("Rain at last");
  const bot = startChannelBot(rig, chat);
  await bot.say(`#town follow ${rig.site.url()}`);
  await bot.say(`#roads follow ${rig.url} bridge`);
  await bot.say(`#roads follow ${rig.site.url("/roads.xml")}`);
  await until(async () => (await poller.get(rig.url)).lastPolled);
  rig.publish("The bridge is open again");
  rig.publish("The market moves to Friday");
  await poller.refresh(rig.url);
  await until(async () => (await poller.get(rig.url)).undelivered);
  await poller.refresh(rig.url);
  await bot.prints("#roads <-");
  assert.deepEqual([await bot.end(), bot.stderr], [0, ""]);
  const keys = triesAt("#roads").map(({ headers }) => headers["idempotency-key"]);
  assert.deepEqual([triesAt("#town").length, keys.length, new Set(keys).size], [2, 2, 1]);
  rig.assertInManual(bot.stdout);
};

cases["two channels keep a feed when their addresses become one, until they leave"] = async () => {
  await using rig = setUp();
  await using chat = serve(() => reply(204));
  const [poller, old] = [await rig.poller("channels.db"), rig.site.url("/old.xml")];
  rig.publish("Rain at last");
  const bot = startChannelBot(rig, chat);
  await bot.say(`#old follow ${old}`);
  await bot.say(`#new follow ${rig.url}`);
  for (const url of [old, rig.url]) await until(async () => (await poller.get(url)).lastPolled);
  rig.site.handler = ({ path }) => path === "/old.xml" ? redirect(301, rig.url) : rig.feed();
  rig.publish("The bridge is open again");
  await poller.refresh(old);
  for (const channel of ["#old", "#new"]) await bot.prints(`${channel} <- The bridge`);
  await bot.say(`#old leave ${old}`);
  assert.deepEqual((await poller.get(rig.url)).settings.data, [{ channel: "#new", keyword: "" }]);
  await bot.say(`#new leave ${rig.url}`);
  assert.deepEqual([await bot.end(), bot.stderr, chat.requests.length], [0, "", 2]);
  assert.equal(await poller.get(rig.url), undefined);
};

cases["a channel cannot follow a private address"] = async () => {
  await using rig = setUp();
  const bot = startChannelBot(rig, rig.site, {});
  await bot.say(`#town follow ${rig.url}`);
  assert.deepEqual([await bot.end(), rig.site.requests.length], [0, 0]);
  assert.match(bot.stdout, /public/);
};

cases["the digest keeps its entries until it has been sent, and sends them once"] = async () => {
  await using rig = setUp();
  await using mail = serve(() => reply(mail.requests.length === 1 ? 503 : 204));
  const [poller, env] = [await rig.poller(), { DIGEST_URL: mail.url() }];
  await poller.add(rig.url);
  for (const title of ["Rain at last", "The bridge is open again", "The market moves to Friday"]) {
    rig.publish(title);
    await poller.refresh(rig.url);
    await rig.run("digest", [], env);
  }
  const send = () => rig.start("digest", ["--send"], { env }).code;
  assert.deepEqual([await send(), await send(), await send(), mail.requests.length], [1, 0, 0, 2]);
  rig.assertInManual(mail.last().body);
};

cases["the private feed is read as soon as its token is renewed"] = async () => {
  await using rig = setUp();
  rig.publish("Minutes of the March meeting");
  rig.site.handler = ({ headers }) =>
    headers.authorization === "Bearer s3cret" ? rig.feed() : reply(401);
  const run = (FEED_TOKEN) =>
    rig.run("private_feed", [rig.site.url("/members.xml")], { FEED_TOKEN });
  rig.assertLines(await run("expired") + await run("s3cret"), [
    "The server answered 401 Unauthorized (https://example.com/members.xml)",
    '[ "Minutes of the March meeting" ]',
  ]);
};

cases["the private feed's token does not follow a move to another origin"] = async () => {
  await using rig = setUp();
  await using other = serve(() => other.requests.length === 1 ? rig.feed() : reply(401));
  rig.site.handler = () => redirect(301, other.url());
  const poller = await rig.poller("private.db");
  await poller.add({ url: rig.url, settings: { headers: { authorization: "Bearer old" } } });
  await poller.pollDue(() => {});
  await poller.refresh(rig.url);
  await rig.run("private_feed", [rig.url], { FEED_TOKEN: "new" });
  const tokens = other.requests.map(({ headers }) => headers.authorization);
  assert.deepEqual(tokens, [undefined, undefined]);
};

cases["the reader's button shows an entry of a feed that was not due"] = async () => {
  await using rig = setUp();
  const poller = await rig.poller("reader.db");
  rig.publish("Rain at last");
  const reader = rig.start("reader", [rig.url], { env: { PORT: "0" } });
  await reader.prints("Open http");
  await until(async () => (await poller.get(rig.url)).lastPolled);
  const html = '<p onclick="spy()">See <a href="menu">the menu</a>.</p><script>spy()</script>';
  rig.publish("Fish &amp; chips are back", `<description><![CDATA[${html}]]></description>`);
  const [address] = /http:\S+/.exec(reader.stdout);
  const body = new URLSearchParams({ feed: rig.url });
  rig.assertLines(await (await fetch(address, { method: "POST", body })).text(), [
    "<!doctype html><title>Reader</title>",
    '<form method="post">',
    '<button name="feed" value="https://example.com/news.xml">Refresh Town News</button>',
    "</form>",
    '<p><a href="https://example.com/2">Fish &#38; chips are back</a></p>',
    '<article><p>See <a href="https://example.com/menu">the menu</a>.</p></article>',
    '<p><a href="https://example.com/1">Rain at last</a></p>',
  ]);
};

if (!NO_BROWSER) {
  cases[
    "in a browser, the reader runs nothing of an entry's, and its links lead to the publisher"
  ] = async () => {
    await using rig = setUp();
    const trap = (name) => rig.site.url(`/trap/${name}`);
    const spy = (name) => `new Image().src='${trap(name)}'`;
    const hostile = [
      `<script>${spy("script")}</script><img src="/photo.png" onerror="${spy("onerror")}">`,
      `<svg onload="${spy("svg")}"></svg><iframe src="${trap("frame")}"></iframe>`,
      `<object data="${trap("object")}"></object><link rel="stylesheet" href="${trap("link")}">`,
      `<p style="background:url(${trap("style")})">Text</p><base href="${trap("base")}">`,
      `<noscript><p title="</noscript><img src=x onerror=${spy("mutation")}>"></noscript>`,
      `<a href=" jav&#9;ascript:${spy("href")}">Click</a><a href="data:text/html,trap">Click</a>`,
      `</article><form action="${trap("form")}"><button>Log in</button></form>`,
      '<a href="../about?a=1&amp;b=2">About</a><a href="http://[">Broken</a><table><b><!--',
    ].join("");
    const content = `<![CDATA[${hostile}]]>`;
    rig.publish("Hostile", `<description>${content}</description>`);
    rig.publish(
      "Based",
      '<description xml:base="/notes/">&lt;a href="more">More&lt;/a></description>',
    );
    rig.site.handler = ({ path }) =>
      path === "/raw"
        ? reply(200, { "content-type": "text/html" }, hostile)
        : path === "/news.xml"
        ? rig.feed()
        : reply(404);
    const sprung = () => rig.site.paths().filter((path) => path.startsWith("/trap/"));

    const poller = await rig.poller("reader.db");
    const reader = rig.start("reader", [rig.url], { env: { PORT: "0" } });
    await reader.prints("Open http");
    await until(async () => (await poller.get(rig.url)).lastPolled);
    const dom = await domInBrowser(/http:\S+/.exec(reader.stdout)[0]);
    assert.deepEqual(sprung(), []);
    assert.doesNotMatch(dom, /trap|Log in<\/button>/);
    assert.deepEqual(
      [...dom.matchAll(/ (?:href|src)="(.*?)"/g)].map(([, url]) => url),
      ["/2", "/notes/more", "/1", "/photo.png", "/about?a=1&amp;b=2"].map(rig.site.url),
    );
    // The same content does spring the traps when it is shown as it came.
    await domInBrowser(rig.site.url("/raw"));
    assert.ok(sprung().includes("/trap/script") && sprung().includes("/trap/frame"));
  };
}

cases["the podcast downloader saves the last month's episodes"] = async () => {
  await using rig = setUp("Daily Birdsong");
  rig.site.handler = ({ path }) => path.endsWith(".mp3") ? reply(200, {}, path) : rig.feed();
  for (const [bird, daysAgo] of [["dodo", 40], ["wren", 2], ["robin", 1]]) {
    const date = new Date(Date.now() - daysAgo * DAY).toUTCString();
    const audio = `<enclosure url="${rig.site.url(`/${bird}.mp3`)}" type="audio/mpeg"/>`;
    rig.publish(`The ${bird}`, `<pubDate>${date}</pubDate>${audio}`);
  }
  const printed = await rig.run("podcasts", [rig.site.url("/birdsong.xml")]);
  rig.assertLines(printed.replace(/[\w-]{8}(?=\.mp3)/g, "KEY"), [
    "Saved podcasts/daily-birdsong/the-wren-KEY.mp3",
    "Saved podcasts/daily-birdsong/the-robin-KEY.mp3",
  ]);
  const folder = `${rig.path}/podcasts/daily-birdsong`;
  const saved = readdirSync(folder).sort().map((name) => read(`${folder}/${name}`));
  assert.deepEqual(saved, ["/robin.mp3", "/wren.mp3"]);
};

/** Registers a cron job and runs it at once. The end of standard input makes 25 seconds pass. */
const CRON_NOW = `
  import FakeTimers from "npm:@sinonjs/fake-timers@15.5.0";
  const { cron } = Deno;
  function value(name, schedule, job) {
    cron(name, schedule, () => {});
    const toFake = ["setTimeout", "clearTimeout"];
    const clock = FakeTimers.install({ toFake, shouldAdvanceTime: true });
    new Response(Deno.stdin.readable).text().then(() => clock.tick(25_000));
    job().then(() => Deno.exit());
  }
  Object.defineProperty(Deno, "cron", { value });`;

cases["the Deno.cron job ends with its budget, though a publisher never answers"] = async () => {
  await using rig = setUp();
  await using slow = serve(() => slow.closing.then(() => reply(503)));
  rig.publish("Rain at last");
  await (await rig.poller()).add([rig.url, slow.url()]);
  Deno.writeTextFileSync(`${rig.path}/cron_now.js`, CRON_NOW);
  const flags = ["-A", "--unstable-cron", "--preload", "./cron_now.js"];
  const job = rig.start("deno_cron", [], { flags, stdin: "piped" });
  await job.prints("Rain");
  await until(() => slow.requests.length > 0);
  await job.child.stdin.close();
  assert.deepEqual([await job.code, job.stderr], [0, ""]);
  rig.assertLines(job.stdout, ['{ title: "Rain at last" }', "{ polled: 1, interrupted: 1 }"]);
};

cases["the systemd unit's command writes entries, and ends well at SIGTERM"] = async () => {
  await using rig = setUp();
  rig.publish("Rain at last");
  await (await rig.poller()).add(rig.url);
  const [, command] = /^ExecStart=(.*)/m.exec(read(`${ROOT}examples/feedclock.service`));
  const service = rig.shell(`exec ${command.replaceAll("%h", '"$HOME"')}`);
  await service.prints("Rain");
  assert.equal(await service.stop("SIGTERM"), 0);
  rig.assertInManual(service.stdout);
};

cases["the crontab's command appends each entry once"] = async () => {
  await using rig = setUp();
  rig.publish("Rain at last");
  await (await rig.poller()).add(rig.url);
  const command = read(`${ROOT}examples/crontab`).replace(/^(\S+ ){5}/, "");
  assert.equal(await rig.shell(command + command).code, 0);
  assert.equal(rig.site.requests.length, 1);
  rig.assertInManual(read(`${rig.path}/entries.jsonl`));
};

cases["a worker leaves another's feed alone, and takes over when that one stops"] = async () => {
  await using rig = setUp();
  const poller = await rig.poller();
  const bothRun = Promise.withResolvers();
  rig.site.handler = () => Promise.race([bothRun.promise, rig.site.closing]).then(rig.feed);
  rig.publish("Rain at last");
  await poller.add(rig.url);
  const a = rig.start("worker", ["a"]);
  await until(() => rig.site.requests.length > 0);
  await a.prints("started");
  const aStarted = a.stdout;
  const b = rig.start("worker", ["b"]);
  await b.prints("started");
  const bStarted = b.stdout;
  bothRun.resolve();
  await a.prints("Rain");
  assert.equal(await a.stop("SIGTERM"), 0);
  rig.publish("The bridge is open again");
  await poller.refresh(rig.url);
  await b.prints("bridge");
  assert.equal(rig.site.requests.length, 2);
  const [aRest, bRest] = [a.stdout.slice(aStarted.length), b.stdout.slice(bStarted.length)];
  rig.assertLines(aStarted + bStarted + aRest + bRest, [
    "Worker a has started",
    "Worker b has started",
    '{ worker: "a", title: "Rain at last" }',
    "Worker a has stopped",
    '{ worker: "b", title: "The bridge is open again" }',
  ]);
};

cases["the backup of an open store has the changes that a plain cp loses"] = async () => {
  await using rig = setUp();
  await (await rig.poller()).add(rig.url);
  const printed = await rig.run("backup", ["feeds.db", "monday.db"]);
  rig.assertLines(printed, ["Copied feeds.db to monday.db"]);
  assert.equal(statSync(`${rig.path}/monday.db`).mode & 0o777, 0o600);
  assert.equal((await runCommand("cp", ["feeds.db", "cp.db"], { cwd: rig.path })).code, 0);
  const feedsIn = async (file) => (await (await rig.poller(file)).stats()).feeds;
  assert.deepEqual([await feedsIn("monday.db"), await feedsIn("cp.db")], [1, 0]);
};

Deno.test("the examples work as the manual shows", async (test) => {
  const sideBySide = { sanitizeOps: false, sanitizeResources: false, sanitizeExit: false };
  await Promise.all(
    Object.entries(cases).map(([name, fn]) => test.step({ name, fn, ...sideBySide })),
  );
});

Deno.test("the manual shows its programs exactly as they are in examples/", () => {
  const shown = ["first_poll.ts", "chat_bot.ts", "channel_bot.ts", "digest.ts", "crontab"];
  const missing = shown.filter((name) => !BLOCKS.includes(read(`${ROOT}examples/${name}`)));
  assert.deepEqual(missing, []);
});
