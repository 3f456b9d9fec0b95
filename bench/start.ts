// How long `feedclock --help` takes under Deno, beside a module that does nothing. Best of 20.
import { fileURLToPath } from "node:url";
import { bestTimes, printTable } from "./_report.ts";

function running(path: string): () => void {
  const args = ["run", "-A", fileURLToPath(new URL(path, import.meta.url)), "--help"];
  return () => {
    if (!new Deno.Command(Deno.execPath(), { args }).outputSync().success) {
      throw new Error(`${path} failed`);
    }
  };
}

const [empty, help] = await bestTimes(20, [
  running("../internal/units.ts"),
  running("../cli/main.ts"),
]);
printTable("Starting", ["Deno alone (ms)", "--help (ms)", "ratio"], [
  [empty.toFixed(0), help.toFixed(0), (help / empty).toFixed(1)],
]);
