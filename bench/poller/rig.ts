import { fileURLToPath } from "node:url";
import { HOUR } from "../../internal/units.ts";
import { Poller, type PollSummary, type Store } from "../../mod.ts";

const CONCURRENCY = 64;

export function spawnScript(name: string, args: string[]): Deno.ChildProcess {
  const script = fileURLToPath(new URL(name, import.meta.url));
  return new Deno.Command(Deno.execPath(), {
    args: ["run", "-qA", "--unstable-kv", script, ...args],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
}

export async function startServer(
  shared: string = "",
  hosts: number = 1,
): Promise<{ origin: string; origins: string[] } & AsyncDisposable> {
  const child = spawnScript("./server.ts", [shared, `${hosts}`]);
  const { value } = await child.stdout.getReader().read();
  const ports: number[] = JSON.parse(new TextDecoder().decode(value));
  const origins = ports.map((port) => `http://127.0.0.1:${port}`);
  return {
    origin: origins[0],
    origins,
    async [Symbol.asyncDispose](): Promise<void> {
      await child.stdin.close();
      await child.status;
    },
  };
}

export function urlsAt(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, n) => `${prefix}/${n}`);
}

/** The baseline: as many requests at once as the poller makes, with every body read and dropped. */
export async function bareLoop(urls: string[], headers: Record<string, string>): Promise<void> {
  let next = 0;
  await Promise.all(Array.from({ length: CONCURRENCY }, async () => {
    while (next < urls.length) await (await fetch(urls[next++], { headers })).arrayBuffer();
  }));
}

/** The defaults, but for `maxAge` and the limits on a host, and on a clock that is `ahead`. */
export function pollerOn(store: Store, ahead: number = 0): Poller {
  const limits = { maxAge: 12 * HOUR, perHost: CONCURRENCY, hostGap: 0 };
  return new Poller({ store, ...limits, now: () => Date.now() + ahead });
}

/**
 * The `round`th poll of all feeds. Each is later than the last by more than `maxAge`. Rounds weeks
 * apart would make the poller doubt the 304s, and ask for whole bodies.
 */
export function pollRound(store: Store, round: number): Promise<PollSummary> {
  return pollerOn(store, round * 13 * HOUR).pollDue(() => {});
}

export function expectCount(what: string, actual: number, expected: number): void {
  if (actual !== expected) throw new Error(`${what}: ${actual}, where ${expected} were expected`);
}
