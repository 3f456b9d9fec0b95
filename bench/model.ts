// Random sequences of calls, answers and faults against real pollers, judged by a model of what
// they promise. docs/simulations.md lists the invariants.
//
//     deno task model [--seeds 500] [--from 1] [--store kv|plain|postgres://...]
//     deno task model --seed 17 [--trace] [--whole]
import { parseArgs } from "node:util";
import { planFor } from "./model/plan.ts";
import { describeFailure, shrink, simulate } from "./model/simulate.ts";

/** Shortening takes dozens of runs, so later failures get a line each. */
const SHORTENED = 3;

const [text, flag] = [{ type: "string" }, { type: "boolean" }] as const;
const { values } = parseArgs({
  options: { seeds: text, from: text, seed: text, store: text, trace: flag, whole: flag },
});
const { store = "kv", trace, whole } = values;
if (!/^(kv$|plain$|postgres(ql)?:)/.test(store)) {
  throw new RangeError(`--store must be kv, plain or a postgres:// URL, not ${store}`);
}
const first = count("seed") ?? count("from") ?? 1;
const seeds = values.seed ? 1 : count("seeds") ?? 500;

let failures = 0;
for (let seed = first; seed < first + seeds; seed++) {
  let plan = planFor(seed, { isComplete: store !== "plain" });
  let fault = await simulate(plan, { store });
  const isShown = fault && ++failures <= SHORTENED;
  if (isShown && !whole) [plan, fault] = await shrink(plan, fault!, { store });
  if (trace) await simulate(plan, { store, onTrace: console.log });
  if (fault) {
    console.log(describeFailure(plan, fault).split("\n", isShown ? undefined : 1).join("\n"));
  }
}
console.log(`${failures} of ${seeds} seeds break an invariant`);
if (failures > 0) Deno.exitCode = 1;

function count(name: "seed" | "seeds" | "from"): number | undefined {
  const given = values[name];
  if (given === undefined || /^[1-9]\d*$/.test(given)) return given ? Number(given) : undefined;
  throw new RangeError(`--${name} must be a positive whole number, not ${given}`);
}
