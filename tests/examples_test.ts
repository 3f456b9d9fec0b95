import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { openStore, Poller } from "../mod.ts";
import { DAY, outputOf, ROOT, runCommand, spawnDeno, tempFolder, until } from "./_helpers.ts";
import { redirect, reply, serve } from "./_server.ts";
import { domInBrowser, NO_BROWSER } from "./cli/_browser.ts";

const read = (path) => readFileSync(path, "utf8");
const GUIDE = read(`${ROOT}docs/guide.md`);
/** The guide's code blocks, less the lines that the user types. */
const BLOCKS = [...GUIDE.matchAll(/^```.+\n([^]*?)^```$/gm)]
  .map(([, block]) => block.replace(/^\$ .*\n/gm, ""));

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
    assertInGuide(output) {
      const shown = output.replaceAll(site.origin, "https://example.com");
      assert.ok(BLOCKS.includes(shown), `docs/guide.md does not show:\n${shown}`);
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
  return rig;
}

cases["the chat bot skips old entries, and posts a refused one again"] = async () => {
  await using rig = setUp();
  await using chat = serve(() => reply(chat.requests.length === 1 ? 503 : 204));
  const poller = await rig.poller("bot.db");
  rig.publish("Rain at last");
  const bot = rig.start("chat_bot", [rig.url], { env: { CHAT_WEBHOOK: chat.url() } });
  await until(async () => (await poller.get(rig.url))?.lastPolled);
  rig.publish("The bridge is open again");
  rig.publish("The market moves to Friday");
  for (const awaited of ["Will retry", "bridge"]) {
    await poller.refresh(rig.url);
    await bot.prints(awaited);
  }
  assert.deepEqual([await bot.stop("SIGINT"), bot.stderr, chat.requests.length], [0, "", 3]);
  assert.deepEqual(JSON.parse(chat.last().body), {
    content: `Town News: The bridge is open again\n${rig.site.url("/2")}`,
    allowed_mentions: { parse: [] },
  });
  rig.assertInGuide(bot.stdout);
};

cases["the private feed is read as soon as its token is renewed"] = async () => {
  await using rig = setUp();
  rig.publish("Minutes of the March meeting");
  rig.site.handler = ({ headers }) =>
    headers.authorization === "Bearer s3cret" ? rig.feed() : reply(401);
  const run = (FEED_TOKEN) =>
    rig.run("private_feed", [rig.site.url("/members.xml")], { FEED_TOKEN });
  rig.assertInGuide(await run("expired") + await run("s3cret"));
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
  rig.assertInGuide(await (await fetch(address, { method: "POST", body })).text());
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
  rig.assertInGuide(await rig.run("podcasts", [rig.site.url("/birdsong.xml")]));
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
  rig.assertInGuide(job.stdout);
};

cases["the systemd unit's command writes entries, and ends well at SIGTERM"] = async () => {
  await using rig = setUp();
  rig.publish("Rain at last");
  await (await rig.poller()).add(rig.url);
  const [, command] = /^ExecStart=(.*)/m.exec(read(`${ROOT}examples/feedclock.service`));
  const service = rig.shell(`exec ${command.replaceAll("%h", '"$HOME"')}`);
  await service.prints("Rain");
  assert.equal(await service.stop("SIGTERM"), 0);
  rig.assertInGuide(service.stdout);
};

cases["the crontab's command appends each entry once"] = async () => {
  await using rig = setUp();
  rig.publish("Rain at last");
  await (await rig.poller()).add(rig.url);
  const command = read(`${ROOT}examples/crontab`).replace(/^(\S+ ){5}/, "");
  assert.equal(await rig.shell(command + command).code, 0);
  assert.equal(rig.site.requests.length, 1);
  rig.assertInGuide(read(`${rig.path}/entries.jsonl`));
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
  rig.assertInGuide(aStarted + bStarted + aRest + bRest);
};

cases["the backup of an open store has the changes that a plain cp loses"] = async () => {
  await using rig = setUp();
  await (await rig.poller()).add(rig.url);
  rig.assertInGuide(await rig.run("backup", ["feeds.db", "monday.db"]));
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

Deno.test("the guide shows each of its programs exactly as it is in examples/", () => {
  const others = ["_publisher.ts", "demo.ts", "smart_fetch.ts", "timing_bot.ts"];
  const missing = readdirSync(`${ROOT}examples`)
    .filter((name) => !BLOCKS.includes(read(`${ROOT}examples/${name}`)));
  assert.deepEqual(missing.sort(), others);
});
