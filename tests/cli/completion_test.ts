import assert from "node:assert/strict";
import { existsSync, writeFileSync } from "node:fs";
import { COMPLETIONS } from "../../cli/arguments/_completion.ts";
import { outputOf, spawnDeno, tempFolder } from "../_helpers.ts";

/** What is typed before Tab, and what the line then is. */
const CASES = {
  "wat": "watch",
  "--namespace=x fore": "--namespace=x forecast",
  "poll --skip-o": "poll --skip-old",
  "poll --js": "poll --json",
  "poll --webhook-format di": "poll --webhook-format discord",
  "list --state=fa": "list --state=failing",
  "list --skip-o": "list --skip-o",
  "set x --clear match": "set x --clear match-entries",
  "forecast w": "forecast week",
  "add --json subs": "add --json subscriptions.opml",
  "list --store subs": "list --store subscriptions.opml",
};
const LINES = Object.keys(CASES);
const typed = (start) =>
  `${start}; feedclock() { echo "got"": $*"; }\n${
    LINES.map((line) => `feedclock ${line}\t\n`).join("")
  }exit\n`;

/** Keys are typed into bash and zsh. Fish can be asked, and its answer replaces the last word. */
const SHELLS = {
  bash: ["script", ["-qec", "bash --norc --noprofile -i", "/dev/null"], typed("source ./script")],
  zsh: [
    "script",
    ["-qec", "zsh -f -i", "/dev/null"],
    typed("autoload compinit; compinit -D -u; source ./script"),
  ],
  fish: [
    "fish",
    ["--no-config"],
    `source ./script\n${
      LINES.map((line) =>
        `set found (complete -C 'feedclock ${line}' | cut -f1) '${line.split(" ").at(-1)}'
    echo got: ${line.replace(/\S+$/, "")} $found[1]\n`
      ).join("")
    }`,
  ],
};

const isInstalled = (name) =>
  Deno.env.get("PATH").split(":").some((folder) => existsSync(`${folder}/${name}`));

for (const [shell, [command, args, input]] of Object.entries(SHELLS)) {
  Deno.test({
    name: `${shell} completes commands, their own flags, values and files`,
    ignore: Deno.build.os !== "linux" || !isInstalled(shell),
  }, async () => {
    using folder = tempFolder();
    writeFileSync(`${folder.path}/script`, COMPLETIONS[shell]());
    writeFileSync(`${folder.path}/subscriptions.opml`, "");
    const child = new Deno.Command(command, {
      args,
      cwd: folder.path,
      clearEnv: true,
      env: { HOME: folder.path, PATH: Deno.env.get("PATH"), TERM: "vt100" },
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    await new Blob([input]).stream().pipeTo(child.stdin);
    const { stdout, stderr } = await outputOf(child);
    assert.deepEqual(
      [stdout.match(/(?<=got: ).*/g), stderr],
      [Object.values(CASES), ""],
      stdout + stderr,
    );
  });
}

Deno.test("the command prints a script, and needs no permission for that", async () => {
  const { code, stdout } = await outputOf(
    spawnDeno("cli/main.ts", ["completion", "zsh"], { flags: [] }),
  );
  assert.deepEqual([code, stdout], [0, COMPLETIONS.zsh()]);
});
