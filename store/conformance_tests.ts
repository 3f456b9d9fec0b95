import { claimChecks } from "./conformance/_claims.ts";
import { optionalChecks } from "./conformance/_optional.ts";
import { pauseChecks } from "./conformance/_pauses.ts";
import { rowChecks } from "./conformance/_rows.ts";
import type { FeedStore } from "./feed_store.ts";

/**
 * One test of the suite, for any test runner.
 *
 * @experimental **UNSTABLE**: may grow by optional members.
 */
export interface ConformanceTest {
  /** The behaviour that it checks. */
  name: string;
  /** Rejects if the store does not behave so. */
  fn(): Promise<void>;
}

/**
 * The tests that a {@linkcode FeedStore} must pass. Each calls `open` for an empty store, and
 * closes that afterwards if it has a `close` method.
 *
 * @experimental **UNSTABLE**: may grow by optional members.
 *
 * @example
 * ```ts
 * import { openStore } from "@feedclock/feedclock";
 * import { conformanceTests } from "@feedclock/feedclock/unstable-store";
 *
 * // Or hand each one to a runner: Deno.test(name, fn).
 * for (const { fn } of conformanceTests(() => openStore(":memory:"))) await fn();
 * ```
 */
export function conformanceTests(
  open: () => Promise<FeedStore & { close?(): unknown }> | FeedStore & { close?(): unknown },
): ConformanceTest[] {
  const checks = { ...rowChecks, ...claimChecks, ...pauseChecks, ...optionalChecks };
  return Object.entries(checks).map(([name, check]) => ({
    name,
    async fn(): Promise<void> {
      const store = await open();
      try {
        await check(store);
      } finally {
        await store.close?.();
      }
    },
  }));
}
