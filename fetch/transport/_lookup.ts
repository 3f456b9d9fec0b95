// Node looks up only a few names at a time, and the others wait their turn in libuv.
import dns from "node:dns";
import process from "node:process";
import { promisify } from "node:util";
import { IS_DENO } from "./_runtime.ts";
import type { Outgoing } from "./_types.ts";

/** libuv gives lookups half of its threads, rounded up. Deno has threads to spare. */
const AT_ONCE = IS_DENO ? Infinity : Math.ceil((Number(process.env.UV_THREADPOOL_SIZE) || 4) / 2);
/** As node:net asks: only for the families that this machine has an address in. */
const OPTIONS = { all: true, hints: process.platform === "win32" ? 0 : dns.ADDRCONFIG } as const;

interface Lookup {
  addresses: Promise<string[]>;
  /** Resolves when a thread has taken it. */
  started: Promise<void>;
  start(): void;
}

/** By name, in libuv's order. The requests for one name share a lookup, and so one thread. */
const pending = new Map<string, Lookup>();

/** A name's addresses. The wait behind other names is passed to `untimed`. */
export async function lookUp(name: string, untimed?: Outgoing["untimed"]): Promise<string[]> {
  const { addresses, started } = pending.get(name) ?? begin(name);
  await untimed?.(started);
  return await addresses;
}

function begin(name: string): Lookup {
  let start!: () => void;
  const started = new Promise<void>((resolve) => start = resolve);
  const addresses = promisify(dns.lookup)(name, OPTIONS)
    .then((found) => found.map(({ address }) => address));
  const lookup = { addresses, started, start };
  pending.set(name, lookup);
  if (pending.size <= AT_ONCE) start();
  function end(): void {
    start();
    pending.delete(name);
    [...pending.values()][AT_ONCE - 1]?.start();
  }
  addresses.then(end, end);
  return lookup;
}
