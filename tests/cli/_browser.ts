import { runCommand, tempFolder } from "../_helpers.ts";

/** A Chromium to run. Without one, the tests that need it are skipped. */
const BROWSER = Deno.env.get("FEEDCLOCK_TEST_BROWSER");
export const NO_BROWSER = !BROWSER;

/** A page on loopback as Chromium has built it. */
export async function domInBrowser(url) {
  using profile = tempFolder();
  const quiet = ["gpu", "quic", "background-networking", "component-update", "sync"];
  const { stdout } = await runCommand(BROWSER, [
    ...Deno.uid() === 0 ? ["--no-sandbox"] : [],
    ...quiet.map((feature) => `--disable-${feature}`),
    "--headless",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    `--user-data-dir=${profile.path}`,
    "--dump-dom",
    url,
  ]);
  return stdout;
}
