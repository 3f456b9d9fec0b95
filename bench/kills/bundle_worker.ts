import { fileURLToPath, pathToFileURL } from "node:url";

/** The worker as a bundle in a temporary folder, which halves the cost of starting one. */
export async function bundleWorker(): Promise<{ script: URL } & Disposable> {
  const folder = Deno.makeTempDirSync({ prefix: "feedclock-worker-" });
  const source = fileURLToPath(new URL("worker.ts", import.meta.url));
  const args = ["bundle", "-q", "--code-splitting", "--minify", "--outdir", folder, source];
  const { success } = await new Deno.Command(Deno.execPath(), { args }).spawn().status;
  const remove = (): void => Deno.removeSync(folder, { recursive: true });
  if (success) return { script: pathToFileURL(`${folder}/worker.js`), [Symbol.dispose]: remove };
  remove();
  throw new Error(`${source} could not be bundled`);
}
