import { type Client, createClient } from "../fetch/request_path.ts";
import {
  checkCount,
  checkDuration,
  checkFunction,
  checkPositive,
  refuse,
} from "../internal/arguments.ts";
import { DAY, MINUTE, SECOND } from "../internal/units.ts";
import type { FeedStore } from "../store/feed_store.ts";
import { checkBounds } from "../timing/check_bounds.ts";
import type { PollerOptions } from "./options.ts";
import type { Pace } from "./policy/_schedule.ts";

/** The poller's options, checked and with their defaults. */
export interface Config extends Pace, Pick<PollerOptions, "onError"> {
  store: FeedStore;
  client: Client;
  concurrency: number;
  perHost: number;
  hostGap: number;
  lease: number;
}

export function checkConfig(options: PollerOptions): Config {
  const client = createClient(options);
  const { store, eagerness = 1, interval, concurrency = 64, perHost = 2 } = options;
  const { hostGap = SECOND, lease = 5 * MINUTE } = options;
  if (typeof store?.claimFeeds !== "function") {
    refuse("invalid-option", "store", "an open store (await openStore())", store);
  }
  return {
    store,
    client,
    ...checkBounds(options, 15 * MINUTE, 7 * DAY),
    eagerness: checkPositive("eagerness", eagerness),
    interval: interval === undefined ? undefined : checkDuration("interval", interval),
    concurrency: checkCount("concurrency", concurrency),
    perHost: Math.min(concurrency, perHost === Infinity ? perHost : checkCount("perHost", perHost)),
    hostGap: checkDuration("hostGap", hostGap),
    lease: Math.ceil(checkPositive("lease", lease)),
    onError: checkFunction("onError", options.onError),
  };
}
