// A usual day's work: a bare fetch loop, a hand-made poller and ours, on Deno and on Node.
//   deno run -A bench/headline.ts SHARED_FOLDER [--only deno|node] [--turns N] [--against MOD_TS]
// Each of 2,000 loopback hosts has ten feeds, of which one is due, and every poll makes a new TLS
// connection. The answers are 60% 304s, 30% the same real document again, and 10% a real document
// with one new entry. Ours has its store on disk and the default limits: with one due feed a host,
// `hostGap` is enforced and causes no wait. The contenders take turns, each in its own process, and
// the figures are medians. `--against` adds the poller of another checkout, on Deno.
// It needs openssl, npm, and a system on which all of 127.0.0.0/8 is loopback, as on Linux.
import { deepStrictEqual } from "node:assert";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { SECOND } from "../internal/units.ts";
import { printTable } from "./_report.ts";
import type { Result, Setup } from "./headline/client.ts";
import {
  type Child,
  denoCommand,
  onDeno,
  onNode,
  type Runtime,
  startChild,
} from "./headline/processes.ts";
import type { Served } from "./headline/server.ts";

const HOSTS = 2000;
/** First readings, first 304s, and the round in which ours checks that those 304s are honest. */
const WARM_UP_ROUNDS = 3;

const { positionals: [shared], values: { only, turns, against } } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: "string" },
    turns: { type: "string", default: "5" },
    against: { type: "string" },
  },
});
if (!shared) {
  console.log("\nA usual day's work was not measured: give the shared folder as an argument.");
  Deno.exit();
}

await using stack = new AsyncDisposableStack();
const folder = Deno.makeTempDirSync({ prefix: "feedclock-bench-" });
stack.defer(() => Deno.removeSync(folder, { recursive: true }));
const server = stack.use(startChild([...denoCommand("server.ts"), shared, folder, `${HOSTS}`]));
const urls = (await server.read<string[]>()).map((origin) => `${origin}/feed`);

interface Contender {
  name: string;
  kind: Setup["contender"];
  child: Child;
  feeds: number;
  results: Result[];
}

async function start(
  name: string,
  kind: Setup["contender"],
  runtime: Runtime,
): Promise<Contender> {
  const ca = `${folder}/ca.pem`;
  const child = stack.use(startChild(runtime.command, { DENO_CERT: ca, NODE_EXTRA_CA_CERTS: ca }));
  const storePath = `${folder}/${crypto.randomUUID()}.db`;
  const setup: Setup = {
    contender: kind,
    modules: runtime.modules,
    urls,
    idlePerDue: 9,
    storePath,
  };
  await child.ask(setup);
  return { name, kind, child, feeds: urls.length, results: [] };
}

/** Runs one round, and checks by the server's counts and the client's that it did all its work. */
async function pollRound(contender: Contender, round: number): Promise<void> {
  const { name, kind, child, feeds, results } = contender;
  await server.ask(round);
  const result = await child.ask<Result>(round);
  const served = await server.ask<Served>(round);
  if (round < WARM_UP_ROUNDS) return;
  const tenth = feeds / 10;
  const mix: Served = { notModified: 6 * tenth, same: 3 * tenth, changed: tenth };
  const expected = { name, round, ...mix, newEntries: kind === "bare" ? 0 : tenth };
  deepStrictEqual({ name, round, ...served, newEntries: result.newEntries }, expected);
  results.push(result);
}

function median({ results }: Contender, field: "time" | "cpu"): number {
  return results.map((result) => result[field]).sort((a, b) => a - b)[results.length >> 1];
}

async function compare(runtime: Runtime, other?: Runtime): Promise<void> {
  const contenders = [
    await start("bare `fetch` loop", "bare", runtime),
    await start("`fetch`, rss-parser and a set", "handMade", runtime),
    await start("feedclock", "feedclock", runtime),
    ...other ? [await start(other.modules.feedclock, "feedclock", other)] : [],
  ];
  for (let round = 0; round < WARM_UP_ROUNDS + Number(turns); round++) {
    // The other two need only their first reading to warm up.
    const active = contenders.filter(({ kind }) =>
      kind === "feedclock" || round >= WARM_UP_ROUNDS - 1
    );
    for (const contender of active) await pollRound(contender, round);
  }
  printTable(
    `A usual day's work, on ${runtime.name}`,
    ["poller", "polls a second", "share of the bare loop", "CPU time a poll (µs)"],
    contenders.map((contender) => [
      contender.name,
      Math.round(HOSTS / median(contender, "time") * SECOND).toLocaleString("en"),
      (median(contenders[0], "time") / median(contender, "time")).toFixed(2),
      Math.round(median(contender, "cpu") / HOSTS * 1000),
    ]),
  );
}

if (only !== "node") await compare(onDeno(), against ? onDeno(resolve(against)) : undefined);
if (only !== "deno") await compare(onNode(folder));
