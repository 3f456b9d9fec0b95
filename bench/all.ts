// Every benchmark, each in a process of its own: deno task bench [NAME...] [SHARED_FOLDER]
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const NAMES = ["timing", "feed", "headline", "service", "poller", "entries", "replay", "start"];
const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

const chosen = Deno.args.filter((word) => NAMES.includes(word));
const given = Deno.args.find((word) => !NAMES.includes(word));
if (given !== undefined && !existsSync(`${given}/feeds`)) {
  console.error(
    `${given} is neither a benchmark (${NAMES.join(", ")}) nor the folder of real data.`,
  );
  Deno.exit(2);
}
const shared = given ?? here("../../shared");

for (const name of chosen.length > 0 ? chosen : NAMES) {
  const args = [
    "run",
    "-qA",
    "--unstable-kv",
    here(`${name}.ts`),
    ...existsSync(shared) ? [shared] : [],
  ];
  const { success } = await new Deno.Command(Deno.execPath(), { args }).spawn().status;
  if (!success) Deno.exitCode = 1;
}
