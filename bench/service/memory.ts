import { expectCount } from "../poller/rig.ts";
import { importCheckout } from "./checkout.ts";

const TURNS = 5;
const SMALL_HEAP = "--v8-flags=--optimize-for-size";
/** Loaded before the command, to print its peak when it ends. Linux alone keeps that figure. */
const REPORT_PEAK = `addEventListener("unload", () =>
  console.error(/VmHWM:.*/.exec(Deno.readTextFileSync("/proc/self/status"))[0]));`;

/**
 * The median peaks of `feedclock poll` in megabytes: with no feeds, with `urls` all new, and with
 * those while V8 is told to keep its heap small.
 */
export async function commandMemory(
  checkout: string,
  folder: string,
  urls: string[],
): Promise<number[]> {
  const { openStore, Poller } = await importCheckout(checkout);
  const preload = `${folder}/report_peak.js`;
  Deno.writeTextFileSync(preload, REPORT_PEAK);

  async function peakOf(feeds: string[], flags: string[]): Promise<number> {
    const path = `${folder}/${crypto.randomUUID()}.db`;
    await using store = await openStore(path);
    const poller = new Poller({ store });
    await poller.add(feeds);
    const command = [`${checkout}/cli/main.ts`, "poll", "--store", path];
    const args = ["run", "-qA", "--unstable-kv", ...flags, "--preload", preload, ...command];
    const { stderr } = await new Deno.Command(Deno.execPath(), { args, stdout: "null" }).output();
    const infos = await Array.fromAsync(poller.list());
    expectCount("Polls", infos.filter(({ lastPolled }) => lastPolled).length, feeds.length);
    return Number(/VmHWM:\s*(\d+)/.exec(new TextDecoder().decode(stderr))![1]) * 1024;
  }

  const medians = [];
  for (const [feeds, flags] of [[[], []], [urls, []], [urls, [SMALL_HEAP]]]) {
    const peaks = [];
    while (peaks.length < TURNS) peaks.push(await peakOf(feeds, flags));
    medians.push(Math.round(peaks.sort((a, b) => a - b)[TURNS >> 1] / 1e6));
  }
  return medians;
}
