// Whether the global fetch is still as the runtime provides it. If a program has replaced it, or
// given it a proxy or a certificate, every request must go through it unchanged.
import process from "node:process";

export const IS_DENO: boolean = "Deno" in globalThis;

const FETCH_AT_START = globalThis.fetch;
const STARTED_WITH_NODE_FETCH = String(FETCH_AT_START).includes("internal/deps/undici");
// Where Node's fetch looks for the program's proxy or agent. Undici 8 moved it.
const DISPATCHER = Symbol.for(
  `undici.globalDispatcher.${parseInt(process.versions.undici ?? "") >= 8 ? 2 : 1}`,
);

export function isDenoFetch(init: RequestInit | undefined): boolean {
  return IS_DENO && fetch === FETCH_AT_START && !(init && "client" in init) &&
    "createHttpClient" in Deno;
}

export function isNodeFetch(init: RequestInit | undefined): boolean {
  if (!STARTED_WITH_NODE_FETCH || fetch !== FETCH_AT_START) return false;
  if (init && ("dispatcher" in init || "integrity" in init)) return false;
  const dispatcher = Reflect.get(globalThis, DISPATCHER);
  return !dispatcher || isDefaultDispatcher(dispatcher);
}

/** Undici offers no way to ask. Whatever is not recognised counts as the program's own. */
function isDefaultDispatcher(dispatcher: Record<string | symbol, unknown>): boolean {
  if (dispatcher.constructor.name !== "Agent") return false;
  if (dispatcher.dispatch !== Object.getPrototypeOf(dispatcher).dispatch) return false;
  const symbols = Object.getOwnPropertySymbols(dispatcher);
  const [factory, options] = ["factory", "options"].map((name) =>
    dispatcher[symbols.find(({ description }) => description === name) ?? name]
  );
  return typeof factory === "function" && factory.name === "defaultFactory" && !!options &&
    Object.values(options).every((value) => value === undefined || value === Infinity);
}
