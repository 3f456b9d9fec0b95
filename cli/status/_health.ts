import type { PollerStats, Store } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { MINUTE } from "../arguments/_values.ts";
import { DEFAULT_HOST_GAP } from "../polling/_census.ts";
import { showDuration } from "../terminal/_format.ts";
import type { Activity } from "./_activity.ts";
import type { Snapshot } from "./_snapshot_cache.ts";
import { within } from "./_within.ts";

export const STORE_DOWN = "The store cannot be reached.";
const STORE_TIMEOUT = 3000;

export async function storeAnswers(store: Store): Promise<boolean> {
  const probe = store.get("healthz").then(() => true, () => false);
  return await within(STORE_TIMEOUT, probe) ?? false;
}

/** Says why the poller is making no progress, or gives `undefined` if it is working or idle. */
export function findFault(
  activity: Pick<Activity, "storeIsDown" | "lastProgress" | "handling">,
  stats: Snapshot<PollerStats> | undefined,
  { lease = 5 * MINUTE, timeout = 30_000, hostGap = DEFAULT_HOST_GAP }: Flags,
): string | undefined {
  if (activity.storeIsDown) return STORE_DOWN;
  const { lastProgress, handling: [oldest] } = activity;
  const stalled = (cause: string): string =>
    `No poll has finished for ${showDuration(Date.now() - lastProgress)}, ${cause}.`;
  if (oldest && Date.now() - Math.max(oldest[1], lastProgress) > lease) {
    return stalled("because entries cannot be delivered");
  }
  // One request may take a whole timeout, after a whole gap.
  const limit = Math.max(lease, 2 * (timeout + hostGap));
  const isStuck = stats &&
    Math.min(stats.time - lastProgress, stats.lateness) > limit;
  return isStuck ? stalled("though feeds are overdue") : undefined;
}
