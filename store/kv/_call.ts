import { rootMessage } from "../../internal/root_message.ts";
import { SECOND } from "../../internal/units.ts";
import { storeFailure } from "../_failure.ts";
import { PATIENCE, retry } from "../_retry.ts";

// Taken now, so that a program's fake timers cannot time out a call on a real database.
const { setTimeout, clearTimeout } = globalThis;

// How `fetch` reports a lost connection on Node, Deno and Bun, and how @deno/kv reports a 5xx.
const NETWORK_FAULT =
  /fetch failed|terminated|error (sending|reading)|connection|unable to connect|status: 5\d\d/i;

/** How calls on one KV database are made. */
export interface Link {
  /** The store's location without its password, for messages. */
  label: string;
  /** Whether the database may be across a network. One that a program hands in may be. */
  mayBeRemote: boolean;
  /** The milliseconds that a remote call may take. */
  timeout?: number;
}

/** Runs a call on KV, waits out locks and lost connections, and throws only a `StoreError`. */
export async function callKv<T>(link: Link, call: () => Promise<T>): Promise<T> {
  const { label, mayBeRemote, timeout = PATIENCE } = link;
  const isTransient = (error: unknown): boolean => {
    const { code } = storeFailure(error, label);
    if (code !== "unavailable") return code === "locked";
    return mayBeRemote && NETWORK_FAULT.test(`${error} ${rootMessage(error)}`);
  };
  try {
    if (!mayBeRemote) return await retry(call, isTransient, 50);
    return await retry(() => withTimeout(call(), timeout), isTransient, SECOND);
  } catch (error) {
    throw storeFailure(error, label);
  }
}

/** Deno's KV Connect client never gives up on a server, so the limit has to be ours. */
export function withTimeout<T>(call: Promise<T>, timeout: number = PATIENCE): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer in ${timeout} ms`)), timeout);
    call.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}
