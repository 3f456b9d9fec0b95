import assert from "node:assert/strict";
import { COMMANDS } from "../../cli/arguments/_commands.ts";
import { helpText } from "../../cli/arguments/_help.ts";
import { parseCommandLine } from "../../cli/arguments/_parse.ts";
import { address, duration, folder, size } from "../../cli/arguments/_values.ts";
import { showDuration } from "../../cli/terminal/_format.ts";

import { VERSION } from "../../mod.ts";
import { DAY, HOUR, MINUTE, outputOf, spawnDeno } from "../_helpers.ts";

Deno.test("durations and sizes are read as people type them", () => {
  const times = {
    "0": 0,
    "250ms": 250,
    "15m": 15 * MINUTE,
    "1.5H": 90 * MINUTE,
    "1h30m": 90 * MINUTE,
    "2 days": 2 * DAY,
    "1w": 7 * DAY,
  };
  assert.deepEqual(Object.keys(times).map(duration), Object.values(times));
  assert.deepEqual(["15", "-1h", "1y", "m", "", "1h30"].map(duration), Array(6).fill(undefined));
  assert.deepEqual(["100", "2kB", "1.5M", "1MiB", "big", "0"].map(size), [
    100,
    2000,
    1.5e6,
    2 ** 20,
    undefined,
    undefined,
  ]);
  assert.deepEqual([0, 5, 61_000, HOUR, 25.5 * HOUR].map(showDuration), [
    "0s",
    "5ms",
    "1m",
    "1h",
    "1d1h",
  ]);
});

Deno.test("a bare port means loopback, and a slash separates folders", () => {
  assert.deepEqual(["80", ":80", "0.0.0.0:80", "[::1]:80", "host", "::1:80"].map(address), [
    ...["127.0.0.1", "127.0.0.1", "0.0.0.0", "::1"].map((host) => ({ host, port: 80 })),
    undefined,
    undefined,
  ]);
  assert.deepEqual(["a/ b /", "AC\\/DC", "/"].map(folder), [["a", "b"], ["AC/DC"], undefined]);
});

for (
  const [line, message] of [
    ["", /Give a command: poll, watch/],
    ["http://example.com/", /Did you mean "feedclock poll http/],
    ["constructor", /There is no command "constructor"/],
    ["poll --jsno", /no flag --jsno\. Did you mean --json\?/],
    ["poll --min-age 15", /--min-age needs a duration such as .*, not "15"/],
    ["poll --store --json", /--store needs/],
    ["poll --json=yes", /--json takes no value/],
    ["poll -H s3cret", /^-H needs a header[^3]*$/],
    ["poll --per-host 1.5", /whole number/],
    ["list --older-than 1d", /a flag of "prune", not of "list"/],
    ["status failing", /no use for "failing"\. For example: feedclock status --json/],
    ["subscribe a", /Did you mean "feedclock add"/],
    ["import a", /Did you mean "feedclock add"/],
    ["Unsubscribe a", /Did you mean "feedclock remove"/],
    ["subscirbe a", /Did you mean "feedclock add"/],
    ["ls", /Did you mean "feedclock list"/],
    ["version", /Did you mean "feedclock --version"/],
    ["completion", /needs bash or zsh or fish/],
    ["poll --extra <a>", /--extra needs an element's name/],
    ["poll --webhook-format slack", /needs --webhook\./],
    ["set a --match-entries --no-match-entries", /not both/],
    ["explain", /needs a URL or FILE/],
    ["move a", /needs a URL and a NEW-URL/],
    ["add a --name b", /a flag of "set", not of "add"/],
    ["poll --hint-policy never", /needs default, strict or ignore/],
    ["set a --data {", /--data needs JSON/],
    ["set a -H Authorization: s3cret", /^--header needs a value[^3]*$/],
    ["poll --webhook s3cret", /^--webhook needs an http[^3]*$/],
    ["watch --status 70000", /needs a PORT or HOST:PORT/],
  ]
) {
  Deno.test(`"feedclock ${line}" is told what to do`, () => {
    assert.throws(() => parseCommandLine(line.split(" ").filter(Boolean)), { message });
  });
}

Deno.test("every help fits 80 columns, and its examples are valid", () => {
  for (const name of [undefined, ...Object.keys(COMMANDS)]) {
    const lines = helpText(name).split("\n");
    assert.deepEqual(lines.filter((line) => line.length > 80), []);
    const examples = lines.filter((line) => line.startsWith("  feedclock "));
    assert.ok(examples.length > 0);
    for (const line of examples) {
      assert.ok(parseCommandLine(line.split(" >")[0].trim().split(" ").slice(1)).command);
    }
  }
});

Deno.test("help and version need no permission", async () => {
  for (
    const [args, expected] of [[["--help"], helpText()], [["help", "poll"], helpText("poll")], [[
      "-V",
    ], `feedclock ${VERSION}\n`]]
  ) {
    const { code, stdout, stderr } = await outputOf(spawnDeno("cli/main.ts", args, { flags: [] }));
    assert.deepEqual([code, stdout, stderr], [0, expected, ""]);
  }
});
