// Writes api.txt: every export's type, and the command's flags. With --check it compares instead.
// What is in that file has been released, so a change to it may only add.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { COMMANDS } from "../cli/arguments/_commands.ts";
import { type Flag, FLAGS, spelling } from "../cli/arguments/_flags.ts";
import { pack } from "./_pack.ts";

const SNAPSHOT = "api.txt";

function declarations(): string[] {
  using packed = pack();
  const files = readdirSync(packed.path, { recursive: true, encoding: "utf8" });
  return files.filter((file) => file.endsWith(".d.ts")).sort().flatMap((file) => {
    const code = readFileSync(join(packed.path, file), "utf8").replace(/\/\*\*[^]*?\*\/ */g, "");
    const lines = code.split("\n").filter((line) => !/^\s*($|import |\/\/|#)/.test(line));
    return ["", `// ${file.replaceAll("\\", "/")}`, ...lines];
  });
}

function commandLine(): string[] {
  const commands = Object.entries(COMMANDS).map(([name, { operands, own = [] }]) =>
    [name, operands, ...own.map((flag) => `--${spelling(flag)}`)].filter(Boolean).join(" ")
  );
  const flags = Object.entries<Flag>(FLAGS).map(([name, { short, value }]) =>
    [short && `-${short}`, `--${spelling(name)}`, value?.name].filter(Boolean).join(" ")
  );
  return ["// The command", ...commands, ...flags];
}

const entries = JSON.parse(readFileSync("deno.json", "utf8")).exports;
const lines = [
  "// Entry points",
  ...Object.entries(entries).map((pair) => pair.join(" ")),
  "",
  ...commandLine(),
  ...declarations(),
];
if (!Deno.args.includes("--check")) writeFileSync(SNAPSHOT, `${lines.join("\n")}\n`);
else {
  const old = readFileSync(SNAPSHOT, "utf8").trimEnd().split(/\r?\n/);
  if (old.join("\n") !== lines.join("\n")) {
    for (const line of old.filter((line) => !lines.includes(line))) console.error(`- ${line}`);
    for (const line of lines.filter((line) => !old.includes(line))) console.error(`+ ${line}`);
    console.error(
      `The API differs from ${SNAPSHOT}. If it has only grown, run: deno task build:api`,
    );
    Deno.exitCode = 1;
  }
}
