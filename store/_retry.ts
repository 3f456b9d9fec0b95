import { SECOND } from "../internal/units.ts";
import { sleep } from "../internal/wait.ts";

/** How long a locked or restarting database is waited for. */
export const PATIENCE = 30 * SECOND;

/** Runs `attempt` until it succeeds, fails for good, or has had transient failures for too long. */
export async function retry<T>(
  attempt: () => Promise<T>,
  isTransient: (error: unknown) => boolean,
  longestPause: number,
): Promise<T> {
  let giveUpAt: number | undefined;
  for (let pause = 2;; pause = Math.min(2 * pause, longestPause)) {
    try {
      return await attempt();
    } catch (error) {
      giveUpAt ??= performance.now() + PATIENCE;
      if (!isTransient(error) || performance.now() > giveUpAt) throw error;
      // The pause is random, so that two workers that collided do not collide again.
      await sleep(pause * Math.random());
    }
  }
}
